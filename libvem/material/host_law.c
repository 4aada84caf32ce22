/* A host's hyperelastic law, by its callback, one point at a time. */
#include "material/host.h"

typedef struct {
    vem_material_fn callback;
    void *context;
} host_law;

/* `out` starts as zeros. */
static vem_status ask_host(const host_law *host, mat3 F, int want, vemi_point_response *out) {
    TRY(vemi_check_deformation(determinant(F), contract(F, F)));
    double *stress = (double *)&out->stress, *tangent = want & WANT_TANGENT ? (double *)out->tangent : NULL;
    vemi_before_callback();
    const vem_status status = host->callback(host->context, (const double *)&F, &out->energy, stress, tangent);
    return check_answer(status, F, tangent, out);
}

vemi_law_fn ALL_BUILDS(vemi_host_law);

vem_status ISA_NAME(vemi_host_law)(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    host_law host;
    memcpy(&host, m->constants, sizeof host);
    const bool tangent = at->want & WANT_TANGENT;
    memset(out, 0, tangent ? sizeof *out : offsetof(vemi_response, A));
    for (int lane = 0; lane < at->count; lane++) {
        vemi_point_response point;
        memset(&point, 0, tangent ? sizeof point : offsetof(vemi_point_response, tangent));
        TRY(ask_host(&host, shift(own_gradient(m, at, lane), 1), at->want, &point));
        give_answer(m, &point, tangent, lane, out);
    }
    return VEM_OK;
}

#if LANES == 1
static const vemi_law host_law_table = {{ALL_BUILDS(vemi_host_law)}, .foreign = true};

vem_status vem_material_create_callback(vem_material_fn law, void *context, double density, vem_material **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(law);
    const host_law host = {law, context};
    vem_material m = {&host_law_table, .density = density};
    vemi_point_response at_rest = {0};
    TRY(ask_host(&host, shift((mat3){0}, 1), WANT_TANGENT, &at_rest));
    TRY(vemi_set_tangent_at_rest(at_rest.tangent, &m));
    m.energy_at_rest = at_rest.energy;
    return vemi_material_create(&m, &host, sizeof host, out);
}
#endif
