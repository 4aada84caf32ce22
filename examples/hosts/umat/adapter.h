/* Runs a UMAT of Abaqus/Standard as a material of libvem. The UMAT sees a three-dimensional point under NLGEOM=YES, in
 * plane and axisymmetric bodies too. Temperature, fields and coordinates are zero. */
#ifndef UMAT_ADAPTER_H
#define UMAT_ADAPTER_H

#include <vem/vem.h>

/* It must outlive the material and every model that is given it. */
typedef struct {
    const char *name;
    int n_props, n_statev;
    const double *props;
    int plastic_strain; /* which of STATEV it is, from 1; or 0 */
} umat_data;

vem_status umat_material_create(umat_data *data, double density, vem_material **out);

#endif
