#include "contact/rows.h"

#include "base/sort.h"

static int32_t place_of(const vemi_contact *c, int32_t node) {
    return (int32_t)((const int32_t *)bsearch(&node, c->nodes, (size_t)c->n_nodes, sizeof node, compare_indices) -
                     c->nodes);
}

vec3 vemi_position_on(const vemi_facets *s, const vemi_triangle *t, vec3 at) {
    double N[t->facet->n_nodes];
    vec3 x = {0};
    vemi_shape_functions(s->dim, t, at, N);
    for (int32_t a = 0; a < t->facet->n_nodes; a++)
        x = add(x, scale(N[a], sub(present_position(s, t->facet->nodes[a]), t->x[0])));
    return add(t->x[0], x);
}

vem_status vemi_open_rows(vemi_rows *rows) {
    TAKE(rows->scratch, rows->sums, rows->contact->n_nodes);
    rows->guards = vemi_pool_take(rows->scratch, rows->contact->n_nodes, sizeof(struct vemi_guard *));
    return rows->guards ? VEM_OK : VEM_ERROR_MEMORY;
}

/* Two cells give way in series. */
static double stiffness_at(const vemi_contact_point *p) {
    const double own = p->slave->facet->stiffness, other = p->master ? p->master->facet->stiffness : own;
    return 2 * own * other / (own + other);
}

static void set_sizes(const vemi_contact_point *p, vemi_constraint *c) {
    c->slave = p->slave->facet;
    c->master = p->master ? p->master->facet : NULL;
    c->depth = fmin(c->slave->depth, c->master ? c->master->depth : INFINITY);
    c->reach = c->slave->reach + (c->master ? c->master : c->slave)->reach;
}

/* The block grows by doubling, and its room serves the next facet too. */
static vem_status find_column(vemi_rows *rows, int32_t node, double **column) {
    vemi_row_block *b = &rows->open;
    const int32_t n = b->facet->n_nodes;
    if (!rows->slots[node]) {
        if ((b->n_columns + 1) * n > rows->room) {
            const vemi_row_block old = *b;
            rows->room = 2 * (b->n_columns + 16) * n;
            TAKE(rows->scratch, b->weights, rows->room);
            int32_t *nodes;
            TAKE(rows->scratch, nodes, rows->room);
            b->nodes = nodes;
            if (old.n_columns) COPY(b->weights, old.weights, old.n_columns * n);
            if (old.n_columns) COPY(b->nodes, old.nodes, old.n_columns);
        }
        CLEAR(b->weights + b->n_columns * n, n);
        b->nodes[b->n_columns] = node;
        rows->slots[node] = ++b->n_columns;
    }
    *column = b->weights + (rows->slots[node] - 1) * n;
    return VEM_OK;
}

static vem_status add_side(vemi_rows *rows, const vemi_triangle *t, vec3 at, double sign, const double *test) {
    double N[t->facet->n_nodes], *column;
    vemi_shape_functions(rows->contact->slave->dim, t, at, N);
    for (int32_t b = 0; b < t->facet->n_nodes; b++) {
        TRY(find_column(rows, t->facet->nodes[b], &column));
        for (int32_t a = 0; a < rows->open.facet->n_nodes; a++) column[a] += sign * N[b] * test[a];
    }
    return VEM_OK;
}

vem_status vemi_add_point(vemi_rows *rows, vemi_contact_point p, double measure) {
    const vemi_facets *s = rows->contact->slave;
    const vemi_contact_facet *facet = rows->open.facet = p.slave->facet;
    double test[facet->n_nodes];
    measure *= facet->thickness * (s->ring ? fabs(vemi_position_on(s, p.slave, p.at.on_slave).x[0]) : 1);
    vemi_test_functions(s->dim, p.slave, p.at.on_slave, test);
    for (int32_t a = 0; a < facet->n_nodes; a++) {
        if ((test[a] *= measure) == 0) continue;
        vemi_constraint *sum = &rows->sums[place_of(rows->contact, facet->nodes[a])];
        if (!sum->slave) set_sizes(&p, sum);
        sum->area += test[a];
        sum->stiffness += test[a] * stiffness_at(&p);
        sum->gap += test[a] * p.gap;
        sum->normal = add(sum->normal, scale(test[a], p.normal));
    }
    TRY(add_side(rows, p.slave, p.at.on_slave, 1, test));
    return p.master ? add_side(rows, p.master, p.at.on_master, -1, test) : VEM_OK;
}

/* The point goes to the nearest node of its triangle. */
vem_status vemi_offer_guard(vemi_rows *rows, vemi_contact_point p) {
    int nearest = 0;
    for (int k = 1; k < rows->contact->slave->dim; k++)
        if (p.slave->corners[k] >= 0 && p.at.on_slave.x[k] > p.at.on_slave.x[nearest]) nearest = k;
    struct vemi_guard **guard =
        &rows->guards[place_of(rows->contact, p.slave->facet->nodes[p.slave->corners[nearest]])];
    if (*guard && (*guard)->point.gap <= p.gap + 1e-9 * p.slave->facet->depth) return VEM_OK;
    if (!*guard) TAKE(rows->scratch, *guard, 1);
    **guard = (struct vemi_guard){*p.slave, p.master ? *p.master : *p.slave, p};
    (*guard)->point.slave = &(*guard)->slave;
    if (p.master) (*guard)->point.master = &(*guard)->master;
    return VEM_OK;
}

vem_status vemi_close_block(vemi_rows *rows) {
    vemi_row_block kept = rows->open;
    for (int32_t k = 0; k < kept.n_columns; k++) rows->slots[kept.nodes[k]] = 0;
    rows->open.n_columns = 0;
    if (kept.n_columns == 0) return VEM_OK;
    TAKE_COPY(rows->scratch, kept.nodes, rows->open.nodes, kept.n_columns);
    TAKE_COPY(rows->scratch, kept.weights, rows->open.weights, kept.n_columns * kept.facet->n_nodes);
    MAKE_ROOM(rows->scratch, rows->blocks, rows->n_blocks);
    rows->blocks[rows->n_blocks++] = kept;
    return VEM_OK;
}

/* Lists each block's weights with the nodes that they are for; or, before there is room, counts them. */
static void list_weights(const vemi_rows *rows) {
    for (const vemi_row_block *b = rows->blocks; b < rows->blocks + rows->n_blocks; b++)
        for (int32_t a = 0; a < b->facet->n_nodes; a++) {
            vemi_constraint *c = &rows->sums[place_of(rows->contact, b->facet->nodes[a])];
            for (int32_t k = 0; c->nodes && k < b->n_columns; k++) {
                c->nodes[c->count + k] = b->nodes[k];
                c->weights[c->count + k] = b->weights[k * b->facet->n_nodes + a];
            }
            c->count += b->n_columns;
        }
}

static vem_status make_room(vemi_pool *pool, vemi_constraint *c) {
    TAKE(pool, c->nodes, c->count);
    TAKE(pool, c->weights, c->count);
    c->count = 0;
    return VEM_OK;
}

/* Adds up the weights of each node, scales them, and makes the constraint the contact's. */
static void finish(const vemi_rows *rows, double factor, vec3 tool_motion, vemi_constraint c) {
    const int32_t listed = c.count;
    c.count = 0;
    for (int32_t k = 0; k < listed; k++) {
        const double weight = factor * c.weights[k];
        int32_t *slot = &rows->slots[c.nodes[k]];
        if (weight == 0) continue;
        if (!*slot) {
            c.nodes[c.count] = c.nodes[k];
            c.weights[c.count] = 0;
            *slot = ++c.count;
        }
        c.weights[*slot - 1] += weight;
    }
    for (int32_t k = 0; k < c.count; k++) rows->slots[c.nodes[k]] = 0;
    c.paired_at = sub(separation(rows->contact->slave->dim, &c, rows->contact->slave->u), tool_motion);
    c.gap_at_rest = c.gap - dot(c.normal, c.paired_at);
    rows->contact->constraints[rows->contact->count++] = c;
}

/* A guard stands for as much area as its triangle has. */
static vem_status add_guard(const vemi_rows *rows, int32_t place, vec3 tool_motion) {
    const vemi_contact_point *p = &rows->guards[place]->point;
    const vemi_facets *s = rows->contact->slave;
    const vemi_contact_facet *slave = p->slave->facet;
    vemi_constraint c = {2 * place + 1, .count = slave->n_nodes + (p->master ? p->master->facet->n_nodes : 0),
                         .normal = p->normal};
    set_sizes(p, &c);
    TRY(make_room(&rows->contact->pool, &c));
    for (int side = 0; side <= (p->master != NULL); side++) {
        const vemi_triangle *t = side ? p->master : p->slave;
        vemi_shape_functions(s->dim, t, side ? p->at.on_master : p->at.on_slave, c.weights + c.count);
        for (int32_t a = 0; a < t->facet->n_nodes; a++, c.count++) {
            c.nodes[c.count] = t->facet->nodes[a];
            if (side) c.weights[c.count] *= -1;
        }
    }
    c.area = fabs(p->slave->measure) * slave->thickness * (s->ring ? fabs(slave->centre.x[0]) : 1);
    c.stiffness = c.area * stiffness_at(p);
    c.gap = p->gap + GUARD_SLACK * c.depth;
    finish(rows, 1, tool_motion, c);
    return VEM_OK;
}

vem_status vemi_close_rows(vemi_rows *rows, vec3 tool_motion) {
    vemi_contact *contact = rows->contact;
    int32_t most = 0;
    list_weights(rows);
    for (int32_t a = 0; a < contact->n_nodes; a++) {
        most += (rows->sums[a].count > 0) + (rows->guards[a] != NULL);
        if (rows->sums[a].count > 0) TRY(make_room(&contact->pool, &rows->sums[a]));
    }
    list_weights(rows);
    TAKE(&contact->pool, contact->constraints, most);
    for (int32_t a = 0; a < contact->n_nodes; a++) {
        vemi_constraint c = rows->sums[a];
        if (c.area > 0 && c.stiffness > 0 && norm(c.normal) > 0.5 * c.area) {
            c.slot = 2 * a;
            c.gap /= c.area;
            c.normal = scale(1 / norm(c.normal), c.normal);
            finish(rows, 1 / c.area, tool_motion, c);
        }
        if (rows->guards[a]) TRY(add_guard(rows, a, tool_motion));
    }
    return VEM_OK;
}
