/* A host's law with history. It cannot see the hourglass modes, so their stress is scaled back by the same share as the
 * law's own deviatoric stress falls short of an elastic one, as in a radial return.
 *
 * A cell's only point takes the last step's share, which keeps the tangent exact, and makes the answer depend on the
 * step. One of several reports this step's, and leaves the hourglass modes to its cell. */
#include "material/host.h"

typedef struct {
    vem_history_fn callback;
    void *context;
    bool isotropic; /* at rest */
} host_law;

/* The history goes on with H and P, each by rows in the material's axes; these three; and the host's own numbers. */
enum {
    LAST_H = OWN_HISTORY,
    LAST_P = LAST_H + 9,
    STORED = LAST_P + 9,
    RELAXED_SHARE,
    HOURGLASS_DISSIPATION,
    HOSTS_OWN
};

/* Less would let the hourglass modes run free. */
static const double LEAST_SHARE = 0.01;

static mat3 tensor_at(const double *history) {
    mat3 A;
    COPY(&A, history, 1);
    return A;
}

/* The elastic stress is the old one carried along as by a Neo-Hookean law. That is only an estimate, so no less is kept
 * than the law has left of its first stiffness along its stress: all, if it is elastic and does not soften. */
static double share_kept(const vem_material *m, const double *old, mat3 F, const vemi_point_response *point) {
    const mat3 tau = product(point->stress, transpose(F)), n = deviator(tau), dF = product(n, F);
    const mat3 last_F = shift(tensor_at(old + LAST_H), 1), f = product(F, transpose(inverse_transpose(last_F)));
    const mat3 carried = shift(deviator(product(tensor_at(old + LAST_P), transpose(last_F))), m->least_mu);
    const mat3 elastic = deviator(product(product(f, carried), transpose(f)));
    const double square = contract(n, n);
    if (square <= 1e-20 * m->mu * m->mu) return 1;
    double stiffness = -contract(tau, product(n, n));
    FOR_IJ stiffness += dF.x[i][j] * contract(point->tangent[i][j], dF);
    const double by_stress = sqrt(square / fmax(contract(elastic, elastic), square)) * pow(determinant(f), 2.0 / 3);
    return fmin(fmax(fmax(by_stress, stiffness / (2 * m->least_mu * square)), LEAST_SHARE), 1);
}

/* A Neo-Hookean law has the deviatoric Kirchhoff stress mu D, where t I + D has the determinant 1. This is t. Newton's
 * method descends to it from above. */
static double mean_squared_stretch(mat3 D) {
    const double half_square = contract(D, D) / 2, constant = determinant(D) - 1;
    double t = 1 + sqrt(2 * half_square) * fmin(sqrt(2 * half_square), 1), change = 1;
    for (int iteration = 0; iteration < 50 && change > 1e-15 * t; iteration++)
        t -= change = ((t * t - half_square) * t + constant) / (3 * t * t - half_square);
    return t;
}

/* R in F = R U, by Higham's iteration. */
static mat3 rotation_of(mat3 F) {
    for (int iteration = 0; iteration < 30 && fabs(contract(F, F) + determinant(F) - 4) > 1e-12; iteration++)
        F = combine(0.5, F, 0.5, inverse_transpose(F));
    return F;
}

/* What the moduli add to the stress of a motion f, beyond an isotropic law's of the least shear modulus. Their axes
 * turn with the material. */
static mat3 anisotropic_part(const vem_material *m, mat3 F, mat3 f) {
    const mat3 R = product(rotation_of(F), transpose(m->axes)), back = product(transpose(inverse_transpose(f)), R);
    const mat3 strain = shift(combine(-0.5, product(transpose(back), back), 0, R), 0.5);
    mat3 stress;
    FOR_IJ stress.x[i][j] = contract(m->moduli.C[i][j], strain) - 2 * strain.x[i][j];
    return product(product(R, stress), transpose(R));
}

/* Compares the deviatoric stress with the trial stress, which is the old one carried along as by a Neo-Hookean law. The
 * slope gets the distortional energy that such a law has at this stress. All is per shear modulus here. */
static void compare_with_trial(const vem_material *m, const host_law *host, const double *old, mat3 F,
                               vemi_point_response *point) {
    const double round_off = 1e-14, mu = m->least_mu;
    const mat3 last_F = shift(tensor_at(old + LAST_H), 1), f = product(F, transpose(inverse_transpose(last_F)));
    const mat3 stress = combine(1 / mu, deviator(product(point->stress, transpose(F))), 0, F),
               last = combine(1 / mu, deviator(product(tensor_at(old + LAST_P), transpose(last_F))), 0, F);
    const mat3 carried = product(product(f, shift(last, mean_squared_stretch(last))), transpose(f));
    const mat3 trial = combine(1 / cbrt(determinant(f) * determinant(f)), carried, 1,
                               host->isotropic ? (mat3){0} : anisotropic_part(m, F, f));
    point->weight = size_of_deviator(trial) + round_off;
    point->kept = (size_of_deviator(stress) + round_off) / point->weight;
    point->slope = 1.5 * (mean_squared_stretch(stress) - 1);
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
    TRY(vemi_check_deformation(determinant(last_F), contract(last_F, last_F)));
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

/* Scales the hourglass modes of a cell's only point, whose trial energy is given, and notes the share for the next
 * step. */
static void relax_by_last_share(const vem_material *m, bool rests, double hourglass, const double *old, double *new,
                                vemi_point_response *point) {
    const double kept = rests ? 1 : 1 - old[RELAXED_SHARE], lost = 2 * kept * (1 - kept) * hourglass;
    if (!rests) new[RELAXED_SHARE] = 1 - share_kept(m, old, shift(tensor_at(new + LAST_H), 1), point);
    new[HOURGLASS_DISSIPATION] += lost;
    new[DISSIPATION] += lost;
    point->energy += kept * kept * hourglass;
    point->slope = point->kept = kept;
}

static vem_status respond_in_lane(const vem_material *m, vemi_deformation *at, int lane, vemi_response *out) {
    host_law host;
    memcpy(&host, m->constants, sizeof host);
    const double *old = at->old_history[lane];
    const mat3 H = own_gradient(m, at, lane), motion = combine(1, H, -1, tensor_at(old + LAST_H));
    const bool rests = at->dt == 0 && contract(motion, motion) < 1e-24;
    double spare[at->new_history[lane] ? 1 : m->n_history],
        *new = at->new_history[lane] ? at->new_history[lane] : spare;
    vemi_point_response point = {0};
    COPY(new, old, m->n_history);
    if (rests)
        recall(m, old, shift(H, 1), &point);
    else
        TRY(ask_host(m, &host, H, at->dt, old, new, &point));
    if (at->one_of_several)
        compare_with_trial(m, &host, old, shift(H, 1), &point);
    else
        relax_by_last_share(m, rests, LANE(at->hourglass, lane), old, new, &point);
    LANE(out->slope, lane) = point.slope;
    LANE(out->kept, lane) = rests ? 1 : point.kept;
    LANE(out->weight, lane) = point.weight;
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
    host_law host = {law, .context = context};
    vem_material m = {&law_table, .density = density, .n_history = HOSTS_OWN + n_history};
    vemi_point_response at_rest = {0};
    double history[2 * m.n_history];
    CLEAR(history, 2 * m.n_history);
    TRY(ask_host(&m, &host, (mat3){0}, 0, history, history + m.n_history, &at_rest));
    TRY(vemi_set_tangent_at_rest(at_rest.tangent, &m));
    const vemi_moduli isotropic = vemi_isotropic_moduli(m.kappa / m.mu);
    host.isotropic = vemi_have_same_moduli(&m.moduli, &isotropic);
    return vemi_material_create(&m, &host, sizeof host, out);
}
#endif
