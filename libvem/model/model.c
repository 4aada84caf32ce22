/* The model handle: its life, its materials and its options. */
#include "model/model.h"

static vem_status assign_material(vem_model *model, const char *set, const vem_material *m, vemi_pool *scratch) {
    vemi_body *body = model->body;
    bool *selected;
    const vem_material *copy;
    TRY(vemi_select(scratch, body->mesh, set, VEM_CELLS, &selected));
    TRY(vemi_material_copy(&body->pool, m, &copy));
    for (int32_t k = 0; k < body->n_elements; k++)
        if (selected[body->connectivity[k].cell]) model->materials[k] = copy;
    return VEM_OK;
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
    TRY(vemi_build_body(model, scratch));
    return assign_material(model, NULL, m, scratch);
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
