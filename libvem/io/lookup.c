#include "io/lookup.h"

#include <string.h>

typedef struct vemi_slot {
    int64_t key;
    int64_t entry; /* the index plus 1, so that 0 is a free slot */
} slot;

/* Fibonacci hashing, folded twice so that every bit of the key reaches the low ones. */
uint64_t vemi_hash(uint64_t key) {
    const uint64_t golden = 0x9E3779B97F4A7C15U;
    key = (key ^ key >> 32) * golden;
    key = (key ^ key >> 32) * golden;
    return key ^ key >> 32;
}

static slot *slot_for(const vemi_map *map, int64_t key) {
    uint64_t mask = (uint64_t)map->capacity - 1, i = vemi_hash((uint64_t)key) & mask;
    while (map->slots[i].entry && map->slots[i].key != key) i = (i + 1) & mask;
    return &map->slots[i];
}

int64_t vemi_map_get(const vemi_map *map, int64_t key) {
    return map->count ? slot_for(map, key)->entry - 1 : -1;
}

void vemi_map_put(vemi_call *call, vemi_map *map, int64_t key, int64_t index) {
    if (2 * map->count >= map->capacity) {
        vemi_map larger = {NULL, map->count, map->capacity ? 2 * map->capacity : 16};
        larger.slots = vemi_call_zeros(call, larger.capacity, sizeof(slot));
        if (!larger.slots) return;
        for (int64_t i = 0; i < map->capacity; i++)
            if (map->slots[i].entry) *slot_for(&larger, map->slots[i].key) = map->slots[i];
        vemi_call_free(call, map->slots);
        *map = larger;
    }
    slot *s = slot_for(map, key);
    map->count += !s->entry;
    *s = (slot){key, index + 1};
}

int64_t vemi_numbering_find(const vemi_numbering *numbering, int64_t label) {
    const vemi_integers *labels = &numbering->labels;
    int64_t guess = labels->count ? label - labels->at[0] : -1;
    if (guess >= 0 && guess < labels->count && labels->at[guess] == label) return guess;
    return vemi_map_get(&numbering->strays, label);
}

bool vemi_numbering_add(vemi_call *call, vemi_numbering *numbering, int64_t label) {
    if (vemi_numbering_find(numbering, label) >= 0) return false;
    int64_t index = numbering->labels.count;
    VEMI_PUSH(call, numbering->labels, label);
    if (vemi_call_ok(call) && label != numbering->labels.at[0] + index)
        vemi_map_put(call, &numbering->strays, label, index);
    return true;
}

/* The key that holds this name, or would hold it: its hash, or the next free key where hashes collide. */
static int64_t key_for(const vemi_names *names, vemi_span name) {
    uint64_t hash = 0;
    for (size_t i = 0; i < name.length; i++) hash = vemi_hash(hash + (unsigned char)name.at[i]);
    for (int64_t key = (int64_t)(hash >> 2);; key++) {
        int64_t index = vemi_map_get(&names->by_hash, key);
        if (index < 0) return key;
        vemi_bytes other = names->list.at[index];
        if ((size_t)other.count == name.length && memcmp(other.at, name.at, name.length) == 0) return key;
    }
}

int64_t vemi_names_find(const vemi_names *names, vemi_span name) {
    return vemi_map_get(&names->by_hash, key_for(names, name));
}

void vemi_names_add(vemi_call *call, vemi_names *names, vemi_span name) {
    vemi_bytes copy = {0};
    vemi_bytes_append(call, &copy, name.at, name.length);
    VEMI_PUSH(call, names->list, copy);
    if (vemi_call_ok(call)) vemi_map_put(call, &names->by_hash, key_for(names, name), names->list.count - 1);
}
