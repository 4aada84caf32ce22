#include "adapter.h"

#include <string.h>

/* The last argument is the length of CMNAME, as gfortran passes it. */
void umat_(double *stress, double *statev, double *ddsdde, double *sse, double *spd, double *scd, double *rpl,
           double *ddsddt, double *drplde, double *drpldt, const double *stran, const double *dstran,
           const double *time, const double *dtime, const double *temp, const double *dtemp, const double *predef,
           const double *dpred, const char *cmname, const int *ndi, const int *nshr, const int *ntens,
           const int *nstatv, const double *props, const int *nprops, const double *coords, const double *drot,
           double *pnewdt, const double *celent, const double *dfgrd0, const double *dfgrd1, const int *noel,
           const int *npt, const int *layer, const int *kspt, const int *jstep, const int *kinc, size_t cmname_length);

/* What Abaqus would keep for a point comes first in our history, and STATEV after it. */
enum { STRESS = 0, STRAIN = 6, TIME = 12, SPD, SCD, STATEV };

typedef struct {
    double x[3][3];
} tensor;

#define FOR_IJ                                                                                                         \
    for (int i = 0; i < 3; i++)                                                                                        \
        for (int j = 0; j < 3; j++)

static const tensor identity = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
static const int voigt[3][3] = {{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}; /* Abaqus/Standard's order */

static tensor sum(double a, tensor A, double b, tensor B) {
    FOR_IJ A.x[i][j] = a * A.x[i][j] + b * B.x[i][j];
    return A;
}

static tensor transpose(tensor A) {
    tensor T;
    FOR_IJ T.x[i][j] = A.x[j][i];
    return T;
}

static tensor product(tensor A, tensor B) {
    tensor C;
    FOR_IJ C.x[i][j] = A.x[i][0] * B.x[0][j] + A.x[i][1] * B.x[1][j] + A.x[i][2] * B.x[2][j];
    return C;
}

static double cofactor(tensor A, int i, int j) {
    return A.x[(i + 1) % 3][(j + 1) % 3] * A.x[(i + 2) % 3][(j + 2) % 3] -
           A.x[(i + 1) % 3][(j + 2) % 3] * A.x[(i + 2) % 3][(j + 1) % 3];
}

static double determinant(tensor A) {
    return A.x[0][0] * cofactor(A, 0, 0) + A.x[0][1] * cofactor(A, 0, 1) + A.x[0][2] * cofactor(A, 0, 2);
}

static tensor inverse(tensor A) {
    const double J = determinant(A);
    tensor B;
    FOR_IJ B.x[i][j] = cofactor(A, j, i) / J;
    return B;
}

/* `shear` is 2 for a strain, whose shear components are engineering ones, and 1 for a stress. */
static tensor from_voigt(const double *v, double shear) {
    tensor A;
    FOR_IJ A.x[i][j] = v[voigt[i][j]] / (i == j ? 1 : shear);
    return A;
}

static void to_voigt(tensor A, double shear, double *v) {
    FOR_IJ v[voigt[i][j]] = (A.x[i][j] + A.x[j][i]) / 2 * (i == j ? 1 : shear);
}

static void rotate(tensor R, double shear, double *v) {
    to_voigt(product(product(R, from_voigt(v, shear)), transpose(R)), shear, v);
}

/* DDSDDE is the Jaumann rate of the Kirchhoff stress tau, over J. With l = dF F^-1 and its skew part w,
 * dP = (J DDSDDE : l + w tau - tau w - tau l^T) F^-T. */
static void convert_tangent(tensor F, tensor tau, double ddsdde[6][6], double *tangent) {
    const tensor G = inverse(F);
    const double J = determinant(F);
    for (int column = 0; column < 9; column++) {
        tensor l = {0};
        double strain[6], stress[6] = {0};
        memcpy(l.x[column / 3], G.x[column % 3], sizeof *l.x);
        to_voigt(l, 2, strain);
        for (int k = 0; k < 36; k++) stress[k % 6] += J * ddsdde[k / 6][k % 6] * strain[k / 6];
        const tensor w = sum(0.5, l, -0.5, transpose(l)),
                     turning = sum(1, product(w, tau), -1, product(tau, sum(1, w, 1, transpose(l))));
        const tensor dP = product(sum(1, from_voigt(stress, 1), 1, turning), transpose(G));
        FOR_IJ tangent[9 * (3 * i + j) + column] = dP.x[i][j];
    }
}

/* The increments of strain and rotation are Hughes and Winget's, from the gradient at the middle of the step. */
static vem_status respond(void *context, const double *old_F, const double *new_F, double dt, const double *old_history,
                          double *history, double *measures, double *stress, double *tangent) {
    static const int one = 1, three = 3, six = 6, step[4] = {1, 1, 1, 0};
    static const double zeros[3], length = 1;
    const umat_data *data = context;
    tensor before, F;
    memcpy(&before, old_F, sizeof before);
    memcpy(&F, new_F, sizeof F);
    const tensor middle = sum(0.5, F, 0.5, before);
    if (determinant(middle) <= 0) return VEM_ERROR_INVERTED;
    const tensor L = product(sum(1, F, -1, before), inverse(middle)), half_spin = sum(0.25, L, -0.25, transpose(L));
    const tensor R = product(inverse(sum(1, identity, -1, half_spin)), sum(1, identity, 1, half_spin));
    const tensor by_columns[3] = {transpose(R), transpose(before), transpose(F)};
    const double time[2] = {old_history[TIME], old_history[TIME]};
    double dstran[6], ddsdde[6][6] = {{0}}, heat[14] = {0}, pnewdt = 1e36;
    char name[80];
    memset(name, ' ', sizeof name);
    for (size_t k = 0; data->name[k] && k < sizeof name; k++) name[k] = data->name[k];

    to_voigt(L, 2, dstran);
    rotate(R, 1, history + STRESS);
    rotate(R, 2, history + STRAIN);
    umat_(history + STRESS, history + STATEV, *ddsdde, &measures[0], history + SPD, history + SCD, heat, heat + 1,
          heat + 7, heat + 13, history + STRAIN, dstran, time, &dt, zeros, zeros, zeros, zeros, name, &three, &three,
          &six, &data->n_statev, data->props, &data->n_props, zeros, *by_columns[0].x, &pnewdt, &length,
          *by_columns[1].x, *by_columns[2].x, &one, &one, &one, &one, step, &one, sizeof name);
    if (pnewdt < 1) return vem_set_last_error(VEM_ERROR_INVERTED, "the UMAT asks for a shorter step");
    for (int k = 0; k < 6; k++) history[STRAIN + k] += dstran[k];
    history[TIME] += dt;
    measures[1] = history[SPD] + history[SCD];
    measures[2] = data->plastic_strain ? history[STATEV + data->plastic_strain - 1] : 0;

    const tensor tau = sum(determinant(F), from_voigt(history + STRESS, 1), 0, identity),
                 P = product(tau, transpose(inverse(F)));
    memcpy(stress, &P, sizeof P);
    if (tangent) convert_tangent(F, tau, ddsdde, tangent);
    return VEM_OK;
}

vem_status umat_material_create(umat_data *data, double density, vem_material **out) {
    return vem_material_create_history_callback(respond, data, STATEV + data->n_statev, density, out);
}
