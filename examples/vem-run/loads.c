/* Supports, loads, contacts and the initial velocity. */
#include "input.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void add_fix(vem_model *model, const option *o, const body *b) {
    int32_t axes = 0, count;
    size_t length = strlen(o->value);
    const char *colon = strrchr(o->value, ':'), *letters = "xyz";
    if (colon && !body_find_set(b, o->value, -1, &count)) { /* a set's own name may hold a colon */
        letters = colon + 1;
        length = (size_t)(colon - o->value);
    }
    char *name = copy_text(o->value, length);
    const char *set = body_where(b, o, name);
    if (!*letters || letters[strspn(letters, "xyz")]) refuse(o, "expected the axes x, y or z after the colon");
    for (; *letters; letters++) axes |= 1 << (*letters - 'x');
    if (b->dimension == 2 && axes == VEM_AXIS_Z) refuse(o, "the mesh is 2D");
    require(o, vem_model_fix(model, set, axes));
    free(name);
}

/* The middle of the set's bounding box stands for a point, or a coordinate, that is not given. */
static vem_status add_rotation(vem_model *model, const body *b, vectors v, const vem_curve *curve) {
    int32_t count = 0, *nodes = allocate((size_t)b->n_nodes, sizeof *nodes);
    vem_mesh_select(b->mesh, v.set, VEM_NODES, &count, nodes);
    for (int i = 0; i < b->dimension; i++) {
        double low = INFINITY, high = -INFINITY;
        for (int32_t k = 0; k < count; k++) {
            low = fmin(low, b->coordinates[nodes[k] * b->dimension + i]);
            high = fmax(high, b->coordinates[nodes[k] * b->dimension + i]);
        }
        if (!(v.axes[1] >> i & 1)) v.values[1][i] = count ? (low + high) / 2 : 0;
    }
    free(nodes);
    for (int i = 0; i < 3; i++) v.values[0][i] *= M_PI / 180;
    return vem_model_rotate(model, v.set, v.count == 1 ? VEM_AXIS_ALL : v.axes[1], v.values[1], v.values[0], curve);
}

/* Per mass it is w^2 r - (w . r) w, at the undeformed places. */
static vem_status add_centrifugal(vem_model *model, const option *o, const body *b, const vectors *v,
                                  const vem_curve *curve) {
    const double *w = v->values[0], square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
    if (b->section == VEM_SECTION_AXISYMMETRIC && (w[0] != 0 || w[2] != 0 || v->values[1][0] != 0))
        refuse(o, "an axisymmetric body spins about its axis, y");
    double *gravity = allocate(b->n, sizeof *gravity);
    for (size_t at = 0; at < b->n; at += (size_t)b->dimension) {
        double r[3] = {0};
        for (int i = 0; i < b->dimension; i++) r[i] = b->coordinates[at + (size_t)i] - v->values[1][i];
        for (int i = 0; i < b->dimension; i++)
            gravity[at + (size_t)i] = square * r[i] - (w[0] * r[0] + w[1] * r[1] + w[2] * r[2]) * w[i];
    }
    const vem_status status = vem_model_add_load(model, NULL, VEM_LOAD_GRAVITY, (int32_t)b->n, gravity, curve);
    free(gravity);
    return status;
}

static vem_status add_load(vem_model *model, const option *o, const body *b, const vectors *v, const vem_curve *curve) {
    static const int32_t kinds[N_FLAGS] = {[OPT_PRESSURE] = VEM_LOAD_PRESSURE,
                                           [OPT_TRACTION] = VEM_LOAD_TRACTION,
                                           [OPT_LINE_LOAD] = VEM_LOAD_LINE,
                                           [OPT_FORCE] = VEM_LOAD_FORCE,
                                           [OPT_GRAVITY] = VEM_LOAD_GRAVITY};
    if (o->flag == OPT_DISPLACE) return vem_model_prescribe(model, v->set, *v->axes, b->dimension, *v->values, curve);
    if (o->flag == OPT_ROTATE) return add_rotation(model, b, *v, curve);
    if (o->flag == OPT_TEMPERATURE)
        return vem_model_add_load(model, v->set, VEM_LOAD_TEMPERATURE, 1, *v->values, curve);
    if (o->flag == OPT_CENTRIFUGAL) return add_centrifugal(model, o, b, v, curve);
    return vem_model_add_load(model, v->set, kinds[o->flag], o->flag == OPT_PRESSURE ? 1 : b->dimension, *v->values,
                              curve);
}

int count_shape_vectors(const option *o, const body *b) {
    return o->flag == OPT_CYLINDER && b->dimension == 3 ? 3 : 2;
}

static vem_status add_tool(vem_model *model, const option *o, const body *b, const vectors *v, const vem_curve *curve,
                           double friction, double penalty) {
    const int count = count_shape_vectors(o, b);
    double shape[9];
    for (int k = 0; k < count * b->dimension; k++) shape[k] = v->values[k / b->dimension][k % b->dimension];
    return vem_model_add_tool(model, NULL, (int32_t)o->flag - OPT_WALL, shape, v->values[count], curve, friction,
                              penalty);
}

void add_supports_and_loads(vem_model *model, const options *all, const body *b, const plan *p, bool preload) {
    bool loaded = false, released = false;
    const double penalty = option_positive(all->last[OPT_PENALTY], 1);
    double friction = 0;
    if (all->last[OPT_FRICTION]) option_numbers(all->last[OPT_FRICTION], 1, &friction);
    for (const option *o = all->begin; o < all->end; o++) {
        if (o->flag == OPT_FIX) {
            add_fix(model, o, b);
        } else if (o->flag == OPT_CONTACT) {
            const char *sets[2];
            body_pair(b, o, sets);
            require(o, vem_model_add_contact(model, sets[0], sets[1], friction, penalty));
        } else if (is_contact(o->flag) || (o->flag >= OPT_DISPLACE && o->flag <= OPT_CENTRIFUGAL)) {
            const vectors v = read_vectors(o, b);
            const bool tool = is_contact(o->flag), moves = !tool || v.count > count_shape_vectors(o, b);
            if (v.curve && !moves) refuse(o, "has a curve, but no motion to follow it");
            vem_curve *curve = moves ? curve_create(o, v.curve, all, p, preload, &released) : NULL;
            if (tool && moves && released) refuse(o, "a tool cannot be released; move it away along a curve");
            if (tool || preload || !released)
                require(o,
                        tool ? add_tool(model, o, b, &v, curve, friction, penalty) : add_load(model, o, b, &v, curve));
            vem_curve_destroy(curve);
            loaded |= moves;
        }
    }
    if (!loaded && all->last[OPT_CURVE]) refuse(all->last[OPT_CURVE], "there is no load to follow it");
}
