/* One rank's share of a polyhedral mesh that is clamped on one set and loaded on another. */
#ifndef PART_H
#define PART_H

#include <petscsys.h>
#include <vem/vem.h>

/* Passes a failure of libvem on as one of PETSc. */
#define VemCall(call) PetscCheck((call) == VEM_OK, PETSC_COMM_SELF, PETSC_ERR_LIB, "%s", vem_last_error())

typedef struct {
    vem_element *element;
    PetscInt n_nodes, *nodes; /* local numbers: owned nodes, then ghosts; -1 for a clamped node */
} Cell;

typedef struct {
    PetscInt n_cells, n_owned, n_ghosts, most_nodes;
    Cell *cells;
    PetscInt *ghosts;       /* their global numbers */
    PetscReal *coordinates; /* of the owned nodes */
    PetscReal *areas;       /* each local node's share of this rank's loaded faces */
} Part;

/* Every rank passes the same mesh, and needs it no longer afterwards. */
PetscErrorCode PartCreate(const vem_mesh *mesh, const vem_formulation *formulation, const char *fixed,
                          const char *loaded, Part *part);
PetscErrorCode PartDestroy(Part *part);

#endif
