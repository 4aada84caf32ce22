/* Two elastic laws with Poisson's ratio 0, as MFront's generic interface would export them. `Small` softens with the
 * temperature and creeps; `Finite` is Saint Venant's. */
typedef struct {
    double *gradients, *forces, *density, *properties, *variables, *stored, *dissipated, *temperature;
} state;

typedef struct {
    char *message;
    double dt, *K, *step_factor, *speed_of_sound;
    state before, after;
} data;

const unsigned short Small_BehaviourType = 1, Small_nMaterialProperties = 2, Small_nInternalStateVariables = 2;
const char *const Small_MaterialProperties[] = {"YoungModulus", "Fluidity"};
const char *const Small_InternalStateVariables[] = {"Age", "CreepStrain"};
const int Small_InternalStateVariablesTypes[] = {0, 1};

int Small_Tridimensional(data *d) {
    const double flow = d->dt * d->after.properties[1], young = d->after.properties[0] * 293.15 / *d->after.temperature;
    for (int k = 0; k < 36; k++) d->K[k] = k % 7 ? 0 : young / (1 + flow);
    for (int k = 0; k < 6; k++) {
        const double elastic = (d->after.gradients[k] - d->before.variables[1 + k]) / (1 + flow);
        d->after.variables[1 + k] = d->after.gradients[k] - elastic;
        d->after.forces[k] = young * elastic;
    }
    return 1;
}

const unsigned short Finite_BehaviourType = 2, Finite_Tridimensional_nMaterialProperties = 1;
const char *const Finite_Tridimensional_MaterialProperties[] = {"YoungModulus"};

const unsigned short Finite_nInternalStateVariables = 1;
const char *const Finite_InternalStateVariables[] = {"ElasticPartOfTheDeformationGradient"};
const int Finite_InternalStateVariablesTypes[] = {3};

int Finite_Tridimensional(data *d) {
    static const int at[3][3] = {{0, 3, 5}, {4, 1, 7}, {6, 8, 2}};
    const double *F = d->after.gradients, mu = *d->after.properties / 2;
    double S[3][3], b[3][3];
    if (d->K[1] != 2 || d->K[2] != 2 || d->before.variables[2] != 1) return -1;
    for (int n = 0; n < 9; n++) {
        const int i = n / 3, j = n % 3;
        S[i][j] = -mu * (i == j), b[i][j] = 0;
        for (int k = 0; k < 3; k++) S[i][j] += mu * F[at[k][i]] * F[at[k][j]], b[i][j] += F[at[i][k]] * F[at[j][k]];
    }
    for (int n = 0; n < 81; n++) {
        const int i = n / 27, J = n / 9 % 3, k = n / 3 % 3, L = n % 3;
        d->after.forces[at[i][J]] = F[at[i][0]] * S[0][J] + F[at[i][1]] * S[1][J] + F[at[i][2]] * S[2][J];
        d->K[9 * at[i][J] + at[k][L]] = (i == k) * S[J][L] + mu * ((J == L) * b[i][k] + F[at[i][L]] * F[at[k][J]]);
    }
    return 1;
}
