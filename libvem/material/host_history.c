/* A host's law with history. It cannot see the hourglass modes, so their force grows by S dh times the share that the
 * law has left of its first shear stiffness. That share is the one at the step's start, which keeps the tangent exact.
 */
#include "material/host.h"

typedef struct {
    vem_history_fn callback;
    void *context;
} host_law;

/* The history goes on with H and P, each by rows in the material's axes; these four; and the host's own numbers. */
enum {
    LAST_H = OWN_HISTORY,
    LAST_P = LAST_H + 9,
    STORED = LAST_P + 9,
    STIFFNESS_LOST,
    HOURGLASS_AT_START,
    HOURGLASS_DISSIPATION,
    HOSTS_OWN
};

/* Less would let the hourglass modes of a law without hardening run free. */
static const double LEAST_SHARE = 0.01;

static mat3 tensor_at(const double *history) {
    mat3 A;
    COPY(&A, history, 1);
    return A;
}

/* The stiffness against a strain along the deviatoric stress, which is where a law softens. */
static double share_left(const vem_material *m, mat3 F, const vemi_point_response *point) {
    const mat3 tau = product(point->stress, transpose(F)), n = shift(tau, -trace(tau) / 3), dF = product(n, F);
    double stiffness = -contract(tau, product(n, n));
    FOR_IJ stiffness += dF.x[i][j] * contract(point->tangent[i][j], dF);
    const double first = 2 * m->least_mu * contract(n, n);
    return contract(n, n) > 1e-20 * m->mu * m->mu ? fmin(fmax(stiffness / first, LEAST_SHARE), 1) : 1;
}

/* With no time and no motion the host is not asked: a viscous law would lose its stress. The tangent is the first one,
 * taken as isotropic and in the present configuration. */
static void recall(const vem_material *m, const double *old, mat3 F, vemi_point_response *point) {
    const mat3 G = inverse_transpose(F), metric = product(transpose(G), G);
    point->energy = old[STORED];
    point->stress = tensor_at(old + LAST_P);
    const mat3 S = product(transpose(G), point->stress);
    FOR_IJKL point->tangent[i][j].x[k][l] = (m->kappa - 2 * m->mu / 3) * G.x[i][j] * G.x[k][l] +
                                            m->mu * G.x[i][l] * G.x[k][j] +
                                            (i == k) * (m->mu * metric.x[j][l] + S.x[j][l]);
}

/* Fills in `new`, but for the hourglass modes' part. */
static vem_status ask_host(const vem_material *m, const host_law *host, mat3 H, double dt, const double *old,
                           double *new, vemi_point_response *point) {
    const mat3 F = shift(H, 1), last_F = shift(tensor_at(old + LAST_H), 1);
    double measures[3] = {old[STORED], old[DISSIPATION] - old[HOURGLASS_DISSIPATION], old[PLASTIC_STRAIN]};
    TRY(vemi_check_deformation(determinant(F), contract(F, F)));
    vemi_before_callback();
    const vem_status status =
        host->callback(host->context, (const double *)&last_F, (const double *)&F, dt, old + HOSTS_OWN, new + HOSTS_OWN,
                       measures, (double *)&point->stress, (double *)point->tangent);
    point->energy = new[STORED] = measures[0];
    new[DISSIPATION] = measures[1] + old[HOURGLASS_DISSIPATION];
    new[PLASTIC_STRAIN] = measures[2];
    COPY(new + LAST_H, &H, 9);
    COPY(new + LAST_P, &point->stress, 9);
    TRY(check_answer(status, F, true, point));
    ENSURE(vemi_all_finite(new, m->n_history), VEM_ERROR_CALLBACK,
           "the material callback gave a history that is not finite");
    return VEM_OK;
}

static vem_status respond_in_lane(const vem_material *m, vemi_deformation *at, int lane, vemi_response *out) {
    host_law host;
    memcpy(&host, m->constants, sizeof host);
    const double *old = at->old_history[lane], share = 1 - old[STIFFNESS_LOST], hourglass = LANE(at->hourglass, lane);
    const mat3 H = own_gradient(m, at, lane), motion = combine(1, H, -1, tensor_at(old + LAST_H));
    double spare[at->new_history[lane] ? 1 : m->n_history],
        *new = at->new_history[lane] ? at->new_history[lane] : spare;
    vemi_point_response point = {0};
    COPY(new, old, m->n_history);
    if (at->dt == 0 && contract(motion, motion) < 1e-24) {
        recall(m, old, shift(H, 1), &point);
    } else {
        TRY(ask_host(m, &host, H, at->dt, old, new, &point));
        new[STIFFNESS_LOST] = 1 - share_left(m, shift(H, 1), &point);
    }
    const double kept = share / (1 - new[STIFFNESS_LOST]),
                 lost = share * (1 - share) * (hourglass - old[HOURGLASS_AT_START]);
    new[HOURGLASS_AT_START] = kept *kept *hourglass;
    new[HOURGLASS_DISSIPATION] += lost;
    new[DISSIPATION] += lost;
    point.energy += share * share * hourglass;
    LANE(out->slope, lane) = share;
    LANE(out->kept, lane) = kept;
    give_answer(m, &point, true, lane, out);
    return VEM_OK;
}

vemi_law_fn ALL_BUILDS(vemi_host_history);

vem_status ISA_NAME(vemi_host_history)(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    memset(out, 0, sizeof *out);
    for (int lane = 0; lane < at->count; lane++) TRY(respond_in_lane(m, at, lane, out));
    return VEM_OK;
}

#if LANES == 1
static const vemi_law law_table = {{ALL_BUILDS(vemi_host_history)}, "a host's law with history", .foreign = true};

vem_status vem_material_create_history_callback(vem_history_fn law, void *context, int32_t n_history, double density,
                                                vem_material **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(law);
    REQUIRE_RANGE(n_history, 0, 2048);
    const host_law host = {law, context};
    vem_material m = {&law_table, .density = density, .n_history = HOSTS_OWN + n_history};
    vemi_point_response at_rest = {0};
    double history[2 * m.n_history];
    CLEAR(history, 2 * m.n_history);
    TRY(ask_host(&m, &host, (mat3){0}, 0, history, history + m.n_history, &at_rest));
    TRY(vemi_set_tangent_at_rest(at_rest.tangent, &m));
    return vemi_material_create(&m, &host, sizeof host, out);
}
#endif
