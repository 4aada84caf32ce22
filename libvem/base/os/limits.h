/* How much memory the process may really have. Past a container's limit an allocation succeeds, and the process is
 * killed when it uses the memory, so large needs are checked here first. */
#ifndef VEM_BASE_OS_LIMITS_H
#define VEM_BASE_OS_LIMITS_H

#include <stdbool.h>
#include <stddef.h>

/* Whether so many bytes leave a fair share of the machine's memory, and of the container's, for everything else. */
bool vemi_fits_in_memory(double bytes);

/* The lowest limit in bytes, or infinity, of the control groups that a file like /proc/self/cgroup names, and of those
 * above them, where they are mounted at `root`. */
double vemi_control_group_limit(const char *membership, const char *root);

/* Whether the address space has room for one more block of this size. */
bool vemi_can_map(size_t bytes);

#endif
