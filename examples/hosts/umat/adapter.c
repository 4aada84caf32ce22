#include "adapter.h"

#include "instant.h"
#include "rate_form.h"
#include <math.h>
#include <setjmp.h>

/* The last argument is the length of CMNAME, as gfortran passes it. */
typedef void umat_fn(double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd, double *rpl,
                     double *ddsddt, double *drplde, double *drpldt, double *stran, double *dstran, double *time,
                     double *dtime, double *temp, double *dtemp, double *predef, double *dpred, char *cmname, int *ndi,
                     int *nshr, int *ntens, int *nstatv, const double *props, int *nprops, double *coords, double *drot,
                     double *pnewdt, double *celent, double *dfgrd0, double *dfgrd1, int *noel, int *npt, int *layer,
                     int *kspt, int *jstep, int *kinc, size_t cmname_length);
typedef void sdvini_fn(double *statev, double *coords, int *nstatv, int *ncrds, int *noel, int *npt, int *layer,
                       int *kspt);

umat_fn umat_
#ifdef UMAT_NONE_LINKED
    __attribute__((weak))
#endif
    ;
sdvini_fn sdvini_ __attribute__((weak));

/* What Abaqus would keep for a point comes first in our history, and STATEV after it. FRAME has the local axes, less I.
 */
enum { STRESS = 0, STRAIN = 6, FRAME = 12, SPD = 21, SCD, STATEV };

/* The arguments that are not in the history. A UMAT may write to any of them. */
typedef struct {
    double stress[6], stran[6], dstran[6], ddsdde[36], sse, heat[14], fields[2], pnewdt;
    double time[2], dtime, temp, dtemp, coords[3], celent;
    tensor drot, dfgrd0, dfgrd1;
    char cmname[80];
    int ndi, nshr, ntens, nstatv, nprops, ncrds, noel, npt, layer, kspt, jstep[4], kinc;
} arguments;

static _Thread_local jmp_buf *way_out;

void umat_abandon(const char *message) {
    if (!way_out) return;
    vem_set_last_error(VEM_ERROR_CALLBACK, message);
    longjmp(*way_out, 1);
}

int umat_is_running(void) {
    return way_out != NULL;
}

static vem_status call_fortran(const umat_settings *s, bool starts, arguments *a, double *history) {
    jmp_buf here;
    if (setjmp(here)) {
        way_out = NULL;
        return VEM_ERROR_CALLBACK;
    }
    umat_fn *umat = s->umat ? (umat_fn *)s->umat : umat_;
    sdvini_fn *sdvini = s->umat || s->sdvini ? (sdvini_fn *)s->sdvini : sdvini_;
    way_out = &here;
    if (starts && sdvini)
        sdvini(history + STATEV, a->coords, &a->nstatv, &a->ncrds, &a->noel, &a->npt, &a->layer, &a->kspt);
    if (!starts)
        umat(a->stress, history + STATEV, a->ddsdde, &a->sse, history + SPD, history + SCD, a->heat, a->heat + 1,
             a->heat + 7, a->heat + 13, a->stran, a->dstran, a->time, &a->dtime, &a->temp, &a->dtemp, a->fields,
             a->fields + 1, a->cmname, &a->ndi, &a->nshr, &a->ntens, &a->nstatv, s->data.props, &a->nprops, a->coords,
             *a->drot.x, &a->pnewdt, &a->celent, *a->dfgrd0.x, *a->dfgrd1.x, &a->noel, &a->npt, &a->layer, &a->kspt,
             a->jstep, &a->kinc, sizeof a->cmname);
    way_out = NULL;
    return a->pnewdt < 1 ? vem_set_last_error(VEM_ERROR_INVERTED, "the UMAT asks for a shorter step") : VEM_OK;
}

static int count_components(const umat_settings *s) {
    return s->components ? s->components : 6;
}

/* The place among the six of a UMAT's component k. */
static int place_of(int k, int ntens) {
    return ntens == 3 && k == 2 ? 3 : k;
}

static arguments describe_point(const umat_settings *s, const double *point) {
    const int ntens = count_components(s), ndi = ntens == 3 ? 2 : 3;
    arguments a = {.pnewdt = 1e36,
                   .time = {point[VEM_POINT_TIME], point[VEM_POINT_TIME]},
                   .dtime = point[VEM_POINT_DT],
                   .temp = s->temperature + point[VEM_POINT_TEMPERATURE],
                   .dtemp = point[VEM_POINT_HEATING],
                   .celent = point[VEM_POINT_SIZE],
                   .ndi = ndi,
                   .nshr = ntens - ndi,
                   .ntens = ntens,
                   .nstatv = s->data.n_statev,
                   .nprops = s->data.n_props,
                   .ncrds = point[VEM_POINT_SECTION] < 0 && ntens == 6 ? 3 : 2,
                   .noel = (int)fmod(point[VEM_POINT_CELL], 1e9),
                   .npt = (int)point[VEM_POINT_NUMBER] + 1,
                   .layer = 1,
                   .kspt = 1,
                   .jstep = {1, 1, 1, 0},
                   .kinc = (int)point[VEM_POINT_STEPS] + 1};
    for (int i = 0; i < 3; i++) a.coords[i] = point[VEM_POINT_POSITION + i] + point[VEM_POINT_DISPLACEMENT + i];
    memset(a.cmname, ' ', sizeof a.cmname);
    for (size_t k = 0; s->data.name && s->data.name[k] && k < sizeof a.cmname; k++) a.cmname[k] = s->data.name[k];
    return a;
}

/* A material is created at F = I, before it has a section. */
static vem_status check_section(int ntens, double section, tensor F) {
    bool at_rest = true, in_plane = F.x[0][2] == 0 && F.x[1][2] == 0 && F.x[2][0] == 0 && F.x[2][1] == 0;
    FOR_IJ at_rest &= F.x[i][j] == identity.x[i][j];
    if (ntens == 6 || (section < 0 ? at_rest : in_plane && (ntens == 4 || section == VEM_SECTION_PLANE_STRESS)))
        return VEM_OK;
    return vem_set_last_error(VEM_ERROR_CALLBACK, "a UMAT with 4 components needs a 2D body, and one with 3 plane "
                                                  "stress; its axes may turn about z alone");
}

/* In plane stress the thickness keeps the volume. */
static tensor seen_by_umat(int ntens, tensor frame, tensor F) {
    if (ntens == 3) F.x[2][2] = 1 / cofactor(F, 2, 2);
    return transpose(product(transpose(frame), F));
}

/* Turns the stress and the strain with the material, or else turns their axes. */
static vem_status describe_motion(const umat_settings *s, tensor before, tensor F, double *history, arguments *a) {
    const tensor old_frame = sum(1, identity, 1, tensor_at(history + FRAME));
    tensor strain, R;
    double dstran[6];
    if (!find_increments(before, F, &strain, &R)) return VEM_ERROR_INVERTED;
    const tensor frame = s->local_axes ? product(R, old_frame) : identity, drot = s->local_axes ? identity : R;
    FOR_IJ history[FRAME + 3 * i + j] = frame.x[i][j] - identity.x[i][j];
    to_voigt(turned(transpose(frame), strain), 2, dstran);
    to_voigt(turned(drot, from_voigt(history + STRESS, 1)), 1, history + STRESS);
    to_voigt(turned(drot, from_voigt(history + STRAIN, 2)), 2, history + STRAIN);
    for (int k = 0; k < a->ntens; k++) {
        const int place = place_of(k, a->ntens);
        a->stress[k] = history[STRESS + place];
        a->stran[k] = history[STRAIN + place];
        history[STRAIN + place] += a->dstran[k] = dstran[place];
    }
    a->drot = transpose(drot);
    a->dfgrd0 = seen_by_umat(a->ntens, old_frame, before);
    a->dfgrd1 = seen_by_umat(a->ntens, frame, F);
    return VEM_OK;
}

/* DDSDDE is the Jaumann rate of the Kirchhoff stress, over J. The shears that a UMAT lacks are never strained, and get
 * the stiffness of its own. Three components get a pressure besides, which plane stress brings to 0 at J = 1. */
static void convert(int ntens, const arguments *a, tensor F, double *history, double *stress, double *tangent) {
    const double J = determinant(F), scale = ntens == 3 ? 1 : J, shear = fabs(a->ddsdde[ntens * ntens - 1]),
                 bulk = ntens == 3 ? fabs(a->ddsdde[0]) + fabs(a->ddsdde[4]) : 0;
    const tensor frame = sum(1, identity, 1, tensor_at(history + FRAME));
    double C[6][6] = {[4][4] = shear, [5][5] = shear};
    for (int k = 0; k < ntens; k++) {
        history[STRESS + place_of(k, ntens)] = a->stress[k];
        for (int l = 0; l < ntens; l++) C[place_of(k, ntens)][place_of(l, ntens)] = scale * a->ddsdde[k * ntens + l];
    }
    FOR_IJ C[i][j] += bulk;
    const tensor tau = sum(scale, turned(frame, from_voigt(history + STRESS, 1)), bulk * log(J), identity);
    give_response(F, tau, frame, C, stress, tangent);
}

static vem_status take_increment(void *context, const double *point, const double *old_F, const double *new_F,
                                 const double *old_history, double *history, double *measures, double *stress,
                                 double *tangent) {
    const umat_settings *s = context;
    const tensor F = tensor_at(new_F);
    arguments a = describe_point(s, point);
    (void)old_history;
    if (point[VEM_POINT_STARTS] != 0) return call_fortran(s, true, &a, history);
    a.sse = measures[0];
    vem_status status = check_section(a.ntens, point[VEM_POINT_SECTION], F);
    if (status == VEM_OK) status = describe_motion(s, tensor_at(old_F), F, history, &a);
    if (status == VEM_OK) status = call_fortran(s, false, &a, history);
    if (status != VEM_OK) return status;
    measures[0] = a.sse;
    measures[1] = history[SPD] + history[SCD];
    measures[2] = s->data.plastic_strain ? history[STATEV + s->data.plastic_strain - 1] : 0;
    convert(count_components(s), &a, F, history, stress, tangent);
    return VEM_OK;
}

static vem_status respond(void *context, const double *point, const double *old_F, const double *F,
                          const double *old_history, double *history, double *measures, double *stress,
                          double *tangent) {
    const int n_history = STATEV + ((const umat_settings *)context)->data.n_statev;
    return respond_in_some_time(take_increment, context, n_history, point, old_F, F, old_history, history, measures,
                                stress, tangent);
}

static vem_status respond_by_default(void *data, const double *point, const double *old_F, const double *F,
                                     const double *old_history, double *history, double *measures, double *stress,
                                     double *tangent) {
    umat_settings settings = {.data = *(const umat_data *)data};
    return respond(&settings, point, old_F, F, old_history, history, measures, stress, tangent);
}

/* The history has one number to spare, for a UMAT that is given no STATEV and has the array anyway. */
static vem_status create(vem_law_fn law, void *context, const umat_data *data, double density, vem_material **out) {
    if (data->n_statev < 0 || data->plastic_strain < 0 || data->plastic_strain > data->n_statev)
        return vem_set_last_error(VEM_ERROR_ARGUMENT, "the UMAT's plastic strain is none of its state variables");
    return vem_material_create_law(law, context, STATEV + data->n_statev + !data->n_statev, density, out);
}

vem_status umat_material_create(umat_data *data, double density, vem_material **out) {
    return create(respond_by_default, data, data, density, out);
}

vem_status umat_material_create_with(umat_settings *settings, double density, vem_material **out) {
    const int ntens = count_components(settings);
    if (ntens != 3 && ntens != 4 && ntens != 6)
        return vem_set_last_error(VEM_ERROR_ARGUMENT, "a UMAT has 3, 4 or 6 components");
    return create(respond, settings, &settings->data, density, out);
}
