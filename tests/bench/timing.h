/* What the programs of `make bench` share. They print lines of "name value". */
#ifndef TESTS_BENCH_TIMING_H
#define TESTS_BENCH_TIMING_H

#include "meshes/meshes.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <vem/io.h>

static inline void check(vem_status status) {
    if (status == VEM_OK) return;
    (void)fprintf(stderr, "%s\n", vem_last_error());
    exit(1);
}

static inline double *doubles(int64_t count) {
    double *array = calloc((size_t)count, sizeof *array);
    if (!array) check(vem_set_last_error(VEM_ERROR_MEMORY, NULL));
    return array;
}

static inline double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return (double)t.tv_sec + 1e-9 * (double)t.tv_nsec;
}

static inline double peak_memory(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return 1024 * (double)usage.ru_maxrss;
}

/* Any bit of any entry changes it. */
static inline void print_digest(const double *values, int64_t count) {
    uint32_t digest = 0;
    for (size_t i = 0; i < 8 * (size_t)count; i++) digest = 31 * digest + ((const unsigned char *)values)[i];
    printf("digest %u\n", digest);
}

static inline vem_mesh *load_mesh(const char *name) {
    vem_mesh *mesh = NULL;
    check(mesh_is_spec(name) ? mesh_generate(name, &mesh) : vem_io_read_mesh(name, &mesh));
    return mesh;
}

#endif
