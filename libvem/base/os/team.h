/* A team of threads that share out numbered tasks.
 *
 * They are POSIX threads, since OpenMP's runtime ends the process when it cannot start a thread, and hangs in the
 * child of a fork. A team does with the threads that it can get, and starts new ones after a fork. */
#ifndef VEM_BASE_OS_TEAM_H
#define VEM_BASE_OS_TEAM_H

#include "base/memory.h"

/* Zeros and a size make a team. Its threads start with the first tasks, and wait for more until it is closed. */
typedef struct {
    int32_t size; /* the calling thread included */
    struct vemi_workers *workers;
} vemi_team;

typedef vem_status vemi_task(void *context, int32_t index);

/* Runs the tasks 0 .. count - 1, which must not wait for one another. If any fail, it gives the status and the message
 * of the lowest. A NULL team is the calling thread alone. */
vem_status vemi_team_run(vemi_team *team, int32_t count, vemi_task *task, void *context);

void vemi_team_close(vemi_team *team);

#endif
