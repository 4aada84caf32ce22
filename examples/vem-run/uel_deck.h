/* Writes a mesh as an Abaqus input deck for the user element in examples/hosts/uel.f90. */
#ifndef VEM_RUN_UEL_DECK_H
#define VEM_RUN_UEL_DECK_H

#include <vem/vem.h>

/* The element's real properties: Young's modulus, Poisson's ratio, density and thickness; and, for plasticity, the
 * yield stress, hardening, saturation and exponent. */
enum { UEL_ELASTIC_REALS = 4, UEL_PLASTIC_REALS = 8 };

/* Nodes, elements, their properties and the sets; the user adds supports, loads and steps. */
vem_status uel_deck_write(const char *path, const vem_mesh *mesh, int32_t preset, int32_t integration, int32_t n_reals,
                          const double *reals);

#endif
