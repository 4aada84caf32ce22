/* Pseudo-random numbers that are the same on every run and leave the host's rand() alone: Knuth's MMIX generator. */
#ifndef VEM_BASE_RANDOM_H
#define VEM_BASE_RANDOM_H

#include <stdint.h>

static inline uint64_t next_random(uint64_t *seed) {
    return *seed = *seed * 6364136223846793005U + 1442695040888963407U;
}

/* From -0.5 to 0.5. */
static inline double random_centred(uint64_t *seed) {
    return (double)(next_random(seed) >> 11) / 0x1p53 - 0.5;
}

#endif
