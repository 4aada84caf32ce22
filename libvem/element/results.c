/* What follows from an element's displacement and history, for people to look at. */
#include "element/full/full.h"

static vem_status check_request(const vem_element *e, const vem_material *m, const double *u) {
    REQUIRE_GIVEN(e);
    REQUIRE_GIVEN(m);
    REQUIRE_GIVEN(u);
    REQUIRE_FINITE(u, e->dim * e->n_nodes);
    return vemi_check_material(e, m);
}

vem_status vem_element_stress(const vem_element *e, const vem_material *m, const double *u, double *F, double *stress) {
    TRY(check_request(e, m, u));
    TRY(vemi_require_no_history(m, "use vem_element_result"));
    mat3 mean, cauchy;
    TRY(e->stabilisation->stress(e, m, u, NULL, &mean, &cauchy, NULL));
    if (F) COPY(F, &mean, 9);
    if (stress) COPY(stress, &cauchy, 9);
    return VEM_OK;
}

void vemi_nodal_plastic_strain(const vem_element *e, const vem_material *m, const double *history, double *nodal) {
    CLEAR(nodal, e->n_nodes);
    if (history && e->n_points > 1) vemi_full_plastic_strain(e, m, history, nodal);
    for (int32_t a = 0; history && e->n_points == 1 && a < e->n_used; a++) nodal[e->order[a]] = history[PLASTIC_STRAIN];
}

vem_status vem_element_result(const vem_element *e, const vem_material *m, const double *u, const double *history,
                              int32_t what, double *values) {
    TRY(check_request(e, m, u));
    REQUIRE_RANGE(what, VEM_RESULT_STRESS, VEM_RESULT_NODAL_PLASTIC_STRAIN);
    REQUIRE_GIVEN(values);
    if (m->n_history) REQUIRE_GIVEN(history);
    TRY(vemi_check_history(e, m, history));
    if (what == VEM_RESULT_NODAL_PLASTIC_STRAIN) {
        vemi_nodal_plastic_strain(e, m, m->n_history ? history : NULL, values);
        return VEM_OK;
    }
    if (what >= VEM_RESULT_PLASTIC_STRAIN) {
        *values = !m->n_history                    ? 0
                  : what == VEM_RESULT_DISSIPATION ? e->volume * history[DISSIPATION]
                                                   : history[PLASTIC_STRAIN];
        return VEM_OK;
    }
    mat3 F, cauchy;
    if (what == VEM_RESULT_NODAL_STRESS) CLEAR(values, 9 * e->n_nodes);
    TRY(e->stabilisation->stress(e, m, u, history, &F, &cauchy, what == VEM_RESULT_NODAL_STRESS ? values : NULL));
    if (what == VEM_RESULT_STRESS) COPY(values, &cauchy, 9);
    return VEM_OK;
}
