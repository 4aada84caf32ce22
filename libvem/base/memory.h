/* All memory comes from the host's allocator, mostly through pools: whoever owns a pool takes arrays from it, returns
 * at the first failure, and frees everything with one call. */
#ifndef VEM_BASE_MEMORY_H
#define VEM_BASE_MEMORY_H

#include "base/error.h"

/* Zeroed memory, or NULL with the message set. */
void *vemi_allocate(int64_t count, size_t size);
void *vemi_allocate_unset(int64_t count, size_t size); /* the system then maps pages only as they are used */
void vemi_free(void *block);

/* All zeros is an empty pool. */
typedef struct {
    void *blocks; /* each starts with the address of the one before */
    char *next;   /* small arrays are cut from the newest small block */
    size_t left;
} vemi_pool;

void *vemi_pool_take(vemi_pool *pool, int64_t count, size_t size);
void *vemi_pool_take_unset(vemi_pool *pool, int64_t count, size_t size);
void *vemi_pool_grow(vemi_pool *pool, void *array, int32_t count, size_t size);
void vemi_pool_free(vemi_pool *pool);

/* Frees a scratch pool after the call that used it, and passes that call's status on. */
static inline vem_status vemi_pool_close(vemi_pool *pool, vem_status status) {
    vemi_pool_free(pool);
    return status;
}

#define NEW(pointer)                                                                                                   \
    do {                                                                                                               \
        (pointer) = vemi_allocate(1, sizeof *(pointer));                                                               \
        if (!(pointer)) return VEM_ERROR_MEMORY;                                                                       \
    } while (0)

#define TAKE(pool, pointer, count)                                                                                     \
    do {                                                                                                               \
        (pointer) = vemi_pool_take(pool, count, sizeof *(pointer));                                                    \
        if (!(pointer)) return VEM_ERROR_MEMORY;                                                                       \
    } while (0)

#define TAKE_COPY(pool, pointer, source, count)                                                                        \
    do {                                                                                                               \
        TAKE(pool, pointer, count);                                                                                    \
        COPY(pointer, source, count);                                                                                  \
    } while (0)

/* Makes room for item number `count` of an array that has only ever grown this way. Earlier copies of the pointer stay
 * good for the items that they had. */
#define MAKE_ROOM(pool, array, count)                                                                                  \
    do {                                                                                                               \
        void *room = vemi_pool_grow(pool, array, count, sizeof *(array));                                              \
        if (!room) return VEM_ERROR_MEMORY;                                                                            \
        (array) = room;                                                                                                \
    } while (0)

#define COPY(to, from, count) __builtin_memcpy(to, from, (size_t)(count) * sizeof *(to))
#define CLEAR(array, count) __builtin_memset(array, 0, (size_t)(count) * sizeof *(array))

#endif
