/* Finding things by the numbers and names that a file gives them, in constant time. */
#ifndef LIBVEM_IO_LOOKUP_H
#define LIBVEM_IO_LOOKUP_H

#include "io/text.h"

/* A hash table from integers to indices. Each of these types starts out as zeros, and answers -1 for "not there". */
typedef struct {
    struct vemi_slot *slots;
    int64_t count, capacity;
} vemi_map;

uint64_t vemi_hash(uint64_t key);
int64_t vemi_map_get(const vemi_map *map, int64_t key);
void vemi_map_put(vemi_call *call, vemi_map *map, int64_t key, int64_t index);

/* The file's numbers for its nodes or cells, in the file's order. */
typedef struct {
    vemi_integers labels;
    vemi_map strays; /* only those that do not count up from the first */
} vemi_numbering;

int64_t vemi_numbering_find(const vemi_numbering *numbering, int64_t label);

/* False if the label is taken. */
bool vemi_numbering_add(vemi_call *call, vemi_numbering *numbering, int64_t label);

typedef struct {
    VEMI_LIST(vemi_bytes) list;
    vemi_map by_hash;
} vemi_names;

int64_t vemi_names_find(const vemi_names *names, vemi_span name);

/* Appends a name that is not there yet. */
void vemi_names_add(vemi_call *call, vemi_names *names, vemi_span name);

#endif
