/* The choices that make an element out of a cell. */
#ifndef VEM_ELEMENT_FORMULATION_H
#define VEM_ELEMENT_FORMULATION_H

#include "material/material.h"

typedef struct vemi_stabilisation vemi_stabilisation;

/* A plain value: copy it by assignment. */
struct vem_formulation {
    const vemi_stabilisation *stabilisation;
    int32_t submesh, mass_rule;
    double beta_stat, beta_dyn, poisson_cap, thickness;
    int32_t section;
    bool has_thickness; /* whether it was set, or is left to a mesh */
    vemi_moduli moduli; /* that the fitted element is fitted to */
};

/* f, or the robust preset for NULL. */
const vem_formulation *vemi_formulation_or_default(const vem_formulation *f);

bool vemi_is_fitted(const vem_formulation *f);

static inline bool vemi_mass_is_definite(const vem_formulation *f) {
    return vemi_is_fitted(f) || (f->mass_rule == VEM_MASS_EXACT && f->beta_dyn >= 1e-3); /* less is as good as none */
}

#endif
