/* Sorting, with no ties, so that every C library gives the same order. */
#ifndef VEM_BASE_SORT_H
#define VEM_BASE_SORT_H

#include <stdint.h>
#include <stdlib.h>

typedef struct {
    double key;
    int32_t index;
} vemi_keyed;

static inline int compare_indices(const void *a, const void *b) {
    const int32_t x = *(const int32_t *)a, y = *(const int32_t *)b;
    return (x > y) - (x < y);
}

static inline int compare_keyed(const void *a, const void *b) {
    const vemi_keyed *x = a, *y = b;
    return x->key != y->key ? (x->key > y->key ? 1 : -1) : x->index - y->index;
}

static inline void sort_indices(int32_t *indices, int32_t count) {
    qsort(indices, (size_t)count, sizeof *indices, compare_indices);
}

static inline void sort_by_key(vemi_keyed *items, int32_t count) {
    qsort(items, (size_t)count, sizeof *items, compare_keyed);
}

#endif
