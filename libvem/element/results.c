/* What follows from an element's displacement, for people to look at. */
#include "element/element.h"

static vem_status find_stress(const vem_element *e, const vem_material *m, const double *u, double *F, double *stress,
                              double *nodal) {
    REQUIRE_GIVEN(e);
    REQUIRE_GIVEN(m);
    REQUIRE_GIVEN(u);
    REQUIRE_FINITE(u, e->dim * e->n_nodes);
    mat3 mean, cauchy;
    if (nodal) CLEAR(nodal, 9 * e->n_nodes);
    TRY(e->stabilisation->stress(e, m, u, &mean, &cauchy, nodal));
    if (F) COPY(F, &mean, 9);
    if (stress) COPY(stress, &cauchy, 9);
    return VEM_OK;
}

vem_status vem_element_stress(const vem_element *e, const vem_material *m, const double *u, double *F, double *stress) {
    return find_stress(e, m, u, F, stress, NULL);
}

vem_status vem_element_result(const vem_element *e, const vem_material *m, const double *u, const double *history,
                              int32_t what, double *values) {
    (void)history;
    REQUIRE_RANGE(what, VEM_RESULT_STRESS, VEM_RESULT_NODAL_STRESS);
    REQUIRE_GIVEN(values);
    return find_stress(e, m, u, NULL, what == VEM_RESULT_STRESS ? values : NULL,
                       what == VEM_RESULT_NODAL_STRESS ? values : NULL);
}
