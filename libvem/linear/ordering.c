/* Cuthill and McKee's numbering: breadth first, each point's new neighbours by rising degree. A sweep from one corner
 * of a beam makes slanted fronts, so further sweeps start from the whole front that the last one ended on. The
 * narrowest of these and the given numbering wins. */
#include "linear/solver.h"

typedef struct {
    vemi_pattern p;
    int32_t *queue, *place; /* place is -1 until a point is reached */
} sweep;

static int64_t degree(const vemi_pattern *p, int32_t point) {
    return p->offsets[point + 1] - p->offsets[point];
}

/* Numbers the connected points from those in queue[begin .. end). Returns where they end, and where their last level
 * starts. */
static int32_t spread(sweep *s, int32_t begin, int32_t end, int32_t *last_level) {
    for (int32_t k = begin; k < end; k++) s->place[s->queue[k]] = k;
    *last_level = begin;
    for (int32_t head = begin, level_end = end; head < end; head++) {
        if (head == level_end) {
            *last_level = head;
            level_end = end;
        }
        const int32_t point = s->queue[head], first = end;
        for (int64_t k = s->p.offsets[point]; k < s->p.offsets[point + 1]; k++) {
            const int32_t other = s->p.neighbours[k];
            if (s->place[other] >= 0) continue;
            int32_t at = s->place[other] = end++;
            for (; at > first && degree(&s->p, s->queue[at - 1]) > degree(&s->p, other); at--)
                s->queue[at] = s->queue[at - 1];
            s->queue[at] = other;
        }
        for (int32_t k = first; k < end; k++) s->place[s->queue[k]] = k;
    }
    return end;
}

/* Of the points in queue[begin .. end), under a numbering. */
static int32_t width(const sweep *s, const int32_t *place, int32_t begin, int32_t end) {
    int32_t widest = 0;
    for (int32_t at = begin; at < end; at++)
        for (int64_t k = s->p.offsets[s->queue[at]]; k < s->p.offsets[s->queue[at] + 1]; k++)
            widest = MAX(widest, place[s->queue[at]] - place[s->p.neighbours[k]]);
    return widest;
}

/* Numbers the component of `seed` from `begin` on, and returns where it ends. */
static int32_t order_component(sweep *s, int32_t seed, int32_t begin, int32_t *best, int32_t *bandwidth) {
    int32_t end = begin, narrowest = INT32_MAX, n_seeds = 1, last_level;
    s->queue[begin] = seed;
    for (int attempt = 0; attempt < 5; attempt++) {
        if (attempt > 0) { /* the second starts from one far point, the later ones from a front */
            for (int32_t k = begin; k < end; k++) s->place[s->queue[k]] = -1;
            n_seeds = attempt == 1 ? 1 : end - last_level;
            __builtin_memmove(s->queue + begin, s->queue + end - n_seeds, (size_t)n_seeds * sizeof *s->queue);
        }
        end = spread(s, begin, begin + n_seeds, &last_level);
        const int32_t found = width(s, s->place, begin, end);
        for (int32_t k = begin; found < narrowest && k < end; k++) best[s->queue[k]] = k;
        narrowest = MIN(narrowest, found);
    }
    *bandwidth = MAX(*bandwidth, narrowest);
    return end;
}

vem_status vemi_order_band(vemi_pool *scratch, vemi_pattern pattern, int32_t *place, int32_t *bandwidth) {
    const int32_t dim = pattern.dim, n = pattern.n / dim;
    sweep s = {.p = pattern};
    int32_t *best, narrowest = 0;
    TAKE(scratch, s.queue, n);
    TAKE(scratch, s.place, n);
    TAKE(scratch, best, n);
    for (int32_t point = 0; point < n; point++) s.place[point] = -1;
    for (int32_t point = 0, done = 0; point < n; point++)
        if (s.place[point] < 0) done = order_component(&s, point, done, best, &narrowest);
    for (int32_t point = 0; point < n; point++) s.place[point] = point;
    const int32_t as_given = width(&s, s.place, 0, n);
    for (int32_t row = 0; row < pattern.n; row++)
        place[row] = as_given <= narrowest ? row : best[row / dim] * dim + row % dim;
    *bandwidth = (MIN(as_given, narrowest) + 1) * dim - 1;
    return VEM_OK;
}
