/* The model handle: its life, its materials and its options. */
#include "model/model.h"

vem_status vemi_select_elements(vemi_pool *pool, const vemi_body *body, const char *set, bool **selected) {
    const vemi_grid *grid = body->mesh->grid;
    bool *cells;
    TRY(vemi_select(pool, body->mesh, set, VEM_CELLS, &cells));
    TAKE(pool, *selected, body->n_elements);
    for (int32_t k = 0; k < body->n_elements; k++) (*selected)[k] = cells[body->connectivity[k].cell];
    for (int32_t c = 0; c < grid->n_cells; c++)
        if (cells[c] != (*selected)[body->element_of[c]])
            return in_cell(grid, c,
                           FAIL(VEM_ERROR_ARGUMENT,
                                "\"%s\" takes only a part of its agglomerate; make it a set of cells before the mesh "
                                "is agglomerated",
                                set));
    return VEM_OK;
}

static bool have_same_moduli(const vem_material *a, const vem_material *b) {
    bool same = true;
    for (int k = 0; k < 9 && a != b; k++) {
        const mat3 difference = combine(1, a->moduli.C[k / 3][k % 3], -1, b->moduli.C[k / 3][k % 3]);
        same &= contract(difference, difference) < 1e-24;
    }
    return same;
}

/* Gives element k the material materials[k], unless that is NULL. An integrator may be using the element, so it is
 * replaced, not changed; and only once all the new ones have been made. */
static vem_status replace_materials(vem_model *model, const vem_material **materials, vemi_pool *scratch) {
    const vemi_body *body = model->body;
    vem_element **refitted = vemi_pool_take(scratch, body->n_elements, sizeof(vem_element *));
    vemi_cell_buffer *buffer;
    if (!refitted) return VEM_ERROR_MEMORY;
    TAKE(scratch, buffer, 1);
    vem_status status = VEM_OK;
    for (int32_t k = 0; k < body->n_elements && status == VEM_OK && vemi_is_fitted(&body->formulation); k++)
        if (materials[k] && !have_same_moduli(materials[k], model->materials[k]))
            status = vemi_make_element(body, k, materials[k], buffer, &refitted[k]);
    for (int32_t k = 0; k < body->n_elements; k++) {
        if (refitted[k]) vem_element_destroy(status == VEM_OK ? model->elements[k] : refitted[k]);
        if (status == VEM_OK && refitted[k]) model->elements[k] = refitted[k];
        if (status == VEM_OK && materials[k]) model->materials[k] = materials[k];
    }
    return status;
}

static vem_status assign_material(vem_model *model, const char *set, const vem_material *m, vemi_pool *scratch) {
    vemi_body *body = model->body;
    bool *selected;
    const vem_material *copy, **materials = vemi_pool_take(scratch, body->n_elements, sizeof(const vem_material *));
    if (!materials) return VEM_ERROR_MEMORY;
    TRY(vemi_select_elements(scratch, body, set, &selected));
    TRY(vemi_material_copy(&body->pool, m, &copy));
    for (int32_t k = 0; k < body->n_elements; k++) materials[k] = selected[k] ? copy : NULL;
    return replace_materials(model, materials, scratch);
}

vem_status vemi_allocate_elements(vem_model *model) {
    model->elements = vemi_allocate(model->body->n_elements, sizeof(vem_element *));
    model->materials = vemi_allocate(model->body->n_elements, sizeof(const vem_material *));
    return model->elements && model->materials ? VEM_OK : VEM_ERROR_MEMORY;
}

static vem_status build(vem_model *model, const vem_mesh *mesh, const vem_formulation *f, const vem_material *m,
                        vemi_pool *scratch) {
    NEW(model->body);
    model->body->users = 1;
    model->body->formulation = *vemi_formulation_or_default(f);
    model->threads = 1;
    TRY(vemi_mesh_copy(mesh, &model->body->mesh));
    TRY(vemi_material_copy(&model->body->pool, m, &m));
    TRY(vemi_build_body(model, m, scratch));
    for (int32_t k = 0; k < model->body->n_elements; k++) model->materials[k] = m;
    vemi_warn_of_locking(model);
    return VEM_OK;
}

vem_status vem_model_create(const vem_mesh *mesh, const vem_formulation *f, const vem_material *m, vem_model **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(mesh);
    REQUIRE_GIVEN(m);
    vem_model *model;
    NEW(model);
    vemi_pool scratch = {0};
    const vem_status status = vemi_pool_close(&scratch, build(model, mesh, f, m, &scratch));
    if (status == VEM_OK)
        *out = model;
    else
        vem_model_destroy(model);
    return status;
}

vem_status vemi_model_copy(const vem_model *model, vem_model **out) {
    NEW(*out);
    **out = *model;
    atomic_fetch_add(&model->body->users, 1);
    TRY(vemi_allocate_elements(*out));
    for (int32_t k = 0; k < model->body->n_elements; k++) {
        (*out)->elements[k] = model->elements[k];
        (*out)->materials[k] = model->materials[k];
        atomic_fetch_add(&model->elements[k]->users, 1);
    }
    return VEM_OK;
}

vem_status vem_model_set_material(vem_model *model, const char *set, const vem_material *m) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(m);
    vemi_pool scratch = {0};
    return vemi_pool_close(&scratch, assign_material(model, set, m, &scratch));
}

vem_status vem_model_set_threads(vem_model *model, int32_t threads) {
    REQUIRE_GIVEN(model);
    REQUIRE_RANGE(threads, 1, 1024);
    model->threads = threads;
    return VEM_OK;
}

vem_status vem_model_get_threads(const vem_model *model, int32_t *threads) {
    REQUIRE_GIVEN(model);
    GIVE(threads, model->threads);
    return VEM_OK;
}

vem_status vem_model_get_size(const vem_model *model, int32_t *n, int64_t *n_entries, int32_t *n_fallbacks) {
    REQUIRE_GIVEN(model);
    GIVE(n, count_unknowns(model));
    GIVE(n_entries, count_entries(model));
    GIVE(n_fallbacks, model->body->n_fallbacks);
    return VEM_OK;
}

void vem_model_destroy(vem_model *model) {
    if (!model) return;
    vemi_body *body = model->body;
    for (int32_t k = 0; model->elements && k < body->n_elements; k++) vem_element_destroy(model->elements[k]);
    if (body && atomic_fetch_sub(&body->users, 1) == 1) {
        vem_mesh_destroy(body->mesh);
        vemi_pool_free(&body->pool);
        vemi_free(body);
    }
    vemi_free(model->elements);
    vemi_free(model->materials);
    vemi_free(model);
}
