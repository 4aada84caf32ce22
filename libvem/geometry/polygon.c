/* Triangulation by ear clipping, then Delaunay flips. */
#include "geometry/polygon.h"

static bool straddles(vec3 a, vec3 b, vec3 c, vec3 d, double margin) {
    const double s = twice_area(a, b, c), t = twice_area(a, b, d);
    return (s > 0) != (t > 0) && fmin(fabs(s), fabs(t)) > margin * norm(sub(b, a));
}

bool vemi_edges_cross(int32_t n, const vec3 *p, double margin) {
    for (int32_t i = 0; i + 2 < n; i++)
        for (int32_t j = i + 2; j < n - (i == 0); j++) {
            const vec3 a = p[i], b = p[i + 1], c = p[j], d = p[j + 1 < n ? j + 1 : 0];
            if (straddles(a, b, c, d, margin) && straddles(c, d, a, b, margin)) return true;
        }
    return false;
}

/* A vertex of the loop that is left to clip. Half-edge 3 t + k runs from vertex k of triangle t to the next. */
typedef struct {
    int32_t before, after;
    int32_t behind; /* the half-edge that lies along the edge to `after`, or -1 on the outline */
    double score;
} corner;

static double squared_distance(vec3 a, vec3 b) {
    return dot(sub(a, b), sub(a, b));
}

static bool covers(vec3 a, vec3 b, vec3 c, vec3 q) {
    const double slack = -1e-12 * squared_distance(a, c);
    return twice_area(c, a, q) >= slack && twice_area(a, b, q) >= 0 && twice_area(b, c, q) >= 0 &&
           squared_distance(q, a) > 0 && squared_distance(q, b) > 0 && squared_distance(q, c) > 0;
}

/* Positive for an ear, and the higher the closer it is to equilateral. */
static double ear_score(const vec3 *p, const corner *loop, int32_t i) {
    const vec3 a = p[loop[i].before], b = p[i], c = p[loop[i].after];
    const double size = squared_distance(a, b) + squared_distance(b, c) + squared_distance(c, a);
    const double quality = size > 0 ? twice_area(a, b, c) / size : 0;
    if (quality <= 0) return quality - 2;
    for (int32_t k = loop[loop[i].after].after; k != loop[i].before; k = loop[k].after)
        if (covers(a, b, c, p[k])) return quality - 1;
    return quality;
}

static void pair(int32_t *twin, int32_t a, int32_t b) {
    twin[a] = b;
    if (b >= 0) twin[b] = a;
}

static void clip_ears(int32_t n, const vec3 *p, corner *loop, vemi_facet *triangles, int32_t *twin) {
    for (int32_t i = 0; i < n; i++) loop[i] = (corner){(i + n - 1) % n, (i + 1) % n, -1, 0};
    for (int32_t i = 0; i < n; i++) loop[i].score = ear_score(p, loop, i);
    for (int32_t t = 0, start = 0; t < n - 2; t++) {
        int32_t ear = start;
        for (int32_t i = loop[start].after; i != start; i = loop[i].after)
            if (loop[i].score > loop[ear].score) ear = i;
        const int32_t a = loop[ear].before, c = loop[ear].after;
        triangles[t] = (vemi_facet){{a, ear, c}};
        pair(twin, 3 * t, loop[a].behind);
        pair(twin, 3 * t + 1, loop[ear].behind);
        if (t == n - 3) {
            pair(twin, 3 * t + 2, loop[c].behind);
            return;
        }
        loop[a].after = c;
        loop[a].behind = 3 * t + 2;
        loop[c].before = a;
        loop[a].score = ear_score(p, loop, a);
        loop[c].score = ear_score(p, loop, c);
        start = a;
    }
}

static int32_t next_edge(int32_t edge) {
    return edge - edge % 3 + (edge + 1) % 3;
}

/* Flips the diagonal a b of triangles a b c and b a d if the angles at c and d sum to more than pi. */
static bool flip(const vec3 *p, vemi_facet *triangles, int32_t *twin, int32_t ab) {
    const int32_t ba = twin[ab], s = ab / 3, t = ba / 3;
    const int32_t bc = next_edge(ab), ca = next_edge(bc), ad = next_edge(ba), db = next_edge(ad);
    const int32_t a = triangles[s].v[ab % 3], b = triangles[s].v[bc % 3];
    const int32_t c = triangles[s].v[ca % 3], d = triangles[t].v[db % 3];
    const double first = twice_area(p[a], p[b], p[c]) * dot(sub(p[a], p[d]), sub(p[b], p[d]));
    const double second = twice_area(p[b], p[a], p[d]) * dot(sub(p[a], p[c]), sub(p[b], p[c]));
    if (first + second >= -1e-9 * (fabs(first) + fabs(second))) return false; /* the sine of that sum, scaled */
    if (twice_area(p[c], p[a], p[d]) <= 0 || twice_area(p[d], p[b], p[c]) <= 0) return false;

    const int32_t outside[4] = {twin[ca], twin[ad], twin[db], twin[bc]};
    triangles[s] = (vemi_facet){{c, a, d}};
    triangles[t] = (vemi_facet){{d, b, c}};
    for (int k = 0; k < 4; k++) pair(twin, 3 * (k < 2 ? s : t) + k % 2, outside[k]);
    pair(twin, 3 * s + 2, 3 * t + 2);
    return true;
}

vem_status vemi_triangulate(vemi_pool *pool, int32_t n, const vec3 *p, vemi_facet *triangles, bool *valid) {
    corner *loop;
    int32_t *twin;
    TAKE(pool, loop, n);
    TAKE(pool, twin, 3 * n);
    clip_ears(n, p, loop, triangles, twin);
    bool flipped = true;
    for (int32_t sweep = 0; flipped && sweep < 4 * n; sweep++) {
        flipped = false;
        for (int32_t edge = 0; edge < 3 * (n - 2); edge++)
            if (twin[edge] > edge) flipped |= flip(p, triangles, twin, edge);
    }
    *valid = true;
    for (int32_t t = 0; t < n - 2; t++) {
        const vec3 a = p[triangles[t].v[0]], b = p[triangles[t].v[1]], c = p[triangles[t].v[2]];
        *valid &= twice_area(a, b, c) > 1e-14 * sqrt(squared_distance(a, b) * squared_distance(a, c));
    }
    return VEM_OK;
}
