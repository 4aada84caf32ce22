/* A PETSc host. Each rank creates fitted elements for its own cells only; Newton's method, conjugate gradients and
 * algebraic multigrid are PETSc's, and take its usual options, -snes_mf_operator and -mat_type among them. A body is
 * clamped on one set, and pushed on another by one half sine. Prints the time and the mean deflection along the load,
 * and comments on the cost.
 *
 *     mpicc beam.c part.c -o beam $(pkg-config --cflags --libs petsc vem-io) -lm
 *     mpirun -n 2 ./beam -cells 24,4,4 -steps 300       hexahedra in 30 x 5 x 5 mm
 *     mpirun -n 2 ./beam -mesh bracket.msh -fix wall -load tip -traction 0,0,-3 -density 7.85e-9 -static
 *
 * Unless set: -fix xmin -load xmax -traction 0,0,1200 -young 210000 -poisson 0.3 -density 2.7e-9 -dt 1e-6
 * -pulse 126e-6 -steps 300. With -static there is no inertia, and the load rises over the steps (1). */
#include "part.h"

#include <petscsnes.h>
#include <sys/resource.h>
#include <vem/io.h>

static const double size[3] = {30, 5, 5};

/* The trapezoidal rule: a = c (u - predicted), with c = 4 / dt^2. */
typedef struct {
    Part part;
    vem_material *material;
    Vec u, v, a, predicted, load; /* u and a have ghosts */
    Vec trial;
    PetscReal traction[3], pulse, dt;
    PetscInt steps;
    PetscBool is_static;
    double c, amplitude, force;
    double *cell_u, *cell_a, *cell_r, *cell_k;
} Beam;

static PetscErrorCode CreateBox(const PetscInt counts[3], vem_mesh **mesh) {
    const int32_t nx = (int32_t)counts[0], ny = (int32_t)counts[1], nz = (int32_t)counts[2];
    double *x;
    int32_t *types, *data;
    int64_t *offsets;
    PetscFunctionBeginUser;
    PetscCheck(nx > 0 && ny > 0 && nz > 0 && (nx + 1.0) * (ny + 1.0) * (nz + 1.0) < INT32_MAX / 8.0, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-cells needs three positive numbers, of at most 268 million nodes");
    const int32_t dy = nz + 1, dx = dy * (ny + 1), n_nodes = dx * (nx + 1), n_cells = nx * ny * nz;
    const int32_t corners[8] = {0, dx, dx + dy, dy, 1, dx + 1, dx + dy + 1, dy + 1};
    PetscCall(PetscMalloc4((3 * n_nodes), &x, n_cells, &types, (8 * n_cells), &data, (n_cells + 1), &offsets));
    for (int32_t node = 0; node < n_nodes; node++) {
        const int32_t place[3] = {node / dx, node % dx / dy, node % dy};
        for (int i = 0; i < 3; i++) x[3 * node + i] = size[i] * place[i] / (double)counts[i];
    }
    offsets[0] = 0;
    for (int32_t c = 0; c < n_cells; c++) {
        types[c] = VEM_CELL_HEXAHEDRON;
        offsets[c + 1] = offsets[c] + 8;
        for (int i = 0; i < 8; i++) data[8 * c + i] = c / (ny * nz) * dx + c / nz % ny * dy + c % nz + corners[i];
    }
    VemCall(vem_mesh_create(3, n_nodes, x, n_cells, types, offsets, data, NULL, NULL, mesh));
    PetscCall(PetscFree4(x, types, data, offsets));
    PetscFunctionReturn(0);
}

static PetscErrorCode CreatePart(const vem_material *material, Part *part) {
    char path[PETSC_MAX_PATH_LEN], fixed[256] = "xmin", loaded[256] = "xmax";
    PetscInt counts[3] = {24, 4, 4}, n_counts = 3;
    PetscBool from_file;
    vem_mesh *mesh = NULL, *merged = NULL;
    vem_formulation *fitted = NULL;
    PetscFunctionBeginUser;
    PetscCall(PetscOptionsGetString(NULL, NULL, "-mesh", path, sizeof path, &from_file));
    PetscCall(PetscOptionsGetIntArray(NULL, NULL, "-cells", counts, &n_counts, NULL));
    PetscCall(PetscOptionsGetString(NULL, NULL, "-fix", fixed, sizeof fixed, NULL));
    PetscCall(PetscOptionsGetString(NULL, NULL, "-load", loaded, sizeof loaded, NULL));
    if (from_file)
        VemCall(vem_io_read_mesh(path, &mesh));
    else
        PetscCall(CreateBox(counts, &mesh));
    VemCall(vem_mesh_agglomerate(mesh, NULL, &merged)); /* linear tetrahedra would lock */
    vem_mesh_destroy(mesh);
    VemCall(vem_formulation_create(VEM_PRESET_FITTED, &fitted));
    VemCall(vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL));
    VemCall(vem_formulation_set_material(fitted, material));
    PetscCall(PartCreate(merged, fitted, fixed, loaded, part));
    vem_formulation_destroy(fitted);
    vem_mesh_destroy(merged);
    PetscFunctionReturn(0);
}

/* ---- Assembly --------------------------------------------------------------------------------------------------- */

static void Gather(const Cell *cell, const PetscScalar *field, double *values) {
    for (PetscInt i = 0; i < 3 * cell->n_nodes; i++)
        values[i] = cell->nodes[i / 3] < 0 ? 0 : field[3 * cell->nodes[i / 3] + i % 3];
}

static PetscErrorCode OpenWithGhosts(Vec global, Vec *local, const PetscScalar **values) {
    PetscFunctionBeginUser;
    PetscCall(VecGhostUpdateBegin(global, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGhostUpdateEnd(global, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecGhostGetLocalForm(global, local));
    PetscCall(VecGetArrayRead(*local, values));
    PetscFunctionReturn(0);
}

static PetscErrorCode CloseWithGhosts(Vec global, Vec *local, const PetscScalar **values) {
    PetscFunctionBeginUser;
    PetscCall(VecRestoreArrayRead(*local, values));
    PetscCall(VecGhostRestoreLocalForm(global, local));
    PetscFunctionReturn(0);
}

/* Adds r + M a to the residual, or K + c M to the matrix. An inverted cell makes the residual infinite, which PETSc's
 * line search answers with a shorter step. */
static PetscErrorCode Assemble(Beam *beam, Vec x, Vec residual, Mat matrix) {
    Vec local_u, local_a;
    const PetscScalar *u, *a;
    PetscFunctionBeginUser;
    PetscCall(VecCopy(x, beam->trial));
    PetscCall(VecAXPBYPCZ(beam->a, beam->c, -beam->c, 0, x, beam->predicted));
    PetscCall(OpenWithGhosts(beam->trial, &local_u, &u));
    PetscCall(OpenWithGhosts(beam->a, &local_a, &a));
    for (const Cell *cell = beam->part.cells; cell < beam->part.cells + beam->part.n_cells; cell++) {
        const PetscInt n = cell->n_nodes;
        Gather(cell, u, beam->cell_u);
        Gather(cell, a, beam->cell_a);
        vem_status status = vem_element_evaluate_dynamic(cell->element, beam->material, beam->cell_u, beam->cell_a,
                                                         beam->c, NULL, beam->cell_r, matrix ? beam->cell_k : NULL);
        if (status == VEM_ERROR_INVERTED && residual) {
            for (PetscInt i = 0; i < 3 * n; i++) beam->cell_r[i] = INFINITY;
            status = VEM_OK;
        }
        VemCall(status);
        if (residual) PetscCall(VecSetValuesBlockedLocal(residual, n, cell->nodes, beam->cell_r, ADD_VALUES));
        if (matrix)
            PetscCall(MatSetValuesBlockedLocal(matrix, n, cell->nodes, n, cell->nodes, beam->cell_k, ADD_VALUES));
    }
    PetscCall(CloseWithGhosts(beam->trial, &local_u, &u));
    PetscCall(CloseWithGhosts(beam->a, &local_a, &a));
    PetscFunctionReturn(0);
}

static PetscErrorCode FormResidual(SNES snes, Vec x, Vec residual, void *context) {
    Beam *beam = context;
    (void)snes;
    PetscFunctionBeginUser;
    PetscCall(VecAXPBY(residual, -beam->amplitude, 0, beam->load));
    PetscCall(VecSetOption(residual, VEC_IGNORE_NEGATIVE_INDICES, PETSC_TRUE));
    PetscCall(Assemble(beam, x, residual, NULL));
    PetscCall(VecAssemblyBegin(residual));
    PetscCall(VecAssemblyEnd(residual));
    PetscFunctionReturn(0);
}

static PetscErrorCode FormTangent(SNES snes, Vec x, Mat jacobian, Mat matrix, void *context) {
    (void)snes;
    PetscFunctionBeginUser;
    PetscCall(MatZeroEntries(matrix));
    PetscCall(Assemble(context, x, NULL, matrix));
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    if (jacobian != matrix) { /* a matrix-free operator takes the new state from this */
        PetscCall(MatAssemblyBegin(jacobian, MAT_FINAL_ASSEMBLY));
        PetscCall(MatAssemblyEnd(jacobian, MAT_FINAL_ASSEMBLY));
    }
    PetscFunctionReturn(0);
}

/* ---- Set-up ----------------------------------------------------------------------------------------------------- */

static PetscErrorCode ReadOptions(Beam *beam) {
    PetscReal young = 210000, poisson = 0.3, density = 2.7e-9;
    PetscInt count = 3;
    PetscFunctionBeginUser;
    *beam = (Beam){.traction = {0, 0, 1200}, .pulse = 126e-6, .dt = 1e-6};
    PetscCall(PetscOptionsGetBool(NULL, NULL, "-static", &beam->is_static, NULL));
    beam->steps = beam->is_static ? 1 : 300;
    PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", &beam->steps, NULL));
    PetscCall(PetscOptionsGetRealArray(NULL, NULL, "-traction", beam->traction, &count, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-pulse", &beam->pulse, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-dt", &beam->dt, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-young", &young, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-poisson", &poisson, NULL));
    PetscCall(PetscOptionsGetReal(NULL, NULL, "-density", &density, NULL));
    PetscCheck(count % 3 == 0 && beam->dt > 0 && beam->pulse > 0 && beam->steps > 0, PETSC_COMM_WORLD,
               PETSC_ERR_USER_INPUT, "-traction needs three numbers, and -dt, -pulse and -steps must be positive");
    if (beam->is_static) beam->dt = 1.0 / (double)beam->steps;
    beam->c = beam->is_static ? 0 : 4 / (beam->dt * beam->dt);
    VemCall(vem_material_create_neo_hooke(young, poisson, density, &beam->material));
    PetscFunctionReturn(0);
}

static PetscErrorCode CreateBeam(Beam *beam) {
    Part *part = &beam->part;
    PetscFunctionBeginUser;
    PetscCall(ReadOptions(beam));
    PetscCall(CreatePart(beam->material, part));
    const PetscInt n = 3 * part->most_nodes;
    PetscCall(PetscCalloc4(n, &beam->cell_u, n, &beam->cell_a, n, &beam->cell_r, (n * n), &beam->cell_k));
    PetscCall(VecCreateGhostBlock(PETSC_COMM_WORLD, 3, 3 * part->n_owned, PETSC_DECIDE, part->n_ghosts, part->ghosts,
                                  &beam->u));
    Vec *others[] = {&beam->v, &beam->a, &beam->predicted, &beam->load, &beam->trial};
    for (int i = 0; i < 5; i++) PetscCall(VecDuplicate(beam->u, others[i]));
    for (PetscInt i = 0; i < 3 * (part->n_owned + part->n_ghosts); i++) {
        PetscCall(VecSetValueLocal(beam->load, i, beam->traction[i % 3] * part->areas[i / 3], ADD_VALUES));
        if (i % 3 == 0)
            beam->force += part->areas[i / 3] * hypot(hypot(beam->traction[0], beam->traction[1]), beam->traction[2]);
    }
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &beam->force, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
    PetscCheck(beam->force > 0, PETSC_COMM_WORLD, PETSC_ERR_USER_INPUT, "there is no load");
    PetscCall(VecAssemblyBegin(beam->load));
    PetscCall(VecAssemblyEnd(beam->load));
    PetscFunctionReturn(0);
}

static PetscErrorCode DestroyBeam(Beam *beam) {
    Vec *vectors[] = {&beam->u, &beam->v, &beam->a, &beam->predicted, &beam->load, &beam->trial};
    PetscFunctionBeginUser;
    for (int i = 0; i < 6; i++) PetscCall(VecDestroy(vectors[i]));
    PetscCall(PetscFree4(beam->cell_u, beam->cell_a, beam->cell_r, beam->cell_k));
    PetscCall(PartDestroy(&beam->part));
    vem_material_destroy(beam->material);
    PetscFunctionReturn(0);
}

static PetscErrorCode CreateEmptyMatrix(const Beam *beam, MatType type, Mat *matrix) {
    ISLocalToGlobalMapping map;
    const PetscInt n = 3 * beam->part.n_owned;
    PetscFunctionBeginUser;
    PetscCall(VecGetLocalToGlobalMapping(beam->u, &map));
    PetscCall(MatCreate(PETSC_COMM_WORLD, matrix));
    PetscCall(MatSetSizes(*matrix, n, n, PETSC_DETERMINE, PETSC_DETERMINE));
    PetscCall(MatSetBlockSize(*matrix, 3));
    PetscCall(MatSetType(*matrix, type));
    if (strcmp(type, MATPREALLOCATOR) != 0) PetscCall(MatSetFromOptions(*matrix));
    PetscCall(MatSetLocalToGlobalMapping(*matrix, map, map));
    PetscFunctionReturn(0);
}

/* A dry assembly finds the pattern. Multigrid needs the six rigid-body modes to coarsen elasticity well. */
static PetscErrorCode CreateMatrix(Beam *beam, Mat *matrix) {
    Mat pattern;
    Vec coordinates;
    MatNullSpace modes;
    PetscBool half;
    PetscFunctionBeginUser;
    PetscCall(CreateEmptyMatrix(beam, MATPREALLOCATOR, &pattern));
    PetscCall(MatSetUp(pattern));
    PetscCall(Assemble(beam, beam->u, NULL, pattern));
    PetscCall(MatAssemblyBegin(pattern, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(pattern, MAT_FINAL_ASSEMBLY));
    PetscCall(CreateEmptyMatrix(beam, MATAIJ, matrix));
    PetscCall(MatPreallocatorPreallocate(pattern, PETSC_FALSE, *matrix));
    PetscCall(MatDestroy(&pattern));
    PetscCall(PetscObjectTypeCompareAny((PetscObject)*matrix, &half, MATSEQSBAIJ, MATMPISBAIJ, ""));
    if (half) PetscCall(MatSetOption(*matrix, MAT_IGNORE_LOWER_TRIANGULAR, PETSC_TRUE));

    PetscCall(VecCreateMPIWithArray(PETSC_COMM_WORLD, 3, 3 * beam->part.n_owned, PETSC_DECIDE, beam->part.coordinates,
                                    &coordinates));
    PetscCall(MatNullSpaceCreateRigidBody(coordinates, &modes));
    PetscCall(MatSetNearNullSpace(*matrix, modes));
    PetscCall(MatNullSpaceDestroy(&modes));
    PetscCall(VecDestroy(&coordinates));
    PetscFunctionReturn(0);
}

static PetscErrorCode CreateSolver(Beam *beam, SNES *snes) {
    Mat matrix;
    KSP ksp;
    PC pc;
    PetscReal force;
    PetscBool by_rows, differenced;
    PetscFunctionBeginUser;
    PetscCall(CreateMatrix(beam, &matrix));
    PetscCall(VecNorm(beam->load, NORM_2, &force));
    PetscCall(SNESCreate(PETSC_COMM_WORLD, snes));
    PetscCall(SNESSetFunction(*snes, NULL, FormResidual, beam));
    PetscCall(SNESSetJacobian(*snes, matrix, matrix, FormTangent, beam));
    PetscCall(SNESSetTolerances(*snes, 1e-8 * force, 0, 1e-12, 20, PETSC_DEFAULT));
    PetscCall(SNESSetErrorIfNotConverged(*snes, PETSC_TRUE));
    PetscCall(SNESGetKSP(*snes, &ksp));
    PetscCall(PetscOptionsHasName(NULL, NULL, "-snes_mf_operator", &differenced));
    PetscCall(KSPSetType(ksp, differenced ? KSPGMRES : KSPCG)); /* differences are not quite symmetric */
    PetscCall(KSPGetPC(ksp, &pc));
    PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)matrix, &by_rows, MATSEQAIJ, MATMPIAIJ, ""));
    PetscCall(PCSetType(pc, by_rows ? PCGAMG : PCBJACOBI)); /* multigrid takes no other type of matrix */
    PetscCall(PCSetUseAmat(pc, PETSC_FALSE));
    if (by_rows) PetscCall(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
    if (by_rows) PetscCall(MatSetOption(matrix, MAT_SPD_ETERNAL, PETSC_TRUE));
    PetscCall(SNESSetFromOptions(*snes));
    PetscCall(MatDestroy(&matrix));
    PetscFunctionReturn(0);
}

/* ---- Stepping --------------------------------------------------------------------------------------------------- */

static PetscErrorCode Step(Beam *beam, SNES snes, double time) {
    PetscFunctionBeginUser;
    const double dt = beam->dt;
    beam->amplitude = beam->is_static ? time : time < beam->pulse ? sin(PETSC_PI * time / beam->pulse) : 0;
    PetscCall(VecAXPBYPCZ(beam->u, dt, dt * dt / 4, 1, beam->v, beam->a));
    PetscCall(VecCopy(beam->u, beam->predicted));
    PetscCall(VecAXPY(beam->v, dt / 2, beam->a));
    PetscCall(SNESSolve(snes, NULL, beam->u));
    PetscCall(VecAXPBYPCZ(beam->a, beam->c, -beam->c, 0, beam->u, beam->predicted));
    PetscCall(VecAXPY(beam->v, dt / 2, beam->a));
    PetscFunctionReturn(0);
}

static PetscErrorCode Report(const Beam *beam, SNES snes, double time, double seconds) {
    PetscScalar work;
    PetscInt newton, krylov;
    PetscFunctionBeginUser;
    PetscCall(VecDot(beam->load, beam->u, &work));
    PetscCall(SNESGetIterationNumber(snes, &newton));
    PetscCall(SNESGetLinearSolveIterations(snes, &krylov));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%g %.12e # %d Newton and %d Krylov iterations, %.2f s\n", time,
                          work / beam->force, (int)newton, (int)krylov, seconds));
    PetscFunctionReturn(0);
}

int main(int argc, char **argv) {
    Beam beam = {0};
    SNES snes;
    PetscInt unknowns;
    struct rusage usage;
    PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));

    double start = MPI_Wtime();
    PetscCall(CreateBeam(&beam));
    PetscCall(CreateSolver(&beam, &snes));
    PetscCall(VecGetSize(beam.u, &unknowns));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "# %" PetscInt_FMT " unknowns, set up in %.2f s\n", unknowns,
                          MPI_Wtime() - start));

    /* The beam starts at rest and the load at zero, so the initial acceleration is zero too. */
    PetscCall(VecSet(beam.a, 0));
    for (PetscInt n = 1; n <= beam.steps; n++) {
        start = MPI_Wtime();
        PetscCall(Step(&beam, snes, (double)n * beam.dt));
        PetscCall(Report(&beam, snes, (double)n * beam.dt, MPI_Wtime() - start));
    }

    getrusage(RUSAGE_SELF, &usage);
    PetscCall(PetscSynchronizedPrintf(PETSC_COMM_WORLD, "# a rank with %" PetscInt_FMT " cells used up to %ld MiB\n",
                                      beam.part.n_cells, usage.ru_maxrss / 1024));
    PetscCall(PetscSynchronizedFlush(PETSC_COMM_WORLD, PETSC_STDOUT));
    PetscCall(SNESDestroy(&snes));
    PetscCall(DestroyBeam(&beam));
    return PetscFinalize();
}
