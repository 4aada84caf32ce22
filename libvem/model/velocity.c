/* The velocity of a part that moves rigidly. */
#include "model/model.h"

/* Of the elements that lie wholly on some nodes; or, if none does, the nodes' mean. */
static vec3 centre_of_mass(const vem_model *model, const bool *nodes) {
    const vemi_body *body = model->body;
    vec3 moment[2] = {0};
    double mass[2] = {0};
    for (int32_t k = 0; k < body->n_elements; k++) {
        int32_t a = 0;
        while (a < body->connectivity[k].n_nodes && nodes[body->connectivity[k].nodes[a]]) a++;
        if (a < body->connectivity[k].n_nodes) continue;
        const double own = model->materials[k]->density * model->elements[k]->volume;
        moment[0] = add(moment[0], scale(own, point_of(model->elements[k]->centroid, body->dim, 0)));
        mass[0] += own;
    }
    for (int32_t node = 0; node < body->n_nodes; node++) {
        moment[1] = add(moment[1], scale(nodes[node], node_position(body->mesh->grid, node)));
        mass[1] += nodes[node];
    }
    return scale(1 / mass[mass[0] == 0], moment[mass[0] == 0]);
}

static vem_status move_rigidly(const vem_model *model, const char *set, vec3 velocity, vec3 spin, vemi_pool *scratch,
                               double *v) {
    const vemi_body *body = model->body;
    bool *nodes;
    TRY(vemi_select(scratch, body->mesh, set, VEM_NODES, &nodes));
    const vec3 centre = centre_of_mass(model, nodes);
    for (int32_t node = 0; node < body->n_nodes; node++) {
        const vec3 own = add(velocity, cross(spin, sub(node_position(body->mesh->grid, node), centre)));
        if (nodes[node]) COPY(v + (int64_t)node * body->dim, own.x, body->dim);
    }
    return VEM_OK;
}

vem_status vem_model_rigid_velocity(const vem_model *model, const char *set, const double *velocity, const double *spin,
                                    double *v) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(v);
    const vec3 along = velocity ? point_of(velocity, model->body->dim, 0) : (vec3){0},
               about = spin ? point_of(spin, 3, 0) : (vec3){0};
    for (int i = 0; i < 3; i++)
        REQUIRE(fabs(along.x[i]) <= 1e40 && fabs(about.x[i]) <= 1e40, "the velocity and the spin must be within 1e40");
    REQUIRE(model->body->dim == 3 || (about.x[0] == 0 && about.x[1] == 0), "a body in 2D can spin only about z");
    REQUIRE(
        !is_ring_body(model->body) || about.x[2] == 0,
        "an axisymmetric body has no velocity round its axis; load it with the centrifugal acceleration as gravity");
    vemi_pool scratch = {0};
    return vemi_pool_close(&scratch, move_rigidly(model, set, along, about, &scratch, v));
}
