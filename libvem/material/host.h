/* What a host's laws share. They are called one point at a time, and in the material's own axes. */
#ifndef VEM_MATERIAL_HOST_H
#define VEM_MATERIAL_HOST_H

#include "material/law.h"

static inline bool is_turned(const vem_material *m) {
    return m->axes.x[0][0] + m->axes.x[1][1] + m->axes.x[2][2] != 3;
}

/* H of one lane, in the material's axes. */
static inline mat3 own_gradient(const vem_material *m, const vemi_deformation *at, int lane) {
    mat3 H;
    FOR_IJ H.x[i][j] = LANE(at->H[i][j], lane);
    return is_turned(m) ? product(product(transpose(m->axes), H), m->axes) : H;
}

/* Takes what a callback returned and wrote. */
static inline vem_status check_answer(vem_status status, mat3 F, bool with_tangent, const vemi_point_response *point) {
    if (status != VEM_OK)
        return vemi_callback_failed("material", status, status == VEM_ERROR_INVERTED ? status : VEM_ERROR_CALLBACK);
    ENSURE(isfinite(point->energy) && vemi_all_finite((const double *)&point->stress, 9) &&
               vemi_all_finite((const double *)point->tangent, with_tangent ? 81 : 0),
           VEM_ERROR_CALLBACK, "the material callback gave a value that is not finite, at det F = %g", determinant(F));
    return VEM_OK;
}

/* Turns an answer back to the body's axes, and puts it in its lane. */
static inline void give_answer(const vem_material *m, vemi_point_response *point, bool with_tangent, int lane,
                               vemi_response *out) {
    const mat3 P = is_turned(m) ? product(product(m->axes, point->stress), transpose(m->axes)) : point->stress;
    LANE(out->energy, lane) = point->energy;
    FOR_IJ LANE(out->P[i][j], lane) = P.x[i][j];
    if (!with_tangent) return;
    if (is_turned(m)) vemi_rotate_tangent(m->axes, point->tangent);
    LOOP_IJ EACH (k, 3) EACH (l, 3) LANE(out->A[i][j][k][l], lane) = point->tangent[i][j].x[k][l];
}

#endif
