/* Contact and ties by the mortar method with a penalty. This knows no material and no time scheme.
 *
 * Pairing projects the facets of one surface, the slave, onto those of the other, the master, and integrates the gap
 * over their overlaps. Each slave node gets one *constraint*: the mean gap around it, weighted by its test function.
 * That passes the patch test, but a corner could sink in deep before the mean shows it. So each slave node also has a
 * *guard*: the deepest single point around it, which comes into play at a small penetration.
 *
 * Weights and normals stay as they are until the next pairing. The gaps are then linear in the displacement, so the
 * forces have a convex potential, balance exactly, and have a symmetric derivative. */
#ifndef VEM_CONTACT_CONTACT_H
#define VEM_CONTACT_CONTACT_H

#include "contact/facets.h"

/* The penetration at which a guard starts to act, over the depth of the cells. */
#define GUARD_SLACK 0.008

/* A constraint's status is a sum of these. */
enum { OPEN = 0, PRESSED = 1, STICKING = 2, SLIPPING = 4 };

typedef struct {
    int32_t slot; /* 2 x its slave node's place in the contact's list, + 1 for a guard */
    bool kept;    /* a guard from an earlier pairing. It stands before the new one, which does the rubbing for both */
    int32_t count, *nodes;
    double *weights;    /* of the separation: the sum of weight x u, less a tool's motion. The master's are negative */
    vec3 normal;        /* from master to slave */
    double gap_at_rest; /* gap = gap_at_rest + normal . separation */
    vec3 paired_at;     /* the separation then */
    double area, stiffness; /* the latter in force per penetration */
    double depth, reach;
    const vemi_contact_facet *slave, *master; /* one of each that it spans; no master against a tool */

    /* As last evaluated. */
    int status;
    double gap, normal_force;
    double slot_force; /* that, and the normal forces of the kept guards before it */
    vec3 trial, dual;  /* friction's force if it stuck; and Newton's own estimate of its force, over its limit */
    vec3 force;        /* on the slave */
    mat3 tangent;      /* its derivative by the separation, with the sign turned; symmetric */
} vemi_constraint;

typedef struct {
    int32_t kind; /* a VEM_TOOL_ */
    vec3 point, direction;
    double radius;
} vemi_tool;

/* The signed distance of a point from a tool at rest, and the normal towards it. */
double vemi_tool_distance(const vemi_tool *tool, vec3 x, vec3 *normal);

typedef struct {
    vemi_facets *slave, *master; /* these are one for a surface that touches itself; no master against a tool */
    const vemi_tool *tool;
    bool swapped; /* the master is the surface that was named first */
    bool tied;    /* it has no guards, and takes only what is close */
    double friction;
    int32_t n_nodes, *nodes; /* of the slave, rising */
    double *limits;          /* by slot: the largest force of friction, for an implicit scheme. See forces.c */

    vemi_pool pool; /* of the last pairing */
    int32_t count;
    vemi_constraint *constraints;
} vemi_contact;

/* Lists the slave's nodes, once its surfaces are set. Of two, the finer becomes the slave. */
vem_status vemi_prepare_contact(vemi_pool *pool, vemi_contact *c);

/* Makes the constraints anew, for what is within the facets' reach and `further`. u may be NULL. `slots` has a zero for
 * each node of the body, before and after. */
vem_status vemi_pair(vemi_contact *c, const double *u, vec3 tool_motion, double further, int32_t *slots);

/* Holding one point up may let another near it sink, and the guard would go to and fro between the two. So a new
 * pairing can keep the closed guards of an old one, where it has found a deeper point. */
vem_status vemi_keep_guards(vemi_contact *c, const vemi_contact *old);

/* The largest motion of one side against the other, among facets that come near on the way from one displacement to the
 * next, over their reach. Above 1, a pairing at the start may have missed something. */
vem_status vemi_measure_approach(vemi_contact *c, const double *from, const double *to, const vec3 tool_motion[2],
                                 double *ratio);

static inline vec3 separation(int dim, const vemi_constraint *c, const double *u) {
    vec3 sum = {0};
    for (int32_t k = 0; u && k < c->count; k++) sum = add(sum, scale(c->weights[k], point_of(u, dim, c->nodes[k])));
    return sum;
}

/* The true gap, for a guard too. */
static inline double gap_of(const vemi_constraint *c) {
    return c->gap - (c->slot % 2) * GUARD_SLACK * c->depth;
}

/* Keeps the largest penetration: as a length, and over the depth of its cell. */
static inline void note_depth(const vemi_constraint *c, double deepest[2]) {
    deepest[0] = fmax(deepest[0], -gap_of(c));
    deepest[1] = fmax(deepest[1], -gap_of(c) / c->depth);
}

static inline void spread_force(int dim, const vemi_constraint *c, vec3 force, double *nodal) {
    for (int32_t k = 0; k < c->count; k++)
        for (int i = 0; i < dim; i++) nodal[c->nodes[k] * dim + i] += c->weights[k] * force.x[i];
}

/* Friction's history has, for each slot, its tangential force and then its normal one. */
static inline int64_t count_friction_history(const vemi_contact *c) {
    return c->friction > 0 ? 2 * (int64_t)(c->slave->dim + 1) * c->n_nodes : 0;
}

/* The explicit scheme damps the penalty for this share of a step, which keeps surfaces from chattering. */
#define CONTACT_DAMPING 0.5

/* A step, from [0] to [1]. */
typedef struct {
    const double *u[2];
    vec3 tool_motion[2];
    const double *old_history;
    double *new_history; /* may be NULL */
    bool is_explicit;
} vemi_contact_step;

typedef struct {
    vec3 force; /* on the surface that was named first */
    double energy, friction_work;
} vemi_contact_sums;

/* Evaluates each constraint, and adds its force to the nodes. */
vemi_contact_sums vemi_contact_forces(vemi_contact *c, const vemi_contact_step *step, double *nodal);

/* The limits that a step starts with: what stuck still does, as does what has just touched, or will be first to if the
 * body is `landing`. */
void vemi_guess_limits(vemi_contact *c, const double *history, bool landing);

/* Moves the limits by a share of the way to Coulomb's. Adds to sums[0] how much the whole way would change the forces,
 * and to sums[1] Coulomb's limits. */
void vemi_update_limits(vemi_contact *c, double share, double sums[2]);

#endif
