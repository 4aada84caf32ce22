#include "support/cells.h"

#include <lapacke.h>
#include <stdbool.h>
#include <stdlib.h>

static test_cell cell;

static void add_face(test_cell *c, int32_t size, const int32_t *nodes) {
    memcpy(c->corners + c->offsets[c->n_faces], nodes, (size_t)size * sizeof *nodes);
    c->offsets[c->n_faces + 1] = c->offsets[c->n_faces] + size;
    c->n_faces++;
}

test_cell *cell_polygon(int32_t n, const double *xy) {
    cell = (test_cell){.dim = 2, .n = n};
    memcpy(cell.x, xy, 2 * (size_t)n * sizeof *xy);
    for (int32_t a = 0, b = n - 1; a < n; b = a++)
        cell.measure += (xy[2 * b] * xy[2 * a + 1] - xy[2 * a] * xy[2 * b + 1]) / 2;
    cell.measure = fabs(cell.measure);
    return &cell;
}

test_cell *cell_star(int32_t n, double roughness, uint64_t *seed) {
    double *xy = test_doubles(2 * n);
    for (int32_t a = 0; a < n; a++) {
        const double angle = 2 * M_PI * (a + roughness * test_uniform(seed, 0, 0.9)) / n;
        const double radius = 1 - roughness * test_uniform(seed, 0, 1);
        xy[2 * a] = radius * cos(angle);
        xy[2 * a + 1] = radius * sin(angle);
    }
    return cell_polygon(n, xy);
}

test_cell *cell_extrude(test_cell *c, double height) {
    const int32_t n = c->n;
    int32_t loop[CELL_NODES] = {0};
    for (int32_t a = 2 * n - 1; a >= 0; a--) {
        const double point[3] = {c->x[2 * (a % n)], c->x[2 * (a % n) + 1], a < n ? 0 : height};
        memcpy(c->x + 3 * a, point, sizeof point);
    }
    for (int32_t end = 0; end < 2; end++) {
        for (int32_t a = 0; a < n; a++) loop[a] = end * n + a;
        add_face(c, n, loop);
    }
    for (int32_t a = 0; a < n; a++) add_face(c, 4, (int32_t[]){a, (a + 1) % n, n + (a + 1) % n, n + a});
    c->dim = 3;
    c->n = 2 * n;
    c->measure *= height;
    return c;
}

test_cell *cell_cube(void) {
    return cell_extrude(cell_polygon(4, (double[]){0, 0, 1, 0, 1, 1, 0, 1}), 1);
}

static int32_t node_at(const int *p) {
    for (int32_t a = 0; a < cell.n; a++)
        if (cell.x[3 * a] == p[0] && cell.x[3 * a + 1] == p[1] && cell.x[3 * a + 2] == p[2]) return a;
    for (int i = 0; i < 3; i++) cell.x[3 * cell.n + i] = p[i];
    return cell.n++;
}

static void add_voxel_face(const int *voxel, int axis, int side) {
    int32_t loop[4];
    for (int k = 0; k < 4; k++) {
        int p[3] = {voxel[0], voxel[1], voxel[2]};
        p[axis] += side;
        p[(axis + 1) % 3] += k == 1 || k == 2;
        p[(axis + 2) % 3] += k >= 2;
        loop[k] = node_at(p);
    }
    add_face(&cell, 4, loop);
}

test_cell *cell_voxels(int32_t count, const int (*at)[3]) {
    cell = (test_cell){.dim = 3, .measure = count};
    for (int32_t v = 0; v < count; v++)
        for (int face = 0; face < 6; face++) {
            int next[3] = {at[v][0], at[v][1], at[v][2]};
            next[face / 2] += 2 * (face % 2) - 1;
            bool inner = false;
            for (int32_t w = 0; w < count; w++) inner |= memcmp(next, at[w], sizeof next) == 0;
            if (!inner) add_voxel_face(at[v], face / 2, face % 2);
        }
    return &cell;
}

/* A triangular prism with its top turned by 30 degrees and its sides folded inward. Its section's area is quadratic in
 * the height, so Simpson's rule gives the volume. */
static test_cell *schoenhardt(void) {
    cell = (test_cell){.dim = 3, .n = 6};
    for (int32_t a = 0; a < 6; a++) {
        const double angle = 2 * M_PI * a / 3 + (a < 3 ? 0 : M_PI / 6);
        memcpy(cell.x + 3 * a, (double[]){cos(angle), sin(angle), a >= 3}, 3 * sizeof(double));
    }
    add_face(&cell, 3, (int32_t[]){0, 1, 2});
    add_face(&cell, 3, (int32_t[]){3, 4, 5});
    for (int32_t a = 0; a < 3; a++) {
        add_face(&cell, 3, (int32_t[]){a, (a + 1) % 3, 3 + (a + 1) % 3});
        add_face(&cell, 3, (int32_t[]){a, 3 + (a + 1) % 3, 3 + a});
    }
    const double end = 1.5 * sin(2 * M_PI / 3), middle = 0.75 * (sin(2 * M_PI / 3) - sin(M_PI / 6) + sin(5 * M_PI / 6));
    cell.measure = (2 * end + 4 * middle) / 6;
    return &cell;
}

static test_cell *hollow_block(void) {
    int at[26][3], count = 0;
    for (int k = 0; k < 27; k++)
        if (k != 13) memcpy(at[count++], (int[]){k % 3, k / 3 % 3, k / 9}, sizeof *at);
    return cell_voxels(count, (const int(*)[3])at);
}

test_cell *cell_sample(int index) {
    static const double dart[] = {0, 0, 2, 0, 0.6, 0.6, 0, 2};
    static const double hanging[] = {0, 0, 0.5, 0, 1, 0, 1, 0.3, 1, 0.7, 1, 1, 0, 1};
    static const double comb[] = {0, 0, 0, 5, 1, 5, 1, 1, 2, 1, 2, 5,
                                  3, 5, 3, 1, 4, 1, 4, 5, 5, 5, 5, 0}; /* clockwise */
    static const double spiral[] = {0, 0, 5, 0, 5, 5, 0, 5, 0, 2, 3, 2, 3, 3, 1, 3, 1, 4, 4, 4, 4, 1, 0, 1};
    static const double short_edge[] = {0, 0, 1, 0, 1, 1 - 1e-6, 1 - 1e-6, 1, 0, 1};
    static const double strip[] = {0, 0, 1000, 0, 1000, 1, 0, 1};
    static const int ring[][3] = {{0, 0, 0}, {1, 0, 0}, {2, 0, 0}, {2, 1, 0},
                                  {2, 2, 0}, {1, 2, 0}, {0, 2, 0}, {0, 1, 0}};
    static const int pinched[][3] = {{0, 0, 0}, {1, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}}; /* four faces at an edge */
    static const struct {
        int32_t n;
        const double *xy;
    } polygons[] = {{4, dart}, {7, hanging}, {12, comb}, {12, spiral}, {5, short_edge}, {4, strip}};
    if (index < 12) {
        cell_polygon(polygons[index % 6].n, polygons[index % 6].xy);
        return index < 6 ? &cell : cell_extrude(&cell, 0.8);
    }
    switch (index) {
    case 12:
        return cell_cube();
    case 13:
        return cell_map(cell_cube(), (double[]){1, 0, 0, 0, 1, 0, 0, 0, 1e-3}, 0);
    case 14:
        return schoenhardt();
    case 15:
        return cell_voxels(8, ring);
    case 16:
        return cell_voxels(5, pinched);
    case 17:
        return hollow_block();
    default:
        return cell_polygon(3, dart);
    }
}

test_cell *cell_map(test_cell *c, const double *A, double shift) {
    for (int32_t a = 0; a < c->n; a++) {
        double y[3] = {0};
        for (int i = 0; i < c->dim; i++)
            for (int j = 0; j < c->dim; j++) y[i] += A[3 * i + j] * c->x[a * c->dim + j];
        for (int i = 0; i < c->dim; i++) c->x[a * c->dim + i] = y[i] + shift;
    }
    const double minor = A[0] * A[4] - A[1] * A[3];
    c->measure *= fabs(
        c->dim == 2 ? minor : A[8] * minor - A[7] * (A[0] * A[5] - A[2] * A[3]) + A[6] * (A[1] * A[5] - A[2] * A[4]));
    return c;
}

test_cell *cell_shuffle(test_cell *c, uint64_t *seed) {
    static test_cell old;
    int32_t left[2 * CELL_NODES] = {0}, loop[CELL_NODES];
    old = *c;
    c->n_faces = 0;
    for (int32_t f = 0; f < old.n_faces; f++) left[f] = f;
    for (int32_t count = old.n_faces; count > 0; count--) {
        const int32_t pick = test_below(seed, count), f = left[pick], size = old.offsets[f + 1] - old.offsets[f];
        const int32_t start = test_below(seed, size), stride = test_below(seed, 2) ? 1 : size - 1;
        left[pick] = left[count - 1];
        for (int32_t k = 0; k < size; k++) loop[k] = old.corners[old.offsets[f] + (start + k * stride) % size];
        add_face(c, size, loop);
    }
    return c;
}

vem_status cell_create(const test_cell *c, const vem_formulation *f, vem_element **out) {
    return c->dim == 2 ? vem_element_create_polygon(f, c->n, c->x, out)
                       : vem_element_create_polyhedron(f, c->n, c->x, c->n_faces, c->offsets, c->corners, out);
}

vem_formulation *test_formulation(int32_t preset, int32_t section) {
    vem_formulation *f;
    assert_ok(vem_formulation_create(preset >= VEM_PRESET_FITTED ? VEM_PRESET_FITTED + section : preset, &f));
    if (preset == PRESET_FULL) assert_ok(vem_formulation_set_integration(f, VEM_INTEGRATION_FULL));
    return f;
}

vem_element *cell_element(const test_cell *c, int32_t preset) {
    vem_formulation *f = test_formulation(preset, 0);
    vem_element *e;
    assert_ok(cell_create(c, f, &e));
    vem_formulation_destroy(f);
    return e;
}

const vem_material *test_steel(void) {
    static vem_material *steel;
    if (!steel) assert_ok(vem_material_create_neo_hooke(STEEL_YOUNG, 0.3, STEEL_DENSITY, &steel));
    return steel;
}

vem_status test_host_neo_hooke(void *context, const double *F, double *energy, double *stress, double *tangent) {
    const double kappa = ((const double *)context)[0], mu = ((const double *)context)[1];
    double G[9], I1 = 0;
    for (int m = 0; m < 9; m++) {
        const int i = 3 * ((m / 3 + 1) % 3), k = 3 * ((m / 3 + 2) % 3), j = (m + 1) % 3, l = (m + 2) % 3;
        G[m] = F[i + j] * F[k + l] - F[i + l] * F[k + j];
        I1 += F[m] * F[m];
    }
    const double J = F[0] * G[0] + F[1] * G[1] + F[2] * G[2], a = mu * pow(J, -2.0 / 3);
    const double p = kappa / 2 * (J * J - 1) - a * I1 / 3;
    *energy = kappa / 4 * (J * J - 1 - 2 * log(J)) + (a * I1 - 3 * mu) / 2;
    for (int m = 0; m < 9; m++) {
        G[m] /= J;
        stress[m] = a * F[m] + p * G[m];
    }
    for (int m = 0; tangent && m < 9; m++)
        for (int n = 0; n < 9; n++)
            tangent[9 * m + n] = a * (m == n) - 2 * a / 3 * (F[m] * G[n] + G[m] * F[n]) +
                                 (kappa * J * J + 2 * a * I1 / 9) * G[m] * G[n] -
                                 p * G[m / 3 * 3 + n % 3] * G[n / 3 * 3 + m % 3];
    return VEM_OK;
}

static void **blocks;

static void free_blocks(void) {
    while (blocks) {
        void **before = *blocks;
        free(blocks);
        blocks = before;
    }
}

double *test_doubles(int64_t count) {
    void **block = calloc(8 * ((size_t)count + 1), 1);
    if (!block || (!blocks && atexit(free_blocks) != 0)) test_fail(__FILE__, __LINE__, "out of memory");
    *block = blocks;
    blocks = block;
    return (double *)block + 1;
}

double test_distance(const double *a, const double *b, int64_t count) {
    double largest = 0;
    for (int64_t i = 0; i < count; i++) {
        const double size = fabs(a[i] - (b ? b[i] : 0));
        if (isnan(size)) return size;
        largest = fmax(largest, size);
    }
    return largest;
}

double test_largest(const double *values, int64_t count) {
    return test_distance(values, NULL, count);
}

double *test_eigenvalues(int32_t n, const double *matrix) {
    double *copy = memcpy(test_doubles(n * n), matrix, (size_t)(n * n) * sizeof *matrix), *values = test_doubles(n);
    ck_assert_int_eq(LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'L', n, copy, n, values), 0);
    return values;
}

double *test_affine(int32_t dim, int32_t n, const double *x, const double *F) {
    double *u = test_doubles(dim * n);
    for (int32_t a = 0; a < n; a++)
        for (int i = 0; i < dim; i++)
            for (int j = 0; j < dim; j++) u[a * dim + i] += (F[3 * i + j] - (i == j)) * (x[a * dim + j] - x[j]);
    return u;
}

void test_rotation(int32_t dim, double angle, double *F) {
    const double c = cos(angle), s = sin(angle), C = dim == 3 ? c : 1, S = dim == 3 ? s : 0;
    memcpy(F, (double[]){c, -s, 0, C * s, C * c, -S, S * s, S * c, C}, 9 * sizeof *F);
}

Suite *test_suite_of(TCase *tests) {
    Suite *suite = suite_create("libvem");
    suite_add_tcase(suite, tests);
    return suite;
}

int test_count_warnings(int32_t wanted) {
    int count = 0;
    for (int32_t kind; vem_next_warning(&kind);) count += kind == wanted;
    return count;
}

int32_t test_preset;

static void integrate_once(void) {
    test_preset = VEM_PRESET_FITTED;
}

static void integrate_fully(void) {
    test_preset = PRESET_FULL;
}

Suite *test_add_integrations(Suite *suite, void (*add_tests)(TCase *)) {
    for (int full = 0; full < 2; full++) {
        TCase *tests = tcase_create(full ? "full" : "reduced");
        tcase_add_checked_fixture(tests, full ? integrate_fully : integrate_once, NULL);
        add_tests(tests);
        suite_add_tcase(suite, tests);
    }
    return suite;
}
