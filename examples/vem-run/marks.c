/* Supports, loads and tools as marks in a picture. */
#include "run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ARROWS = 40, MOST_SUPPORTS = 150, CIRCLE_SIDES = 96 };

static void add_mark(mark_list *list, picture_mark mark) {
    const size_t count = (size_t)list->count++;
    if ((count & (count - 1)) == 0) list->marks = enlarge(list->marks, count, 2 * count + 1, sizeof mark);
    list->marks[count] = mark;
}

/* Whether item k of `count` is among about `most` that are shown. The golden ratio avoids a grid's own rhythm. */
static bool is_shown(int32_t k, int32_t count, int most) {
    return fmod(0.6180339887 * k, 1) * count < most;
}

static picture_mark at_node(const body *b, int32_t node, mark_kind kind, const double *direction) {
    picture_mark mark = {kind, .direction = {direction[0], direction[1], direction[2]}};
    memcpy(mark.point, b->coordinates + (int64_t)b->dimension * node, (size_t)b->dimension * sizeof(double));
    return mark;
}

/* Each points at its node from outside. */
static void mark_supports(const run *r, mark_list *list) {
    const body *b = &r->body;
    int32_t *held = allocate(b->n, sizeof *held), count = 0, d = b->dimension;
    vem_model_supports(r->model, 0, held, NULL);
    for (int32_t i = 0; i < (int32_t)b->n; i++) count += held[i] && b->used[i / d];
    for (int32_t i = 0; i < (int32_t)b->n; i++) {
        double direction[3] = {0};
        direction[i % d] = b->coordinates[i] > 0.999 * b->high[i % d] + 0.001 * b->low[i % d] ? -1 : 1;
        if (held[i] && b->used[i / d] && is_shown(i / d, count, MOST_SUPPORTS))
            add_mark(list, at_node(b, i / d, MARK_SUPPORT, direction));
    }
    free(held);
}

static void cross(const double *a, const double *b, double *product) {
    for (int i = 0; i < 3; i++) product[i] = a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
}

/* At its centre. A pressure is against its normal. */
static picture_mark on_facet(const body *b, const option *o, int32_t facet, const double *values) {
    int32_t cell, face;
    vem_mesh_get_facet(b->mesh, facet, &cell, &face);
    const cell_view c = view_cell(b->mesh, cell);
    const int32_t n = c.offsets[face + 1] - c.offsets[face], *corners = c.corners + c.offsets[face];
    picture_mark mark = {MARK_LOAD, .direction = {0}};
    for (int32_t k = 0; k < n; k++) {
        const picture_mark here = at_node(b, c.nodes[corners[k]], MARK_LOAD, values),
                           next = at_node(b, c.nodes[corners[(k + 1) % n]], MARK_LOAD, values);
        double area[3];
        cross(here.point, b->dimension == 3 ? next.point : (const double[]){0, 0, 2 * k - 1}, area);
        for (int i = 0; i < 3; i++) {
            mark.point[i] += here.point[i] / n;
            mark.direction[i] += o->flag == OPT_PRESSURE ? -*values * area[i] : values[i];
        }
    }
    return mark;
}

/* Gives the way in which a node is moved or pushed. */
static picture_mark on_node(const body *b, const option *o, int32_t node, const vectors *v) {
    picture_mark mark =
        at_node(b, node, o->flag == OPT_DISPLACE || o->flag == OPT_VELOCITY ? MARK_MOTION : MARK_LOAD, *v->values);
    double arm[3], across[3];
    if (o->flag != OPT_CENTRIFUGAL) return mark;
    for (int i = 0; i < 3; i++) arm[i] = mark.point[i] - v->values[1][i];
    cross(*v->values, arm, across);
    cross(across, *v->values, mark.direction);
    return mark;
}

static void mark_load(const body *b, const option *o, mark_list *list) {
    const vectors v = read_vectors(o, b);
    const bool on_facets = o->flag == OPT_PRESSURE || o->flag == OPT_TRACTION;
    int32_t count = 0;
    vem_mesh_select(b->mesh, v.set, on_facets ? VEM_FACETS : VEM_NODES, &count, NULL);
    int32_t *members = allocate((size_t)count, sizeof *members);
    vem_mesh_select(b->mesh, v.set, on_facets ? VEM_FACETS : VEM_NODES, NULL, members);
    for (int32_t k = 0; k < count; k++)
        if (is_shown(k, count, MOST_ARROWS))
            add_mark(list, on_facets ? on_facet(b, o, members[k], *v.values) : on_node(b, o, members[k], &v));
    free(members);
}

static void mark_circle(mark_list *list, const double *centre, const double *axis, double radius) {
    double spokes[2][3], before[3] = {0};
    cross(axis, fabs(axis[2]) > fabs(axis[0]) ? (const double[]){1, 0, 0} : (const double[]){0, 0, 1}, spokes[0]);
    cross(axis, spokes[0], spokes[1]);
    for (int k = 0; k <= CIRCLE_SIDES; k++) {
        const double angle = 2 * M_PI * k / CIRCLE_SIDES, shares[2] = {cos(angle), sin(angle)};
        picture_mark side = {MARK_TOOL, .point = {centre[0], centre[1], centre[2]}};
        for (int j = 0; j < 6; j++)
            side.point[j % 3] += radius * shares[j / 3] * spokes[j / 3][j % 3] /
                                 hypot(hypot(spokes[j / 3][0], spokes[j / 3][1]), spokes[j / 3][2]);
        for (int i = 0; i < 3; i++) side.direction[i] = before[i] - side.point[i];
        memcpy(before, side.point, sizeof before);
        if (k > 0) add_mark(list, side);
    }
}

/* A wall is a disc that faces the body, which in 2D is seen edge on. A cylinder is three rings about the body's middle.
 */
static void mark_tool(const body *b, const option *o, mark_list *list) {
    const vectors v = read_vectors(o, b);
    const int n_shape = count_shape_vectors(o, b);
    const double *axis = o->flag == OPT_WALL || n_shape == 3 ? v.values[1] : (const double[]){0, 0, 1},
                 length = hypot(hypot(axis[0], axis[1]), axis[2]);
    double along = 0, middle[3];
    for (int i = 0; i < 3; i++)
        along += ((middle[i] = (b->low[i] + b->high[i]) / 2) - v.values[0][i]) * axis[i] / length;
    for (int ring = 0; ring < (o->flag == OPT_WALL || b->dimension == 2 ? 1 : 3); ring++) {
        double centre[3], normal[3];
        for (int i = 0; i < 3; i++) {
            centre[i] = o->flag == OPT_WALL ? middle[i] - along * axis[i] / length : v.values[0][i];
            if (n_shape == 3) centre[i] += (along + (ring - 1) * b->size / 4) * axis[i] / length;
            normal[i] = o->flag == OPT_SPHERE ? i == 2 - ring : axis[i];
        }
        mark_circle(list, centre, normal, o->flag == OPT_WALL ? b->size / 2 : v.values[n_shape - 1][0]);
    }
}

mark_list mark_conditions(const run *r) {
    mark_list list = {0};
    mark_supports(r, &list);
    for (const option *o = r->options->begin; o < r->options->end; o++) {
        if (o->flag >= OPT_DISPLACE && o->flag <= OPT_VELOCITY && o->flag != OPT_ROTATE && o->flag != OPT_TEMPERATURE)
            mark_load(&r->body, o, &list);
        if (is_contact(o->flag) && o->flag != OPT_CONTACT) mark_tool(&r->body, o, &list);
    }
    return list;
}
