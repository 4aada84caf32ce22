/* Warnings wait in a thread-local queue until the host reads them. */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

enum { QUEUE_LENGTH = 16, WARNING_SIZE = 512 };

static _Thread_local struct {
    uint64_t added, read;
    struct {
        int32_t kind;
        char text[WARNING_SIZE];
    } warnings[QUEUE_LENGTH];
} queue;

void vemi_warn(int32_t kind, const char *format, ...) {
    if (queue.added - queue.read == QUEUE_LENGTH) queue.read++;
    const uint64_t slot = queue.added++ % QUEUE_LENGTH;
    va_list arguments;
    va_start(arguments, format);
    queue.warnings[slot].kind = kind;
    (void)vsnprintf(queue.warnings[slot].text, WARNING_SIZE, format, arguments);
    va_end(arguments);
}

const char *vem_next_warning(int32_t *kind) {
    if (queue.read == queue.added) return NULL;
    const uint64_t slot = queue.read++ % QUEUE_LENGTH;
    GIVE(kind, queue.warnings[slot].kind);
    return queue.warnings[slot].text;
}

void vem_add_warning(int32_t kind, const char *message) {
    if (message) vemi_warn(kind, "%s", message);
}
