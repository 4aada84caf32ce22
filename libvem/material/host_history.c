/* A host's law with history, by its callback, one point at a time. */
#include "material/host_history.h"
#include "material/host.h"

typedef struct {
    vem_history_fn plain; /* one of these two */
    vem_law_fn with_site;
    void *context;
} history_law;

/* What a point takes from `old` to `new`. */
typedef struct {
    const vem_material *m;
    history_law host;
    double site[SITE_SIZE];
    const double *old;
} host_step;

static const double FIRST_SITE[SITE_SIZE] = {[VEM_POINT_CELL] = 1, [VEM_POINT_SIZE] = 1, [VEM_POINT_SECTION] = -1};

static void note_site(const double *site, double *last) {
    COPY(last, site, SITE_SIZE);
    last[VEM_POINT_STEPS] += 1 - site[VEM_POINT_STARTS];
    last[VEM_POINT_TIME] += site[VEM_POINT_DT];
    last[VEM_POINT_TEMPERATURE] += site[VEM_POINT_HEATING];
    last[VEM_POINT_STARTS] = 1;
}

/* Fills in `new`, but for the hourglass modes' part. */
static vem_status take_host_step(const host_step *s, mat3 H, double *new, vemi_point_response *point) {
    const double *old = s->old;
    const mat3 F = shift(H, 1), last_F = shift(tensor_at(old + LAST_H), 1);
    const int own = LAST_SITE + (s->host.with_site ? SITE_SIZE : 0);
    double measures[3] = {old[STORED], old[DISSIPATION] - old[HOURGLASS_DISSIPATION], old[PLASTIC_STRAIN]},
           *P = (double *)&point->stress, *A = (double *)point->tangent;
    TRY(vemi_check_deformation(determinant(F), contract(F, F)));
    TRY(vemi_check_deformation(determinant(last_F), contract(last_F, last_F)));
    COPY(new, old, s->m->n_history);
    vemi_before_callback();
    const vem_status status = s->host.with_site
                                  ? s->host.with_site(s->host.context, s->site, (const double *)&last_F,
                                                      (const double *)&F, old + own, new + own, measures, P, A)
                                  : s->host.plain(s->host.context, (const double *)&last_F, (const double *)&F,
                                                  s->site[VEM_POINT_DT], old + own, new + own, measures, P, A);
    point->energy = new[STORED] = measures[0];
    new[DISSIPATION] = measures[1] + old[HOURGLASS_DISSIPATION];
    new[PLASTIC_STRAIN] = measures[2];
    COPY(new + LAST_H, &H, 9);
    COPY(new + LAST_P, &point->stress, 9);
    if (s->host.with_site) note_site(s->site, new + LAST_SITE);
    TRY(check_answer(status, F, true, point));
    ENSURE(vemi_all_finite(new, s->m->n_history), VEM_ERROR_CALLBACK,
           "the material callback gave a history that is not finite");
    return VEM_OK;
}

/* Puts the law's own first state in the place of zeros. */
static vem_status start_point(host_step *s, double *first) {
    host_step start = *s;
    vemi_point_response unwanted = {0};
    start.site[VEM_POINT_STARTS] = 1;
    start.site[VEM_POINT_DT] = start.site[VEM_POINT_HEATING] = 0;
    CLEAR(start.site + VEM_POINT_DISPLACEMENT, 3);
    s->old = first;
    return take_host_step(&start, (mat3){0}, first, &unwanted);
}

/* The site is the cell's, if that is given, with what the point remembers. */
static void find_site(const double *given, double dt, const double *last, double *site) {
    const double *known = given ? given : last[VEM_POINT_STARTS] != 0 ? last : FIRST_SITE;
    COPY(site, known, SITE_SIZE);
    site[VEM_POINT_STARTS] = 0;
    site[VEM_POINT_STEPS] = last[VEM_POINT_STEPS];
    site[VEM_POINT_TIME] = given && !isnan(given[VEM_POINT_TIME]) ? given[VEM_POINT_TIME] - dt : last[VEM_POINT_TIME];
    site[VEM_POINT_TEMPERATURE] = last[VEM_POINT_TEMPERATURE];
    site[VEM_POINT_HEATING] = known[VEM_POINT_TEMPERATURE] - last[VEM_POINT_TEMPERATURE];
    if (fabs(site[VEM_POINT_HEATING]) < 1e-14 * fabs(last[VEM_POINT_TEMPERATURE])) site[VEM_POINT_HEATING] = 0;
}

/* With no time and no motion, the stress is the one that is remembered: a viscous law that was asked might lose it. The
 * stiffness is the law's own, after a motion that takes a millionth off the deviatoric stress, so that a point on its
 * yield surface gives the elastic one. `spare` is room for a history. */
static vem_status recall(const host_step *s, int want, double *spare, vemi_point_response *point) {
    const mat3 H = tensor_at(s->old + LAST_H), F = shift(H, 1), P = tensor_at(s->old + LAST_P);
    const mat3 unloading = product(deviator(product(P, transpose(F))), F);
    if (want & WANT_TANGENT) TRY(take_host_step(s, combine(1, H, -0.5e-6 / s->m->mu, unloading), spare, point));
    point->energy = s->old[STORED];
    point->stress = P;
    return VEM_OK;
}

static vem_status respond_in_lane(const vem_material *m, vemi_deformation *at, int lane, vemi_response *out) {
    host_step s = {m, .old = at->old_history[lane]};
    memcpy(&s.host, m->constants, sizeof s.host);
    const bool starts = s.host.with_site && s.old[LAST_SITE + VEM_POINT_STARTS] == 0;
    double first[starts ? m->n_history : 1], spare[at->new_history[lane] ? 1 : m->n_history],
        *new = at->new_history[lane] ? at->new_history[lane] : spare;
    if (s.host.with_site) find_site(at->site ? at->site[lane] : NULL, at->dt, s.old + LAST_SITE, s.site);
    s.site[VEM_POINT_DT] = at->dt;
    if (starts) TRY(start_point(&s, first));
    const mat3 H = own_gradient(m, at, lane), motion = combine(1, H, -1, tensor_at(s.old + LAST_H));
    const bool rests = at->dt == 0 && s.site[VEM_POINT_HEATING] == 0 && contract(motion, motion) < 1e-24;
    vemi_point_response point = {0};
    TRY(rests ? recall(&s, at->want, new, &point) : take_host_step(&s, H, new, &point));
    if (rests) COPY(new, s.old, m->n_history);
    if (at->one_of_several)
        vemi_compare_with_trial(m, s.old, shift(H, 1), &point);
    else
        vemi_relax_by_last_share(m, rests, LANE(at->hourglass, lane), s.old, new, &point);
    LANE(out->slope, lane) = point.slope;
    LANE(out->kept, lane) = rests ? 1 : point.kept;
    LANE(out->weight, lane) = point.weight;
    give_answer(m, &point, at->want & WANT_TANGENT, lane, out);
    return VEM_OK;
}

vemi_law_fn ALL_BUILDS(vemi_host_history);

vem_status ISA_NAME(vemi_host_history)(const vem_material *m, vemi_deformation *at, vemi_response *out) {
    memset(out, 0, at->want & WANT_TANGENT ? sizeof *out : offsetof(vemi_response, A));
    for (int lane = 0; lane < at->count; lane++) TRY(respond_in_lane(m, at, lane, out));
    return VEM_OK;
}

#if LANES == 1
/* The law's own numbers, and the measures that it reports, may mean anything. */
static vem_status check_host_history(const double *history) {
    REQUIRE(determinant(shift(tensor_at(history + LAST_H), 1)) > 0, "its deformation is inverted");
    REQUIRE(history[RELAXED_SHARE] >= 0 && history[RELAXED_SHARE] <= 1, "its relaxed share is %g, not from 0 to 1",
            history[RELAXED_SHARE]);
    return VEM_OK;
}

static vem_status create_history_law(history_law host, int32_t n_history, double density, vem_material **out) {
    static const vemi_law laws[2] = {{{ALL_BUILDS(vemi_host_history)},
                                      "a host's law with history",
                                      .foreign = true,
                                      .check_history = check_host_history},
                                     {{ALL_BUILDS(vemi_host_history)},
                                      "a host's law with history",
                                      .foreign = true,
                                      .has_site = true,
                                      check_host_history}};
    REQUIRE_RANGE(n_history, 0, 2048);
    vem_material m = {&laws[host.with_site != NULL], .density = density,
                      .n_history = LAST_SITE + (host.with_site ? SITE_SIZE : 0) + n_history};
    vemi_point_response at_rest = {0};
    double history[3][m.n_history];
    host_step s = {&m, host, .old = history[0]};
    CLEAR(history[0], m.n_history);
    COPY(s.site, FIRST_SITE, SITE_SIZE);
    if (host.with_site) TRY(start_point(&s, history[1]));
    TRY(take_host_step(&s, (mat3){0}, history[2], &at_rest));
    TRY(vemi_set_tangent_at_rest(at_rest.tangent, &m));
    return vemi_material_create(&m, &host, sizeof host, out);
}

vem_status vem_material_create_history_callback(vem_history_fn law, void *context, int32_t n_history, double density,
                                                vem_material **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(law);
    return create_history_law((history_law){law, NULL, context}, n_history, density, out);
}

vem_status vem_material_create_law(vem_law_fn law, void *context, int32_t n_history, double density,
                                   vem_material **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(law);
    return create_history_law((history_law){NULL, law, context}, n_history, density, out);
}
#endif
