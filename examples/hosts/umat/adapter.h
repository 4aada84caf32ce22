/* Runs a UMAT of Abaqus/Standard as a material of libvem, as under NLGEOM=YES. docs/laws.md lists its arguments. */
#ifndef UMAT_ADAPTER_H
#define UMAT_ADAPTER_H

#include <vem/vem.h>

/* Either struct must outlive the material and every model that is given it. */
typedef struct {
    const char *name;
    int n_props, n_statev;
    const double *props;
    int plastic_strain; /* which of STATEV it is, from 1; or 0 */
} umat_data;

/* The UMAT that is linked in, and its SDVINI if there is one, with six components. */
vem_status umat_material_create(umat_data *data, double density, vem_material **out);

typedef void umat_routine(void);

/* Zeros give the same as that call. */
typedef struct {
    umat_data data;
    int components;              /* NTENS: 6; 4 in plane strain and axisymmetry; or 3 in plane stress */
    int local_axes;              /* 1 as with *ORIENTATION: the components turn with the material, and DROT is I */
    double temperature;          /* TEMP before any rise */
    umat_routine *umat, *sdvini; /* in place of those that are linked in */
} umat_settings;

vem_status umat_material_create_with(umat_settings *settings, double density, vem_material **out);

/* For the utility routines: leaves the UMAT that this thread is in, whose call fails with the message. It returns only
 * if there is none. */
void umat_abandon(const char *message);

/* Whether this thread is in a UMAT. One that says STOP ends the process with status 0, which an exit handler can mend.
 */
int umat_is_running(void);

#endif
