/* Runs a behaviour of MFront as a material of libvem. It is loaded from a library that was built with
 * `mfront --obuild --interface=generic`, and needs none of MFront's headers. */
#ifndef MFRONT_ADAPTER_H
#define MFRONT_ADAPTER_H

#include <vem/vem.h>

/* It must outlive the material and every model that is given it. */
typedef struct {
    const char *library, *behaviour;
    int n_props;
    const double *props; /* the material properties, in the behaviour's order */
    double temperature;  /* before any rise */

    struct { /* the adapter's own */
        void *handle, (*integrate)(void);
        const char *const *names; /* of the state variables */
        const int *types;
        int finite, n_names, n_variables, plastic_strain;
        double density;
    } loaded;
} mfront_data;

vem_status mfront_material_create(mfront_data *data, double density, vem_material **out);

/* Unloads the library, once nothing uses the material. */
void mfront_unload(mfront_data *data);

#endif
