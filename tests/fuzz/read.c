/* libFuzzer target for the reader of one format, which EXTENSION names. A mesh that is read must also write and read
 * back. The files live in the current folder. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <vem/io.h>

#include "fuzz/fuzz.h"

#ifndef EXTENSION
#define EXTENSION "vtu"
#endif

/* A small file may describe a large lattice, which would only slow the search. */
static void *small_allocator(void *context, void *block, size_t size) {
    (void)context;
    if (size == 0) free(block);
    return size == 0 || size > 9000000 ? NULL : realloc(block, size);
}

/* What may be taken for a deck gets no slashes, so that what it includes stays in the current folder. */
static void save(const char *path, const uint8_t *data, size_t size) {
    remove(path);
    FILE *file = fopen(path, "wb");
    require(file != NULL);
    size_t first = 0;
    while (first < size && (data[first] <= ' ' || data[first] > '~')) first++;
    const bool is_deck = strcmp(EXTENSION, "inp") == 0 || (first < size && data[first] == '*');
    for (size_t i = 0; i < size; i++) putc(is_deck && (data[i] == '/' || data[i] == '\\') ? '_' : data[i], file);
    require(fclose(file) == 0);
}

/* A polyMesh's files stand one after another, with a form feed between them. */
static void save_folder(const uint8_t *data, size_t size) {
    static const char *const names[] = {"points", "faces", "owner", "neighbour", "boundary", "faceZones"};
    for (size_t k = 0; k < sizeof names / sizeof *names; k++) {
        const uint8_t *end = memchr(data, '\f', size);
        const size_t length = end ? (size_t)(end - data) : size;
        save(names[k], data, length);
        if (size == 0) remove(names[k]);
        data += length + (end != NULL);
        size -= length + (end != NULL);
    }
}

static void check_copy(const vem_mesh *mesh) {
    vem_mesh *copy = NULL;
    remove("copy.vtu");
    vem_status status = vem_io_write_vtu("copy.vtu", mesh, 0, NULL, NULL, NULL, NULL);
    if (status == VEM_OK) status = vem_io_read_mesh("copy.vtu", &copy);
    if (status == VEM_ERROR_MEMORY || status == VEM_ERROR_GEOMETRY) return; /* turned round, a marginal cell may tip */
    require(status == VEM_OK);
    int32_t sizes[2][3];
    vem_mesh_get_size(mesh, &sizes[0][0], &sizes[0][1], NULL, &sizes[0][2], NULL);
    vem_mesh_get_size(copy, &sizes[1][0], &sizes[1][1], NULL, &sizes[1][2], NULL);
    require(memcmp(sizes[0], sizes[1], sizeof sizes[0]) == 0);
    vem_mesh_destroy(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    vem_set_allocator(small_allocator, NULL);
    if (strcmp(EXTENSION, "foam") == 0)
        save_folder(data, size);
    else
        save("input." EXTENSION, data, size);
    vem_mesh *mesh;
    vem_status status = vem_io_read_mesh("input." EXTENSION, &mesh);
    require((status == VEM_OK) == (mesh != NULL) && status != VEM_ERROR_ARGUMENT);
    if (mesh) check_copy(mesh);
    vem_mesh_destroy(mesh);
    return 0;
}
