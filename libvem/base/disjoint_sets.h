/* Disjoint sets (union-find), each known by its lowest member. At first parent[i] = i. */
#ifndef VEM_BASE_DISJOINT_SETS_H
#define VEM_BASE_DISJOINT_SETS_H

#include "base/tensor.h"

#include <stdint.h>

static inline int32_t find_root(int32_t *parent, int32_t i) {
    for (; parent[i] != i; i = parent[i]) parent[i] = parent[parent[i]];
    return i;
}

static inline void unite(int32_t *parent, int32_t a, int32_t b) {
    a = find_root(parent, a);
    b = find_root(parent, b);
    parent[MAX(a, b)] = MIN(a, b);
}

#endif
