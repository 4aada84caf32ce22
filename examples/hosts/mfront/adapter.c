#include "adapter.h"

#include "../umat/instant.h"
#include "../umat/rate_form.h"
#include <dlfcn.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* The layout that the generic interface documents. */
typedef struct {
    double *gradients, *forces;
    const double *density, *properties;
    double *variables, *stored_energy, *dissipated_energy, *temperature;
} state;

typedef struct {
    char *message;
    double dt, *K, *step_factor, *speed_of_sound;
    state before, after;
} behaviour_data;

enum { MESSAGE_SIZE = 512, CONSISTENT_TANGENT = 4, FIRST_PIOLA_KIRCHHOFF = 2, MOST_VARIABLES = 2000 };

/* Our history: the stress in MFront's form; for a small-strain law its strain and its axes less I; MFront's variables.
 */
enum { STRESS = 0, STRAIN = 9, FRAME = 15, VARIABLES = 24 };

/* A tensor goes xx, yy, zz, xy, yx, xz, zx, yz, zy. A symmetric one has its shears times the root of 2. */
static const int by_rows[9] = {0, 4, 8, 1, 3, 2, 6, 5, 7};
#define ROOT_2 1.4142135623730951

__attribute__((format(printf, 2, 3))) static vem_status fail(vem_status status, const char *format, ...) {
    char message[2 * MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    return vem_set_last_error(status, message);
}

typedef struct {
    const mfront_data *data;
    const double *point;
    double *history, *measures;
    double gradients[2][9], K[81]; /* K starts with what is wanted */
} step;

static vem_status integrate(step *s) {
    const mfront_data *d = s->data;
    char message[MESSAGE_SIZE] = "";
    double old[VARIABLES + MOST_VARIABLES], old_energies[2] = {s->measures[0], s->measures[1]}, factor = 1, speed = 0;
    double first = d->temperature + s->point[VEM_POINT_TEMPERATURE], last = first + s->point[VEM_POINT_HEATING];
    memcpy(old, s->history, (size_t)(VARIABLES + d->loaded.n_variables) * sizeof *old);
    behaviour_data call = {message,
                           s->point[VEM_POINT_DT],
                           s->K,
                           &factor,
                           &speed,
                           {s->gradients[0], old + STRESS, &d->loaded.density, d->props, old + VARIABLES, old_energies,
                            old_energies + 1, &first},
                           {s->gradients[1], s->history + STRESS, &d->loaded.density, d->props, s->history + VARIABLES,
                            s->measures, s->measures + 1, &last}};
    if (((int (*)(behaviour_data *))d->loaded.integrate)(&call) < 1)
        return fail(VEM_ERROR_INVERTED, "%s asks for a shorter step%s%s", d->behaviour, *message ? ": " : "", message);
    if (d->loaded.plastic_strain >= 0) s->measures[2] = s->history[VARIABLES + d->loaded.plastic_strain];
    return VEM_OK;
}

static vem_status respond_at_finite_strain(step *s, const double *old_F, const double *F, double *P, double *A) {
    s->K[1] = s->K[2] = FIRST_PIOLA_KIRCHHOFF;
    for (int k = 0; k < 9; k++) s->gradients[0][k] = old_F[by_rows[k]], s->gradients[1][k] = F[by_rows[k]];
    const vem_status status = integrate(s);
    for (int k = 0; k < 9; k++) P[by_rows[k]] = s->history[STRESS + k];
    for (int k = 0; A && k < 81; k++) A[9 * by_rows[k / 9] + by_rows[k % 9]] = s->K[k];
    return status;
}

/* A small-strain law works in axes that turn with the material, and its stress stands for Kirchhoff's. */
static vem_status respond_in_rate_form(step *s, tensor before, tensor F, double *P, double *A) {
    tensor strain, R;
    double increment[6], C[6][6];
    if (!find_increments(before, F, &strain, &R)) return VEM_ERROR_INVERTED;
    const tensor frame = product(R, sum(1, identity, 1, tensor_at(s->history + FRAME)));
    FOR_IJ s->history[FRAME + 3 * i + j] = frame.x[i][j] - identity.x[i][j];
    to_voigt(turned(transpose(frame), strain), ROOT_2, increment);
    for (int k = 0; k < 6; k++) {
        s->gradients[0][k] = s->history[STRAIN + k];
        s->gradients[1][k] = s->history[STRAIN + k] += increment[k];
    }
    const vem_status status = integrate(s);
    for (int k = 0; k < 36; k++) C[k % 6][k / 6] = s->K[k] / (k % 6 < 3 ? 1 : ROOT_2) / (k / 6 < 3 ? 1 : ROOT_2);
    give_response(F, turned(frame, from_voigt(s->history + STRESS, ROOT_2)), frame, C, P, A);
    return status;
}

static const int sizes[] = {1, 6, 3, 9}; /* of a scalar, a symmetric tensor, a vector and a tensor */

/* They are 0, but for deformation gradients, such as a crystal's elastic one, which are I unless stored less I. */
static vem_status start_variables(const mfront_data *d, double *variables) {
    for (int k = 0; k < d->loaded.n_names; variables += sizes[d->loaded.types[k++]])
        if (d->loaded.types[k] == 3 && strstr(d->loaded.names[k], "DeformationGradient") &&
            !strstr(d->loaded.names[k], "Shifted"))
            variables[0] = variables[1] = variables[2] = 1;
    return VEM_OK;
}

static vem_status take_increment(void *context, const double *point, const double *old_F, const double *F,
                                 const double *old_history, double *history, double *measures, double *stress,
                                 double *tangent) {
    step s = {context, point, history, measures, .K = {CONSISTENT_TANGENT}};
    (void)old_history;
    if (point[VEM_POINT_STARTS] != 0) return start_variables(context, history + VARIABLES);
    return s.data->loaded.finite ? respond_at_finite_strain(&s, old_F, F, stress, tangent)
                                 : respond_in_rate_form(&s, tensor_at(old_F), tensor_at(F), stress, tangent);
}

static vem_status respond(void *context, const double *point, const double *old_F, const double *F,
                          const double *old_history, double *history, double *measures, double *stress,
                          double *tangent) {
    const int n_history = VARIABLES + ((const mfront_data *)context)->loaded.n_variables;
    return respond_in_some_time(take_increment, context, n_history, point, old_F, F, old_history, history, measures,
                                stress, tangent);
}

/* ---- What the library says of its behaviour ---- */

/* A symbol may be there for three dimensions alone, or for all. */
static void *find_symbol(const mfront_data *d, const char *ending) {
    char name[MESSAGE_SIZE];
    (void)snprintf(name, sizeof name, "%s_Tridimensional%s", d->behaviour, ending);
    void *symbol = dlsym(d->loaded.handle, name);
    (void)snprintf(name, sizeof name, "%s%s", d->behaviour, ending);
    return symbol ? symbol : dlsym(d->loaded.handle, name);
}

static int find_number(const mfront_data *d, const char *ending) {
    const unsigned short *number = find_symbol(d, ending);
    return number ? *number : 0;
}

/* A behaviour may ask its host for the elastic constants and the expansion, which then come first. */
static vem_status check_properties(const mfront_data *d) {
    const char *const *names = find_symbol(d, "_MaterialProperties");
    const bool orthotropic = find_number(d, "_ElasticSymmetryType") != 0;
    const int own = find_number(d, "_nMaterialProperties"),
              elastic = find_number(d, "_requiresStiffnessTensor") ? orthotropic ? 9 : 2 : 0,
              thermal = find_number(d, "_requiresThermalExpansionCoefficientTensor") ? orthotropic ? 3 : 1 : 0;
    if (d->n_props == elastic + thermal + own) return VEM_OK;
    char list[MESSAGE_SIZE];
    int used =
        snprintf(list, sizeof list, "%s%s", elastic ? ", the elastic constants" : "", thermal ? ", the expansion" : "");
    for (int k = 0; k < own && used < MESSAGE_SIZE; k++)
        used += snprintf(list + used, (size_t)(MESSAGE_SIZE - used), ", %s", names[k]);
    *list = used ? ':' : 0;
    return fail(VEM_ERROR_ARGUMENT, "%s takes %d material properties, not %d%s", d->behaviour, elastic + thermal + own,
                d->n_props, list);
}

static vem_status count_variables(mfront_data *d) {
    const char *const *names = d->loaded.names = find_symbol(d, "_InternalStateVariables");
    const int *types = d->loaded.types = find_symbol(d, "_InternalStateVariablesTypes");
    d->loaded.n_names = find_number(d, "_nInternalStateVariables");
    d->loaded.plastic_strain = -1;
    for (int k = 0; k < d->loaded.n_names; k++) {
        if (types[k] < 0 || types[k] > 3) return fail(VEM_ERROR_ARGUMENT, "the type of %s is not known", names[k]);
        if (strcmp(names[k], "EquivalentPlasticStrain") == 0 || strcmp(names[k], "EquivalentViscoplasticStrain") == 0)
            d->loaded.plastic_strain = d->loaded.n_variables;
        d->loaded.n_variables += sizes[types[k]];
    }
    return d->loaded.n_variables > MOST_VARIABLES
               ? fail(VEM_ERROR_LIMIT, "%s has over %d state variables", d->behaviour, MOST_VARIABLES)
               : VEM_OK;
}

static vem_status load(mfront_data *d) {
    d->loaded.handle = dlopen(d->library, RTLD_NOW);
    if (!d->loaded.handle) return fail(VEM_ERROR_FILE, "%s", dlerror());
    void *function = find_symbol(d, "");
    const int type = find_number(d, "_BehaviourType");
    if (!function)
        return fail(VEM_ERROR_ARGUMENT, "%s has no behaviour %s for the generic interface in three dimensions",
                    d->library, d->behaviour);
    if (type != 1 && type != 2) return fail(VEM_ERROR_ARGUMENT, "%s is no law of stress and strain", d->behaviour);
    if (find_number(d, "_nExternalStateVariables") > 0)
        return fail(VEM_ERROR_ARGUMENT, "%s needs fields other than the temperature", d->behaviour);
    memcpy((void *)&d->loaded.integrate, (void *)&function, sizeof function);
    d->loaded.finite = type == 2;
    const vem_status status = check_properties(d);
    return status == VEM_OK ? count_variables(d) : status;
}

vem_status mfront_material_create(mfront_data *data, double density, vem_material **out) {
    memset(&data->loaded, 0, sizeof data->loaded);
    data->loaded.density = density;
    vem_status status = load(data);
    if (status == VEM_OK)
        status = vem_material_create_law(respond, data, VARIABLES + data->loaded.n_variables, density, out);
    if (status != VEM_OK) mfront_unload(data);
    return status;
}

void mfront_unload(mfront_data *data) {
    if (data->loaded.handle) dlclose(data->loaded.handle);
    data->loaded.handle = NULL;
}
