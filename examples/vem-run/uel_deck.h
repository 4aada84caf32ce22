/* The model part of an Abaqus input deck for the user element in examples/hosts/uel.f90. */
#ifndef COMMON_UEL_DECK_H
#define COMMON_UEL_DECK_H

#include <vem/vem.h>

/* Writes nodes, user elements, their properties and sets; the user adds steps. docs/embedding.md gives the layout.
 * Bad values and bad cells are refused before the file is opened. Errors: FILE, GEOMETRY, LIMIT. */
vem_status uel_deck_write(const char *path, const vem_mesh *mesh, double young, double poisson, double density,
                          int32_t preset, double thickness);

#endif
