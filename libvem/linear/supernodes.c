/* Row i of L has entries in the columns on the paths of the elimination tree that lead from its entries in the matrix
 * up to i (Liu). Walking those paths counts each column's rows; walking them again, panel by panel, lists them. */
#include "linear/supernodes.h"

typedef struct {
    vemi_graph g;
    vemi_supernodes *shape;
    int32_t *parent; /* by column, or -1 */
    int32_t *count;  /* of a column's rows, itself among them */
    int32_t *mark, *panel_of;
} analysis;

static void find_tree(analysis *a) {
    vemi_supernodes *s = a->shape;
    int32_t *ancestor = a->mark;
    for (int32_t k = 0; k < a->g.n; k++) s->place[s->order[k]] = k;
    for (int32_t i = 0; i < a->g.n; i++) {
        a->parent[i] = ancestor[i] = -1;
        EACH_EDGE (k, &a->g, s->order[i])
            for (int32_t j = s->place[a->g.neighbours[k]], next; j >= 0 && j < i; j = next) {
                next = ancestor[j];
                ancestor[j] = i;
                if (next < 0) a->parent[j] = i;
            }
    }
}

/* Renumbers so that each subtree is one run, which changes no fill. */
static void postorder(analysis *a) {
    const int32_t n = a->g.n;
    int32_t *size = a->count, *end = a->mark, *order = a->panel_of, end_of_roots = n;
    for (int32_t j = 0; j < n; j++)
        if (++size[j], a->parent[j] >= 0) size[a->parent[j]] += size[j];
    for (int32_t j = n - 1; j >= 0; j--) {
        int32_t *room = a->parent[j] < 0 ? &end_of_roots : &end[a->parent[j]];
        order[end[j] = *room - 1] = a->shape->order[j];
        *room -= size[j];
    }
    COPY(a->shape->order, order, n);
}

static void count_rows(analysis *a) {
    for (int32_t i = 0; i < a->g.n; i++) {
        a->count[i] = 1;
        a->mark[i] = i;
        EACH_EDGE (k, &a->g, a->shape->order[i])
            for (int32_t j = a->shape->place[a->g.neighbours[k]]; j < i && a->mark[j] != i; j = a->parent[j]) {
                a->mark[j] = i;
                a->count[j]++;
            }
    }
}

/* Narrow blocks are slow, so a supernode takes in the one before it where that adds few enough zeros. */
static bool is_worth_joining(int32_t unknowns, double zeros, double entries) {
    return zeros <= entries * (unknowns <= 6 ? 0.5 : unknowns <= 18 ? 0.25 : unknowns <= 48 ? 0.08 : 0.02);
}

/* The first column of the supernode that ends before `end`. */
static int32_t start_of_supernode(const analysis *a, int32_t end) {
    const double below = a->count[end - 1] - 1;
    double nonzeros = 0;
    for (int32_t first = end;;) {
        int32_t start = first - 1;
        nonzeros += a->count[start];
        for (; start > 0 && a->parent[start - 1] == start && a->count[start - 1] == a->count[start] + 1; start--)
            nonzeros += a->count[start - 1];
        const double width = end - start, entries = width * (below + (width + 1) / 2);
        if (first < end && !is_worth_joining((end - start) * a->shape->dim, entries - nonzeros, entries)) return first;
        if (start == 0 || a->parent[start - 1] < start || a->parent[start - 1] >= end) return start;
        first = start;
    }
}

static vem_status cut_panels(analysis *a, vemi_pool *pool) {
    vemi_supernodes *s = a->shape;
    int32_t *end_of = a->mark; /* by a panel's first column: where its supernode ends; else 0 */
    CLEAR(end_of, a->g.n);
    for (int32_t end = a->g.n, start; end > 0; end = start) {
        start = start_of_supernode(a, end);
        const int64_t width = end - start, pieces = (width * s->dim - 1) / PANEL_WIDTH + 1;
        for (int64_t k = 0; k < pieces; k++, s->n_panels++) end_of[start + k * width / pieces] = end;
    }
    TAKE(pool, s->panels, s->n_panels + 1);
    for (int32_t j = 0, p = -1; j < a->g.n; j++) {
        if (end_of[j]) s->panels[++p] = (vemi_panel){j, .height = end_of[j] - j + a->count[end_of[j] - 1] - 1};
        s->panels[a->panel_of[j] = p].width++;
    }
    for (vemi_panel *p = s->panels; p < s->panels + s->n_panels; p++) {
        TAKE(pool, p->rows, p->height);
        p[1].start = p->start + (int64_t)p->width * p->height * s->dim * s->dim;
        s->tallest = MAX(s->tallest, p->height);
    }
    return VEM_OK;
}

/* A panel's rows are the rest of its supernode's columns, and then those that reach the supernode's last column. */
static void list_rows(analysis *a) {
    const vemi_supernodes *s = a->shape;
    int32_t *filled = a->count; /* by panel */
    for (int32_t k = 0; k < s->n_panels; k++) {
        vemi_panel *p = &s->panels[k];
        const int32_t last = p->first + p->width - 1;
        p->parent = a->mark[p->first] > last + 1 ? k + 1 : a->parent[last] < 0 ? -1 : a->panel_of[a->parent[last]];
    }
    for (int32_t k = 0; k < s->n_panels; k++)
        for (filled[k] = 0; s->panels[k].first + filled[k] < a->mark[s->panels[k].first]; filled[k]++)
            s->panels[k].rows[filled[k]] = s->panels[k].first + filled[k];
    for (int32_t i = 0; i < a->g.n; i++)
        EACH_EDGE (k, &a->g, s->order[i]) {
            const int32_t j = s->place[a->g.neighbours[k]];
            for (int32_t p = j < i ? a->panel_of[j] : -1; p >= 0 && s->panels[p].rows[filled[p] - 1] < i;
                 p = s->panels[p].parent)
                s->panels[p].rows[filled[p]++] = i;
        }
    for (int32_t k = 0; k < s->n_panels; k++) s->panels[k].height = filled[k];
}

/* Without the list, counts each panel's updates and flops; with it, files them from the back. */
static void file_updates(const analysis *a, vemi_update *list) {
    vemi_supernodes *s = a->shape;
    for (int32_t k = s->n_panels - 1; k >= 0; k--) {
        const vemi_panel *p = &s->panels[k];
        for (int32_t begin = p->width, end = begin; begin < p->height; begin = end) {
            vemi_panel *target = &s->panels[a->panel_of[p->rows[begin]]];
            while (end < p->height && p->rows[end] < target->first + target->width) end++;
            target->first_update += list ? -1 : 1;
            if (list)
                list[target->first_update] = (vemi_update){k, begin, end};
            else
                target->flops += (double)p->width * (end - begin) * (2 * p->height - begin - end);
        }
    }
}

vem_status vemi_find_supernodes(vemi_solver *solver, vemi_pool *scratch, vemi_supernodes *s) {
    analysis a = {.shape = s};
    TRY(vemi_graph_of(scratch, &solver->pattern, &a.g));
    *s = (vemi_supernodes){.dim = solver->pattern.dim, .n_points = a.g.n};
    int32_t **lists[] = {&s->order, &s->place, &a.parent, &a.count, &a.mark, &a.panel_of};
    for (size_t k = 0; k < sizeof lists / sizeof *lists; k++)
        TAKE(k < 2 ? &solver->pool : scratch, *lists[k], a.g.n + 1);
    TRY(vemi_order_by_dissection(&a.g, solver, s->order));
    find_tree(&a);
    postorder(&a);
    find_tree(&a);
    count_rows(&a);
    TRY(cut_panels(&a, &solver->pool));
    list_rows(&a);
    file_updates(&a, NULL);
    for (vemi_panel *p = s->panels; p < s->panels + s->n_panels; p++) {
        p[1].first_update += p->first_update;
        p->flops =
            (p->flops + (double)p->width * p->width * (p->height - 2.0 * p->width / 3)) * s->dim * s->dim * s->dim;
        s->flops += p->flops;
    }
    TAKE(&solver->pool, s->updates, s->panels[s->n_panels].first_update);
    file_updates(&a, s->updates);
    return VEM_OK;
}
