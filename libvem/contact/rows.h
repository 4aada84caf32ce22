/* Part of pairing.c: sums points of the slave into constraints. */
#ifndef VEM_CONTACT_ROWS_H
#define VEM_CONTACT_ROWS_H

#include "contact/contact.h"
#include "contact/overlap.h"

/* A point of the slave, and what it faces. */
typedef struct {
    const vemi_triangle *slave, *master; /* no master against a tool */
    vemi_common_point at;
    vec3 normal;
    double gap;
} vemi_contact_point;

/* The weights that one slave facet gives its nodes' constraints: [column][node of the facet]. */
typedef struct {
    const vemi_contact_facet *facet;
    int32_t n_columns, *nodes;
    double *weights;
} vemi_row_block;

typedef struct {
    vemi_contact *contact;
    vemi_pool *scratch;
    int32_t *slots;        /* by node of the body: 1 + its column in the block in hand, or 0 */
    vemi_constraint *sums; /* by slave node: not yet divided by the area */
    struct vemi_guard {
        vemi_triangle slave, master;
        vemi_contact_point point;
    } * *guards;
    int32_t n_blocks, room;
    vemi_row_block *blocks, open;
} vemi_rows;

vem_status vemi_open_rows(vemi_rows *rows);

/* Adds a quadrature point of the facet in hand, which ends with vemi_close_block; or offers a point to the guards. */
vem_status vemi_add_point(vemi_rows *rows, vemi_contact_point point, double measure);
vem_status vemi_offer_guard(vemi_rows *rows, vemi_contact_point point);
vem_status vemi_close_block(vemi_rows *rows);

/* Makes the contact's constraints. */
vem_status vemi_close_rows(vemi_rows *rows, vec3 tool_motion);

/* Where a point of a triangle is on its facet, which may be curved. */
vec3 vemi_position_on(const vemi_facets *s, const vemi_triangle *t, vec3 at);

#endif
