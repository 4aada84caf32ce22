#include "geometry/surface.h"

#include "geometry/enclosed_volume.h"

/* Lines run over [0, 1], triangles have the area coordinates (t, r, s), and quadrilaterals run over [-1, 1]^2. */
// clang-format off
#define ROOT 0.77459666924148337704 /* sqrt(3 / 5), of Gauss's rule of three points */
#define LINE_2(w, r) {w, {1 - (r), r}, {{-1, 1}}}
#define LINE_3(w, r) {w, {(1 - (r)) * (1 - 2 * (r)), 4 * (r) * (1 - (r)), (r) * (2 * (r) - 1)}, \
                         {{4 * (r) - 3, 4 - 8 * (r), 4 * (r) - 1}}}
#define ON_LINE(point, start, length) 3, {point((length) * 5.0 / 18, (start) + (length) * (1 - ROOT) / 2), \
                                          point((length) * 8.0 / 18, (start) + (length) * 0.5), \
                                          point((length) * 5.0 / 18, (start) + (length) * (1 + ROOT) / 2)}

#define TRI_3(w, t, r, s) {w, {t, r, s}, {{-1, 1, 0}, {-1, 0, 1}}}
#define TRI_6(w, t, r, s) {w, \
    {(t) * (2 * (t) - 1), 4 * (t) * (r), (r) * (2 * (r) - 1), 4 * (r) * (s), (s) * (2 * (s) - 1), 4 * (s) * (t)}, \
    {{1 - 4 * (t), 4 * ((t) - (r)), 4 * (r) - 1, 4 * (s), 0, -4 * (s)}, \
     {1 - 4 * (t), -4 * (r), 0, 4 * (r), 4 * (s) - 1, 4 * ((t) - (s))}}}
#define ORBIT(point, w, a) point((w) / 2, 1 - 2 * (a), a, a), point((w) / 2, a, 1 - 2 * (a), a), \
                           point((w) / 2, a, a, 1 - 2 * (a))
#define ON_TRIANGLE(point) 6, {ORBIT(point, 0.22338158967801146570, 0.44594849091596488632), \
                               ORBIT(point, 0.10995174365532186764, 0.09157621350977074346)}

/* The serendipity functions of the corner (1, 1) and of the node (0, 1); the others follow by symmetry. */
#define CORNER(r, s) ((1 + (r)) * (1 + (s)) * ((r) + (s) - 1) / 4)
#define CORNER_R(r, s) ((1 + (s)) * (2 * (r) + (s)) / 4)
#define MIDDLE(r, s) ((1 - (r) * (r)) * (1 + (s)) / 2)
#define MIDDLE_R(r, s) (-(r) * (1 + (s)))
#define MIDDLE_S(r) ((1 - (r) * (r)) / 2)
#define QUAD_8(w, r, s) {w, \
    {CORNER(-(r), -(s)), MIDDLE(r, -(s)), CORNER(r, -(s)), MIDDLE(s, r), \
     CORNER(r, s), MIDDLE(r, s), CORNER(-(r), s), MIDDLE(s, -(r))}, \
    {{-CORNER_R(-(r), -(s)), MIDDLE_R(r, -(s)), CORNER_R(r, -(s)), MIDDLE_S(s), \
      CORNER_R(r, s), MIDDLE_R(r, s), -CORNER_R(-(r), s), -MIDDLE_S(s)}, \
     {-CORNER_R(-(s), -(r)), -MIDDLE_S(r), -CORNER_R(-(s), r), MIDDLE_R(s, r), \
      CORNER_R(s, r), MIDDLE_S(r), CORNER_R(s, -(r)), MIDDLE_R(s, -(r))}}}
#define ROW(w, s) QUAD_8((w) * 5 / 9, -ROOT, s), QUAD_8((w) * 8 / 9, 0.0, s), QUAD_8((w) * 5 / 9, ROOT, s)

const vemi_patch vemi_patches[N_PATCHES] = {
    [LINE] = {2, ON_LINE(LINE_2, 0, 1)},
    [FIRST_HALF] = {3, ON_LINE(LINE_3, 0, 0.5)},
    [SECOND_HALF] = {3, ON_LINE(LINE_3, 0.5, 0.5)},
    [TRIANGLE_3] = {3, ON_TRIANGLE(TRI_3)},
    [TRIANGLE_6] = {6, ON_TRIANGLE(TRI_6)},
    [QUADRILATERAL_8] = {8, 9, {ROW(5.0 / 9, -ROOT), ROW(8.0 / 9, 0.0), ROW(5.0 / 9, ROOT)}},
};

vemi_patch_point vemi_curved_patch_at(vemi_patch_kind kind, double r, double s) {
    if (kind == QUADRILATERAL_8) return (vemi_patch_point)QUAD_8(0, r, s);
    if (kind == TRIANGLE_6) return (vemi_patch_point)TRI_6(0, 1 - r - s, r, s);
    return (vemi_patch_point)LINE_3(0, r);
}
// clang-format on

bool vemi_is_second_order(int dim, int32_t n_faces, const int32_t *offsets, const int32_t *corners,
                          const bool *mid_edge) {
    for (int32_t f = 0; mid_edge && f < n_faces; f++) {
        const int32_t size = offsets[f + 1] - offsets[f];
        if (dim == 3 && size != 0 && size != 6 && size != 8) return false;
        for (int32_t k = offsets[f] + 1; k < offsets[f + 1]; k++)
            if (mid_edge[corners[k]] == mid_edge[corners[k - 1]]) return false;
    }
    return mid_edge != NULL;
}

int32_t vemi_count_corners(const vemi_shape *shape, bool curved) {
    return curved && shape->dim == 2 ? 3 * shape->n_used : shape->offsets[shape->n_faces];
}

static vemi_patch_kind describe_half_edge(const vemi_shape *shape, int32_t face, uint16_t *corners) {
    const int32_t n = shape->n_used, from = nodes_of_face(shape, face)[0];
    const bool second = shape->given.mid_edge[from];
    int32_t place = 0;
    while (shape->loop[place] != from) place++;
    for (int32_t k = 0; k < 3; k++) corners[k] = (uint16_t)shape->loop[(place + n + k - second) % n];
    return second ? SECOND_HALF : FIRST_HALF;
}

void vemi_describe_surface(const vemi_shape *shape, vemi_surface *s) {
    for (int32_t f = 0; f < s->n_faces; f++) {
        const bool half_edge = s->kinds && s->dim == 2 && face_size(shape, f) > 0;
        const int32_t size = half_edge ? 3 : face_size(shape, f), *nodes = nodes_of_face(shape, f);
        uint16_t *corners = s->corners + s->offsets[f];
        s->offsets[f + 1] = (uint16_t)(s->offsets[f] + size);
        if (half_edge) {
            s->kinds[f] = (uint8_t)describe_half_edge(shape, f, corners);
            continue;
        }
        const int32_t first = s->kinds && size > 0 && shape->given.mid_edge[nodes[0]];
        for (int32_t k = 0; k < size; k++) corners[k] = (uint16_t)nodes[(k + first) % size];
        if (s->kinds) s->kinds[f] = size == 6 ? TRIANGLE_6 : QUADRILATERAL_8;
    }
}

vec3 vemi_face_centre(const vemi_surface *s, int32_t face, const double *x) {
    vec3 sum = {0};
    for (int32_t k = s->offsets[face]; k < s->offsets[face + 1]; k++)
        sum = add(sum, point_of(x, s->dim, s->corners[k]));
    return scale(1.0 / MAX(s->offsets[face + 1] - s->offsets[face], 1), sum);
}

static vec3 interpolate(int count, const double *weights, const vec3 *values) {
    vec3 sum = {0};
    for (int a = 0; a < count; a++) sum = add(sum, scale(weights[a], values[a]));
    return sum;
}

void vemi_get_piece(const vemi_surface *s, int32_t face, int32_t index, const double *x, vec3 centre,
                    vemi_piece *piece) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const bool fan = kind_of_face(s, face) == FAN;
    const vemi_patch *patch = &vemi_patches[fan ? TRIANGLE_3 : kind_of_face(s, face)];
    const int n = piece->n_corners = patch->n_nodes;
    vec3 at[MAX_PATCH_NODES], normal = {0}; /* from the centre, so that the tangents keep their digits */
    for (int a = 0; a < n; a++) {
        const int32_t corner = piece->corners[a] = size > n && a == 2 ? -1 : index + a < size ? index + a : 0;
        at[a] = corner < 0 ? (vec3){0} : sub(point_of(x, s->dim, s->corners[s->offsets[face] + corner]), centre);
    }
    piece->n_points = patch->n_points;
    for (int q = 0; q < patch->n_points; q++) {
        const vemi_patch_point *p = &patch->points[q];
        if (q == 0 || !fan)
            normal =
                cross(interpolate(n, p->dN[0], at), s->dim == 2 ? (vec3){{0, 0, 1}} : interpolate(n, p->dN[1], at));
        piece->points[q] = (vemi_surface_point){add(centre, fan ? interpolate(3, p->N, at) : interpolate(n, p->N, at)),
                                                scale(p->weight, normal), p->N};
    }
}

/* A fan over a non-convex face folds back, and what is folded counts negatively. */
static void share_fan(const vemi_surface *s, int32_t face, const double *x, double *shares) {
    const int32_t size = s->offsets[face + 1] - s->offsets[face];
    const uint16_t *nodes = s->corners + s->offsets[face];
    const vec3 centre = vemi_face_centre(s, face, x);
    vec3 total = {0};
    double sum = 0;
    for (int pass = 0; pass < 2; pass++)
        for (int32_t k = 0, before = size - 1; k < size; before = k++) {
            const vec3 area = cross(sub(point_of(x, 3, nodes[before]), centre), sub(point_of(x, 3, nodes[k]), centre));
            if (pass == 0) {
                total = add(total, area);
                continue;
            }
            const double third = copysign(norm(area), dot(area, total)) / 6;
            shares[before] += third;
            shares[k] += third;
            sum += third;
        }
    for (int32_t k = 0; k < size; k++) shares[k] += sum / size;
}

void vemi_share_area(const vemi_surface *s, int32_t face, const double *x, double *shares) {
    vemi_piece piece;
    CLEAR(shares, s->offsets[face + 1] - s->offsets[face]);
    if (count_pieces(s, face) == 0) return;
    if (kind_of_face(s, face) == FAN) {
        share_fan(s, face, x, shares);
        return;
    }
    vemi_get_piece(s, face, 0, x, vemi_face_centre(s, face, x), &piece);
    for (const vemi_surface_point *p = piece.points; p < piece.points + piece.n_points; p++)
        for (int a = 0; a < piece.n_corners; a++) shares[a] += p->N[a] * norm(p->area) * (s->ring ? p->x.x[0] : 1);
}

double vemi_volume_gradient(const vemi_surface *s, const double *x, const double *u, double *g) {
    return s->dim == 2 ? volume_gradient(2, s, x, u, g) : volume_gradient(3, s, x, u, g);
}

void vemi_volume_stiffness(const vemi_surface *s, const double *x, int stride, double *pairs) {
    for (int32_t face = 0; face < s->n_faces; face++) {
        if (s->dim == 2) add_face_stiffness(2, s, face, x, stride, pairs);
        if (s->dim == 3) add_face_stiffness(3, s, face, x, stride, pairs);
    }
}
