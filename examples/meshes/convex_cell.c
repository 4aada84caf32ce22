#include "convex_cell.h"

#include <string.h>

static uint64_t plane_bit(int32_t plane) {
    return UINT64_C(1) << ((uint32_t)plane * 2654435761U >> 26);
}

static convex_corner make_corner(const double *x, int32_t a, int32_t b, int32_t c) {
    return (convex_corner){{x[0], x[1], x[2]}, {a, b, c}, plane_bit(a) | plane_bit(b) | plane_bit(c)};
}

void convex_cell_prism(convex_cell *cell, int n_sides, const double (*polygon)[2], double height) {
    cell->n_corners = 0;
    for (int i = 0; i < n_sides; i++) {
        const int32_t after = CONVEX_TOP - 1 - i, before = CONVEX_TOP - 1 - (i + n_sides - 1) % n_sides;
        const double bottom[3] = {polygon[i][0], polygon[i][1], 0}, top[3] = {polygon[i][0], polygon[i][1], height};
        cell->corners[cell->n_corners++] = make_corner(bottom, CONVEX_BOTTOM, after, before);
        cell->corners[cell->n_corners++] = make_corner(top, CONVEX_TOP, before, after);
    }
}

/* The corner at which plane b follows plane a, as 3 x corner + the place of a; or -1. An edge on planes a and b joins
 * this corner to the one at which a follows b. */
static int find_pair(const convex_cell *cell, int32_t a, int32_t b) {
    const uint64_t mask = plane_bit(a) | plane_bit(b);
    for (int c = 0; c < cell->n_corners; c++) {
        if ((cell->corners[c].mask & mask) != mask) continue;
        for (int k = 0; k < 3; k++)
            if (cell->corners[c].planes[k] == a && cell->corners[c].planes[(k + 1) % 3] == b) return 3 * c + k;
    }
    return -1;
}

/* Makes a corner on each edge from a corner beyond the plane to one that stays. Returns how many, or -1. */
static int cut_edges(const convex_cell *cell, const double *beyond, int32_t plane, convex_corner *cuts) {
    int count = 0;
    for (int c = 0; c < cell->n_corners; c++) {
        const convex_corner *lost = &cell->corners[c];
        for (int k = 0; k < 3 && beyond[c] > 0; k++) {
            const int32_t a = lost->planes[k], b = lost->planes[(k + 1) % 3];
            const int pair = find_pair(cell, b, a);
            if (pair < 0 || count == CONVEX_MAX_CORNERS) return -1;
            if (beyond[pair / 3] > 0) continue;
            const double *kept = cell->corners[pair / 3].x, s = beyond[pair / 3] / (beyond[pair / 3] - beyond[c]);
            double x[3];
            for (int i = 0; i < 3; i++) x[i] = kept[i] + s * (lost->x[i] - kept[i]);
            cuts[count++] = make_corner(x, a, b, plane);
        }
    }
    return count;
}

bool convex_cell_bisect(convex_cell *cell, const double *own, const double *other, int32_t plane) {
    double beyond[CONVEX_MAX_CORNERS], normal[3], middle[3];
    for (int i = 0; i < 3; i++) {
        normal[i] = other[i] - own[i];
        middle[i] = (other[i] + own[i]) / 2;
    }
    int n_kept = 0;
    for (int c = 0; c < cell->n_corners; c++) {
        const double *x = cell->corners[c].x;
        beyond[c] = normal[0] * (x[0] - middle[0]) + normal[1] * (x[1] - middle[1]) + normal[2] * (x[2] - middle[2]);
        n_kept += !(beyond[c] > 0);
    }
    if (n_kept == cell->n_corners) return true;
    convex_corner cuts[CONVEX_MAX_CORNERS];
    const int n_cuts = cut_edges(cell, beyond, plane, cuts);
    if (n_cuts < 3 || n_kept + n_cuts > CONVEX_MAX_CORNERS) return false;
    for (int c = 0, place = 0; c < cell->n_corners; c++)
        if (!(beyond[c] > 0)) cell->corners[place++] = cell->corners[c];
    memcpy(&cell->corners[n_kept], cuts, (size_t)n_cuts * sizeof *cuts);
    cell->n_corners = n_kept + n_cuts;
    return true;
}

bool convex_cell_faces(const convex_cell *cell, convex_faces *faces) {
    bool seen[3 * CONVEX_MAX_CORNERS] = {false};
    int used = 0;
    faces->count = faces->offsets[0] = 0;
    for (int start = 0; start < 3 * cell->n_corners; start++) {
        if (seen[start]) continue;
        const int32_t plane = cell->corners[start / 3].planes[start % 3];
        int pair = start;
        while (pair >= 0 && !seen[pair]) {
            seen[pair] = true;
            faces->corners[used++] = pair / 3;
            pair = find_pair(cell, plane, cell->corners[pair / 3].planes[(pair + 2) % 3]);
        }
        if (pair != start || used - faces->offsets[faces->count] < 3) return false;
        faces->planes[faces->count++] = plane;
        faces->offsets[faces->count] = used;
    }
    return true;
}

/* By tetrahedra from the first corner to a fan of each face. */
void convex_cell_centroid(const convex_cell *cell, const convex_faces *faces, double *centroid) {
    const double *apex = cell->corners[0].x;
    double volume = 0, moment[3] = {0};
    for (int f = 0; f < faces->count; f++)
        for (int k = faces->offsets[f] + 2; k < faces->offsets[f + 1]; k++) {
            double a[3], b[3], c[3];
            for (int i = 0; i < 3; i++) {
                a[i] = cell->corners[faces->corners[faces->offsets[f]]].x[i] - apex[i];
                b[i] = cell->corners[faces->corners[k - 1]].x[i] - apex[i];
                c[i] = cell->corners[faces->corners[k]].x[i] - apex[i];
            }
            const double part = a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
                                a[2] * (b[0] * c[1] - b[1] * c[0]);
            volume += part;
            for (int i = 0; i < 3; i++) moment[i] += part * (a[i] + b[i] + c[i]) / 4;
        }
    for (int i = 0; i < 3; i++) centroid[i] = apex[i] + moment[i] / volume;
}
