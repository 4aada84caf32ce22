/* Finds which parts of the slave face the master or the tool, and hands their points to rows.c. */
#include "base/sort.h"
#include "contact/rows.h"

/* Cosines between a triangle's normal and the other side's, turned. Below the first they do not face each other. Below
 * the second only the guards watch them: a steep flank would spoil the mean gap at the rim of a flat contact. */
static const double FACING = 0.1, NEARLY_PARALLEL = 0.7;

/* Over the depth of the cells: a deeper overlap is taken for the far side of the body; and a tie bridges no wider gap.
 */
static const double DEEPEST_OVERLAP = 0.75, WIDEST_TIE = 0.5;

static int32_t list_nodes(const vemi_facets *s, int32_t *nodes) {
    int32_t listed = 0, count = 0;
    for (const vemi_contact_facet *f = s->facets; f < s->facets + s->count; listed += f++->n_nodes)
        if (nodes) COPY(nodes + listed, f->nodes, f->n_nodes);
    if (!nodes) return listed;
    sort_indices(nodes, listed);
    for (int32_t k = 0; k < listed; k++)
        if (k == 0 || nodes[k] != nodes[count - 1]) nodes[count++] = nodes[k];
    return count;
}

/* The mean spacing of the nodes, in which the finer parts count most, since that is where a mesh expects contact. */
static double coarseness(const vemi_facets *s) {
    double sum = 0;
    for (const vemi_contact_facet *f = s->facets; f < s->facets + s->count; f++) {
        double area = 0;
        for (int32_t k = 0; k < vemi_count_triangles(s->dim, f); k++) area += vemi_get_triangle(s, f, k).measure;
        sum += log(fmax(area, 1e-3 * pow(f->reach, s->dim - 1)) / (s->dim == 3 ? f->n_nodes - 2 : 1));
    }
    return sum / s->count;
}

vem_status vemi_prepare_contact(vemi_pool *pool, vemi_contact *c) {
    c->swapped = c->master && coarseness(c->master) < coarseness(c->slave) - 0.01;
    if (c->swapped) {
        vemi_facets *first = c->slave;
        c->slave = c->master;
        c->master = first;
    }
    TAKE(pool, c->nodes, list_nodes(c->slave, NULL));
    c->n_nodes = list_nodes(c->slave, c->nodes);
    TAKE(pool, c->limits, 2 * c->n_nodes);
    return VEM_OK;
}

double vemi_tool_distance(const vemi_tool *tool, vec3 x, vec3 *normal) {
    vec3 from = sub(x, tool->point);
    *normal = tool->direction;
    if (tool->kind == VEM_TOOL_PLANE) return dot(from, tool->direction);
    if (tool->kind == VEM_TOOL_CYLINDER) from = sub(from, scale(dot(from, tool->direction), tool->direction));
    *normal = scale(1 / fmax(norm(from), 1e-300), from);
    return norm(from) - tool->radius;
}

static vemi_contact_point face_tool(const vemi_contact *c, const vemi_triangle *t, vemi_common_point at,
                                    vec3 tool_motion) {
    vemi_contact_point p = {t, .at = at};
    p.gap = vemi_tool_distance(c->tool, sub(vemi_position_on(c->slave, t, at.on_slave), tool_motion), &p.normal);
    return p;
}

/* The guards watch the triangle's corners and its quadrature points. */
static vem_status pair_with_tool(vemi_rows *rows, const vemi_triangle *t, vec3 tool_motion) {
    const vemi_contact *c = rows->contact;
    const int dim = c->slave->dim;
    vemi_overlap whole = {.count = dim};
    vemi_common_point points[MAX_OVERLAP_POINTS];
    double shares[MAX_OVERLAP_POINTS];
    for (int k = 0; k < dim; k++) whole.corners[k].on_slave.x[k] = 1;
    const int count = vemi_overlap_rule(dim, &whole, points, shares);
    for (int k = 0; k < dim + count; k++) {
        const vemi_contact_point p = face_tool(c, t, k < dim ? whole.corners[k] : points[k - dim], tool_motion);
        const double facing = -dot(p.normal, t->normal);
        if (facing > -FACING) TRY(vemi_offer_guard(rows, p));
        if (k >= dim && facing > NEARLY_PARALLEL) TRY(vemi_add_point(rows, p, shares[k - dim] * t->measure));
    }
    return VEM_OK;
}

/* Where two faces of one piece started close and at an angle, and one behind the other, there is material between them:
 * they are the two sides of a wall, or lie round a sharp edge. */
static bool may_touch(const vemi_contact *c, const vemi_contact_facet *a, const vemi_contact_facet *b) {
    static const vec3 any_direction = {{0.4183300133, 0.7236067977, 0.5477225575}};
    if (dot(a->normal, b->normal) > 0) return false;
    if (c->slave == c->master && dot(sub(a->normal, b->normal), any_direction) <= 0) return false; /* each pair once */
    const vec3 apart = sub(b->first_centre, a->first_centre);
    const double margin = 0.05 * fmin(a->depth, b->depth);
    if (a->piece != b->piece || norm(apart) > 3 * (a->reach + b->reach)) return true;
    return dot(a->first_normal, b->first_normal) > NEARLY_PARALLEL ||
           (dot(apart, a->first_normal) > -margin && dot(apart, b->first_normal) < margin);
}

typedef struct {
    int32_t n_triangles, room;
    vemi_triangle *triangles; /* of the master, near the facet in hand */
    vemi_overlap *overlaps;
    int32_t *found;
} neighbourhood;

static vem_status find_neighbours(vemi_rows *rows, const vemi_contact_facet *facet, double further,
                                  neighbourhood *near) {
    const vemi_facets *master = rows->contact->master;
    ASSUME(near->found);
    const int32_t listed = vemi_find_near(master, grown(facet->box, further), near->found);
    int32_t count = 0, needed = 0;
    for (int32_t k = 0; k < listed; k++)
        if (may_touch(rows->contact, facet, &master->facets[near->found[k]]))
            needed += vemi_count_triangles(master->dim, &master->facets[near->found[count++] = near->found[k]]);
    if (needed > near->room) {
        near->room = 2 * needed;
        TAKE(rows->scratch, near->triangles, near->room);
        TAKE(rows->scratch, near->overlaps, near->room);
    }
    near->n_triangles = 0;
    for (int32_t k = 0; k < count && near->triangles; k++) {
        const vemi_contact_facet *other = &master->facets[near->found[k]];
        for (int32_t t = 0; t < vemi_count_triangles(master->dim, other); t++)
            near->triangles[near->n_triangles++] = vemi_get_triangle(master, other, t);
    }
    return VEM_OK;
}

static vemi_contact_point face_master(const vemi_contact *c, const vemi_triangle *t, const vemi_triangle *master,
                                      vemi_common_point at, vec3 normal) {
    const vec3 apart =
        sub(vemi_position_on(c->slave, t, at.on_slave), vemi_position_on(c->master, master, at.on_master));
    return (vemi_contact_point){t, master, at, normal, .gap = dot(normal, apart)};
}

static vem_status add_overlap(vemi_rows *rows, const vemi_triangle *t, const vemi_overlap *o) {
    const vemi_contact *c = rows->contact;
    const int dim = c->slave->dim;
    vemi_common_point points[MAX_OVERLAP_POINTS];
    double shares[MAX_OVERLAP_POINTS];
    for (int k = 0; k < o->count && !c->tied; k++)
        TRY(vemi_offer_guard(rows, face_master(c, t, &o->master, o->corners[k],
                                               vemi_normal_at_corner(dim, t, &o->master, o->corners[k]))));
    const int count =
        -dot(t->normal, o->master.normal) > NEARLY_PARALLEL ? vemi_overlap_rule(dim, o, points, shares) : 0;
    for (int k = 0; k < count; k++)
        TRY(vemi_add_point(rows, face_master(c, t, &o->master, points[k], o->master.normal),
                           copysign(shares[k], o->master.measure) * t->measure));
    return VEM_OK;
}

/* What lies more than a cell behind the nearest overlap is hidden by it. */
static vem_status pair_with_master(vemi_rows *rows, const vemi_triangle *t, double further, const neighbourhood *near) {
    const vemi_contact *c = rows->contact;
    double hidden = INFINITY;
    vemi_overlap *o = near->overlaps;
    for (const vemi_triangle *other = near->triangles; other < near->triangles + near->n_triangles; other++) {
        const double facing = -dot(t->normal, other->normal), thinner = fmin(t->facet->depth, other->facet->depth);
        if (facing < FACING) continue;
        /* Seen from a flank, what merely lies under the body's edge seems to be deep inside. */
        const double depth = fmax(t->facet->depth, other->facet->depth) * pow(fmin(facing / NEARLY_PARALLEL, 1), 2);
        o->master = *other;
        if (!vemi_find_overlap(c->slave->dim, t, o) || o->nearest < -DEEPEST_OVERLAP * depth) continue;
        if (o->nearest > (c->tied ? WIDEST_TIE * thinner : t->facet->reach + other->facet->reach + further)) continue;
        hidden = fmin(hidden, o++->nearest + 0.9 * other->facet->depth);
    }
    for (const vemi_overlap *each = near->overlaps; each < o; each++)
        if (each->nearest <= hidden) TRY(add_overlap(rows, t, each));
    return VEM_OK;
}

static vem_status pair_facet(vemi_rows *rows, const vemi_contact_facet *facet, vec3 tool_motion, double further,
                             neighbourhood *near) {
    const vemi_contact *c = rows->contact;
    vec3 unused;
    if (c->tool && vemi_tool_distance(c->tool, sub(facet->centre, tool_motion), &unused) > 4 * facet->reach + further)
        return VEM_OK;
    if (!c->tool) TRY(find_neighbours(rows, facet, further, near));
    for (int32_t k = 0; (c->tool || near->n_triangles > 0) && k < vemi_count_triangles(c->slave->dim, facet); k++) {
        const vemi_triangle t = vemi_get_triangle(c->slave, facet, k);
        if (fabs(t.measure) < 1e-12 * pow(facet->reach, c->slave->dim - 1)) continue;
        TRY(c->tool ? pair_with_tool(rows, &t, tool_motion) : pair_with_master(rows, &t, further, near));
    }
    return VEM_OK;
}

static vem_status pair_all(vemi_rows *rows, vec3 tool_motion, double further) {
    const vemi_contact *c = rows->contact;
    neighbourhood near = {0};
    if (c->master) TAKE(rows->scratch, near.found, c->master->count);
    TRY(vemi_open_rows(rows));
    for (const vemi_contact_facet *facet = c->slave->facets; facet < c->slave->facets + c->slave->count; facet++) {
        const vem_status status = pair_facet(rows, facet, tool_motion, further, &near);
        TRY(vemi_close_block(rows));
        TRY(status);
    }
    return vemi_close_rows(rows, tool_motion);
}

static void place_both(vemi_contact *c, const double *u, const double *were, vec3 drift) {
    vemi_place_facets(c->slave, u, were, drift);
    if (c->master && c->master != c->slave) vemi_place_facets(c->master, u, were, drift);
}

vem_status vemi_pair(vemi_contact *c, const double *u, vec3 tool_motion, double further, int32_t *slots) {
    vemi_pool scratch = {0};
    vemi_rows rows = {c, .scratch = &scratch};
    rows.slots = slots;
    vemi_pool_free(&c->pool);
    c->count = 0;
    place_both(c, u, NULL, (vec3){0});
    return vemi_pool_close(&scratch, pair_all(&rows, tool_motion, further));
}

vem_status vemi_keep_guards(vemi_contact *c, const vemi_contact *old) {
    const vemi_constraint *fresh = c->constraints, *before = old->constraints;
    const int32_t n_fresh = c->count;
    TAKE(&c->pool, c->constraints, n_fresh + old->count);
    c->count = 0;
    for (int32_t k = 0, i = 0; k < n_fresh; k++) {
        for (; i < old->count && before[i].slot <= fresh[k].slot; i++) {
            const vemi_constraint *guard = &before[i];
            const bool closed = guard->slot == fresh[k].slot && guard->slot % 2 && guard->gap < 0;
            if (!closed || fresh[k].gap > guard->gap - 0.1 * GUARD_SLACK * guard->depth) continue;
            vemi_constraint *copy = &c->constraints[c->count];
            *copy = *guard;
            copy->kept = true;
            TAKE_COPY(&c->pool, copy->nodes, guard->nodes, guard->count);
            TAKE_COPY(&c->pool, copy->weights, guard->weights, guard->count);
            c->count++;
        }
        c->constraints[c->count++] = fresh[k];
    }
    return VEM_OK;
}

static vec3 motion_of(const vemi_facets *s, const vemi_contact_facet *facet, const double *from) {
    vec3 sum = {0};
    for (int32_t a = 0; a < facet->n_nodes; a++)
        sum = add(sum, sub(point_of(s->u, s->dim, facet->nodes[a]), point_of(from, s->dim, facet->nodes[a])));
    return scale(1.0 / facet->n_nodes, sum);
}

/* Each facet's box takes in its whole way, as seen by one who drifts with the slave. */
vem_status vemi_measure_approach(vemi_contact *c, const double *from, const double *to, const vec3 tool_motion[2],
                                 double *ratio) {
    const vemi_facets *s = c->slave;
    int32_t *found = vemi_allocate(c->master ? c->master->count : 1, sizeof *found);
    vec3 drift = {0}, normal;
    if (!found) return VEM_ERROR_MEMORY;
    for (int32_t k = 0; k < c->n_nodes; k++)
        drift = add(drift, scale(1.0 / c->n_nodes,
                                 sub(point_of(to, s->dim, c->nodes[k]), point_of(from, s->dim, c->nodes[k]))));
    place_both(c, to, from, drift);
    *ratio = 0;
    for (const vemi_contact_facet *facet = s->facets; facet < s->facets + s->count; facet++) {
        const vec3 motion = sub(motion_of(s, facet, from), sub(tool_motion[1], tool_motion[0]));
        if (c->tool) {
            const double distance = vemi_tool_distance(c->tool, sub(facet->centre, tool_motion[1]), &normal);
            const double way = c->tool->kind == VEM_TOOL_PLANE ? -dot(motion, normal) : norm(motion);
            if (distance < facet->reach + (c->tool->kind == VEM_TOOL_PLANE ? 0 : way))
                *ratio = fmax(*ratio, way / (2 * facet->reach));
            continue;
        }
        ASSUME(c->master);
        for (int32_t k = vemi_find_near(c->master, grown(facet->box, 0.1 * facet->reach), found) - 1; k >= 0; k--) {
            const vemi_contact_facet *other = &c->master->facets[found[k]];
            if (may_touch(c, facet, other))
                *ratio =
                    fmax(*ratio, norm(sub(motion, motion_of(c->master, other, from))) / (facet->reach + other->reach));
        }
    }
    vemi_free(found);
    return VEM_OK;
}
