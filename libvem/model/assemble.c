/* Global energy, force and tangent.
 *
 * A thread takes a slab of elements and owns the nodes that first appear in it. It also evaluates the few later
 * elements that touch those nodes, and writes only its own rows. So threads need no locks or colours, and every entry
 * is summed in the same order, to the same bits, for any number of them. */
#include "model/model.h"

enum { CHUNKS = 1024 }; /* slabs are made of these, and energy is summed within each */

typedef struct {
    int32_t begin, end;                      /* elements */
    double *u[N_DISPLACEMENTS], *r, *blocks; /* of the element in hand */
} slab;

typedef struct {
    const vem_model *model;
    const double *const *u; /* vemi_displacements */
    double *energy, *r, *k; /* energy by chunk */
    int32_t chunk_size;
    slab *slabs;
} assembly;

/* Done as a node is first met, while its rows are about to be in the cache anyway. */
static void clear_rows(const vemi_body *body, int32_t node, double *k) {
    CLEAR(k + row_start(body, node, 0), (int64_t)body->dim * body->dim * degree_of(body, node));
}

/* Adds an element's row a of blocks: those up to the diagonal as stored, the rest from the column beneath it. */
INLINE void add_blocks(int dim, const vemi_body *body, const vemi_connectivity *c, int32_t a,
                       const double *restrict blocks, double *restrict k) {
    const int32_t n = c->n_nodes, *slot = c->slot + a * n;
    const ptrdiff_t length = dim * degree_of(body, c->nodes[a]);
    double *rows = k + dim * dim * body->offsets[c->nodes[a]];
    const double *block = blocks + triangle(a) * dim * dim;
    for (int32_t b = 0; b < a; b++, block += dim * dim)
        EACH (i, dim) {
            double *to = rows + i * length + slot[b] * dim;
            EACH (j, dim) to[j] += block[i * dim + j];
        }
    for (int32_t b = a; b < n; block += ++b * dim * dim)
        EACH (i, dim) {
            double *to = rows + i * length + slot[b] * dim;
            EACH (j, dim) to[j] += block[j * dim + i];
        }
}

INLINE vem_status add_element(int dim, const assembly *sum, const slab *s, int32_t p) {
    const vemi_body *body = sum->model->body;
    const vemi_connectivity *c = &body->connectivity[p];
    const int32_t n = c->n_nodes;
    EACH (when, N_DISPLACEMENTS)
        for (int32_t a = 0; s->u[when] && sum->u[when] && a < n; a++)
            COPY(s->u[when] + a * dim, sum->u[when] + c->nodes[a] * dim, dim);
    double energy = 0;
    const vemi_evaluation evaluation = {
        sum->model->elements[p], {s->u[0], s->u[1], s->u[2]}, sum->energy ? &energy : NULL, s->r, s->blocks};
    TRY(in_cell(body->mesh->grid, c->cell, vemi_element_evaluate(sum->model->materials[p], &evaluation)));
    if (sum->energy && p < s->end) sum->energy[p / sum->chunk_size] += energy;
    for (int32_t a = 0; a < n; a++) {
        const int32_t node = c->nodes[a], first = body->first_element[node];
        if (first < s->begin || first >= s->end) continue;
        if (sum->r)
            EACH (i, dim) sum->r[node * dim + i] += s->r[a * dim + i];
        if (!sum->k) continue;
        if (first == p) clear_rows(body, node, sum->k);
        add_blocks(dim, body, c, a, s->blocks, sum->k);
    }
    return VEM_OK;
}

static vem_status add_slab(void *context, int32_t index) {
    const assembly *sum = context;
    const slab *s = &sum->slabs[index];
    const vemi_body *body = sum->model->body;
    for (int32_t p = s->begin; p < body->n_elements; p++)
        if (body->connectivity[p].earliest < s->end)
            TRY(body->dim == 2 ? add_element(2, sum, s, p) : add_element(3, sum, s, p));
    return VEM_OK;
}

/* Each array is padded, so that no two threads write to one cache line. */
static vem_status equip_slab(const assembly *sum, vemi_pool *scratch, slab *s) {
    const vemi_body *body = sum->model->body;
    const int32_t padding = 16, size = body->dim * body->most_nodes + padding;
    for (int when = 0; when < N_DISPLACEMENTS; when++)
        if (sum->u[when]) TAKE(scratch, s->u[when], size);
    if (sum->r) TAKE(scratch, s->r, size);
    if (sum->k) TAKE(scratch, s->blocks, body->dim * body->dim * body->most_blocks + padding);
    return VEM_OK;
}

static vem_status add_slabs(assembly *sum, vemi_pool *scratch) {
    const vemi_body *body = sum->model->body;
    const int32_t n_chunks = (body->n_elements - 1) / sum->chunk_size + 1, n_slabs = MIN(sum->model->threads, n_chunks);
    slab *slabs;
    TAKE(scratch, slabs, n_slabs);
    for (int32_t t = 0; t < n_slabs; t++) {
        slabs[t].begin = t * n_chunks / n_slabs * sum->chunk_size;
        slabs[t].end = MIN((t + 1) * n_chunks / n_slabs * sum->chunk_size, body->n_elements);
        TRY(equip_slab(sum, scratch, &slabs[t]));
    }
    if (sum->r) CLEAR(sum->r, count_unknowns(sum->model));
    for (int32_t node = 0; sum->k && node < body->n_nodes; node++)
        if (body->first_element[node] < 0) clear_rows(body, node, sum->k);
    sum->slabs = slabs;
    vemi_team own = {.size = n_slabs};
    const vem_status status = vemi_team_run(sum->model->team ? sum->model->team : &own, n_slabs, add_slab, sum);
    vemi_team_close(&own);
    return status;
}

vem_status vemi_assemble(const vem_model *model, vemi_displacements u, double *energy, double *r, double *k) {
    double by_chunk[CHUNKS];
    assembly sum = {model, u, energy ? by_chunk : NULL, r, k, .chunk_size = (model->body->n_elements - 1) / CHUNKS + 1};
    const int32_t used = MIN(CHUNKS, model->body->n_elements);
    CLEAR(by_chunk, used);
    vemi_pool scratch = {0};
    TRY(vemi_pool_close(&scratch, add_slabs(&sum, &scratch)));
    double total = 0;
    for (int32_t chunk = 0; energy && chunk < used; chunk++) total += by_chunk[chunk];
    GIVE(energy, total);
    return VEM_OK;
}

vem_status vem_model_evaluate(const vem_model *model, const double *u, double *energy, double *r, double *k) {
    REQUIRE_GIVEN(model);
    REQUIRE_GIVEN(u);
    REQUIRE_FINITE(u, count_unknowns(model));
    return vemi_assemble(model, (vemi_displacements){u}, energy, r, k);
}
