/* The formulation handle: its presets and its settings. */
#include "element/element.h"

static const vem_formulation presets[] = {
    [VEM_PRESET_ROBUST] = {&vemi_submesh_stabilisation, VEM_SUBMESH_CENTRED, VEM_MASS_EXACT, 0.4, 0.4, 0.3,
                           .thickness = 1},
    [VEM_PRESET_PUBLISHED] = {&vemi_submesh_stabilisation, VEM_SUBMESH_NODES, VEM_MASS_CENTROID, 0.4, 0, 0.5,
                              .thickness = 1},
    [VEM_PRESET_FITTED] = {&vemi_fitted_stabilisation, VEM_SUBMESH_CENTRED, VEM_MASS_EXACT, 0, 0, 0.5, .thickness = 1},
};

const vem_formulation *vemi_formulation_or_default(const vem_formulation *f) {
    return f ? f : &presets[VEM_PRESET_ROBUST];
}

vem_status vem_formulation_create(int32_t preset, vem_formulation **out) {
    REQUIRE_OUT(out);
    REQUIRE_RANGE(preset, VEM_PRESET_ROBUST, VEM_PRESET_FITTED_AXISYMMETRIC);
    NEW(*out);
    **out = presets[MIN(preset, VEM_PRESET_FITTED)];
    if (preset == VEM_PRESET_FITTED_PLANE_STRESS) (*out)->section = VEM_SECTION_PLANE_STRESS;
    if (preset == VEM_PRESET_FITTED_AXISYMMETRIC) (*out)->section = VEM_SECTION_AXISYMMETRIC;
    (*out)->moduli = vemi_isotropic_moduli(13.0 / 6); /* Poisson's ratio 0.3 */
    return VEM_OK;
}

bool vemi_is_fitted(const vem_formulation *f) {
    return f->stabilisation != &vemi_submesh_stabilisation;
}

static vem_status require_submesh(const vem_formulation *f, const char *setting) {
    REQUIRE_GIVEN(f);
    REQUIRE(!vemi_is_fitted(f), "the fitted preset has no %s; that belongs to the robust and published presets",
            setting);
    return VEM_OK;
}

vem_status vem_formulation_set_material(vem_formulation *f, const vem_material *m) {
    REQUIRE_GIVEN(f);
    REQUIRE_GIVEN(m);
    f->moduli = m->moduli;
    return VEM_OK;
}

vem_status vem_formulation_set_integration(vem_formulation *f, int32_t integration) {
    REQUIRE_GIVEN(f);
    REQUIRE_RANGE(integration, VEM_INTEGRATION_REDUCED, VEM_INTEGRATION_FULL);
    REQUIRE(vemi_is_fitted(f) || integration == VEM_INTEGRATION_REDUCED, "full integration needs the fitted preset");
    if (vemi_is_fitted(f))
        f->stabilisation = integration == VEM_INTEGRATION_FULL ? &vemi_full_stabilisation : &vemi_fitted_stabilisation;
    return VEM_OK;
}

vem_status vem_formulation_set_beta(vem_formulation *f, double beta_stat, double beta_dyn) {
    TRY(require_submesh(f, "beta"));
    REQUIRE_RANGE(beta_stat, 0, 1);
    REQUIRE_RANGE(beta_dyn, 0, 1);
    f->beta_stat = beta_stat;
    f->beta_dyn = beta_dyn;
    return VEM_OK;
}

vem_status vem_formulation_get_beta(const vem_formulation *f, double *beta_stat, double *beta_dyn) {
    REQUIRE_GIVEN(f);
    GIVE(beta_stat, f->beta_stat);
    GIVE(beta_dyn, f->beta_dyn);
    return VEM_OK;
}

vem_status vem_formulation_set_mass_rule(vem_formulation *f, int32_t rule) {
    TRY(require_submesh(f, "mass rule"));
    REQUIRE_RANGE(rule, VEM_MASS_CENTROID, VEM_MASS_EXACT);
    f->mass_rule = rule;
    return VEM_OK;
}

vem_status vem_formulation_get_mass_rule(const vem_formulation *f, int32_t *rule) {
    REQUIRE_GIVEN(f);
    GIVE(rule, f->mass_rule);
    return VEM_OK;
}

vem_status vem_formulation_set_submesh(vem_formulation *f, int32_t submesh) {
    TRY(require_submesh(f, "sub-mesh"));
    REQUIRE_RANGE(submesh, VEM_SUBMESH_CENTRED, VEM_SUBMESH_NODES);
    f->submesh = submesh;
    return VEM_OK;
}

vem_status vem_formulation_get_submesh(const vem_formulation *f, int32_t *submesh) {
    REQUIRE_GIVEN(f);
    GIVE(submesh, f->submesh);
    return VEM_OK;
}

vem_status vem_formulation_set_poisson_cap(vem_formulation *f, double cap) {
    TRY(require_submesh(f, "Poisson cap"));
    REQUIRE_RANGE(cap, 0, 0.5);
    f->poisson_cap = cap;
    return VEM_OK;
}

vem_status vem_formulation_get_poisson_cap(const vem_formulation *f, double *cap) {
    REQUIRE_GIVEN(f);
    GIVE(cap, f->poisson_cap);
    return VEM_OK;
}

vem_status vem_formulation_set_thickness(vem_formulation *f, double thickness) {
    REQUIRE_GIVEN(f);
    REQUIRE_POSITIVE(thickness);
    f->thickness = thickness;
    f->has_thickness = true;
    return VEM_OK;
}

vem_status vem_formulation_get_thickness(const vem_formulation *f, double *thickness) {
    REQUIRE_GIVEN(f);
    GIVE(thickness, f->thickness);
    return VEM_OK;
}

void vem_formulation_destroy(vem_formulation *f) {
    vemi_free(f);
}
