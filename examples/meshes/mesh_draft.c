#include "mesh_draft.h"

#include <stdlib.h>
#include <string.h>

void mesh_list_add(mesh_list *list, const void *item, size_t size) {
    if (list->failed) return;
    if (list->count == list->capacity) {
        size_t capacity = 2 * list->capacity + 64;
        void *items = realloc(list->items, capacity * size);
        list->failed = !items;
        if (!items) return;
        list->items = items;
        list->capacity = capacity;
    }
    memcpy((char *)list->items + size * list->count++, item, size);
}

void mesh_draft_add_data(mesh_draft *draft, int32_t value) {
    mesh_list_add(&draft->data, &value, sizeof value);
}

void mesh_draft_end_cell(mesh_draft *draft, int32_t type) {
    const int64_t start = 0, end = (int64_t)draft->data.count;
    if (draft->offsets.count == 0) mesh_list_add(&draft->offsets, &start, sizeof start);
    mesh_list_add(&draft->offsets, &end, sizeof end);
    mesh_list_add(&draft->types, &type, sizeof type);
}

int32_t mesh_draft_add_node(mesh_draft *draft, int dimension, const double *x) {
    int32_t node = (int32_t)draft->coordinates.count;
    mesh_list_add(&draft->coordinates, x, (size_t)dimension * sizeof *x);
    return node;
}
