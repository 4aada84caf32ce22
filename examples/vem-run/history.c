/* Probes, reactions and energies, in history.csv and in memory for the report. */
#include "run.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { N_ENERGIES = 3, COLUMN_BYTES = 32 };

static gauge probe_create(const run *r, const option *o) {
    double point[3], weights[VEM_MAX_CELL_NODES];
    int32_t cell;
    option_numbers(o, r->body.dimension, point);
    require(o, vem_model_locate(r->model, point, &cell, weights));
    cell_view c = view_cell(r->body.mesh, cell);
    size_t n = (size_t)c.n_nodes;
    return (gauge){o, c.n_nodes, memcpy(allocate(n, sizeof *c.nodes), c.nodes, n * sizeof *c.nodes),
                   memcpy(allocate(n, sizeof *weights), weights, n * sizeof *weights)};
}

static gauge reaction_create(const run *r, const option *o) {
    const body *b = &r->body;
    gauge g = {.option = o, .nodes = allocate((size_t)b->n_nodes, sizeof *g.nodes)};
    int32_t *held = allocate(b->n, sizeof *held), count, d = b->dimension;
    require(o, vem_mesh_select(b->mesh, body_where(b, o, o->value), VEM_NODES, &count, g.nodes));
    require(o, vem_model_supports(r->model, 0, held, NULL));
    for (int32_t k = 0; k < count; k++) {
        const int32_t i = d * g.nodes[k];
        if (held[i] || held[i + 1] || held[i + d - 1]) g.nodes[g.n_nodes++] = g.nodes[k];
    }
    if (!g.n_nodes) refuse(o, "no support holds any of these nodes");
    free(held);
    return g;
}

history history_create(const run *r) {
    const options *all = r->options;
    history h = {.gauges = allocate((size_t)(all->end - all->begin), sizeof *h.gauges), .file = -1};
    for (const option *o = all->begin; o < all->end; o++)
        if (o->flag == OPT_PROBE) h.gauges[h.n_probes++] = probe_create(r, o);
    for (const option *o = all->begin; o < all->end; o++)
        if (o->flag == OPT_REACTION) h.gauges[h.n_probes + h.n_reactions++] = reaction_create(r, o);
    h.n_columns = 1 + N_ENERGIES + r->body.dimension * (h.n_probes + h.n_reactions);
    h.columns = allocate((size_t)h.n_columns, sizeof *h.columns);
    h.line = allocate((size_t)h.n_columns, COLUMN_BYTES);
    return h;
}

int gauge_column(const run *r, int index) {
    return 1 + r->body.dimension * index + (index < r->history.n_probes ? 0 : N_ENERGIES);
}

int energy_column(const run *r) {
    return 1 + r->body.dimension * r->history.n_probes;
}

/* Unbuffered, so that the file can be followed and outlives a kill; and cut back to whole rows if the disk fills. */
static vem_status write_line(run *r, int length) {
    history *h = &r->history;
    h->line[length - 1] = '\n'; /* in place of the last comma */
    for (ssize_t done = 0, count; done < length; done += count) {
        count = write(h->file, h->line + done, (size_t)(length - done));
        if (count > 0) continue;
        vem_status status = file_failure(folder_path(r, "history.csv"));
        if (ftruncate(h->file, h->file_size) != 0) unlink(folder_path(r, "history.csv"));
        return status;
    }
    h->file_size += length;
    return VEM_OK;
}

vem_status history_open(run *r) {
    history *h = &r->history;
    h->file = open(folder_path(r, "history.csv"), O_WRONLY | O_CREAT | O_TRUNC, 0666);
    if (h->file < 0) return file_failure(folder_path(r, "history.csv"));
    int length = sprintf(h->line, "t,"), d = r->body.dimension;
    for (int i = 0; i < d * h->n_probes; i++) length += sprintf(h->line + length, "p%d_u%c,", i / d + 1, 'x' + i % d);
    length += sprintf(h->line + length, "kinetic,strain,work,");
    for (int i = 0; i < d * h->n_reactions; i++)
        length += sprintf(h->line + length, "r%d_f%c,", i / d + 1, 'x' + i % d);
    return write_line(r, length);
}

static double read_gauge(const run *r, const gauge *g, int axis) {
    double sum = 0;
    for (int32_t i = 0; i < g->n_nodes; i++) {
        int32_t entry = r->body.dimension * g->nodes[i] + axis;
        sum += g->weights ? g->weights[i] * r->u[entry] : r->reactions[entry];
    }
    return sum;
}

/* All the digits that the value needs, but 1e-06 and not 9.9999999999999995e-07. */
static int format_number(char *text, double value) {
    int length = sprintf(text, "%.15g,", value);
    return strtod(text, NULL) == value ? length : sprintf(text, "%.17g,", value);
}

vem_status history_add(run *r, double work) {
    history *h = &r->history;
    size_t row = h->n_rows;
    if (row == h->capacity) {
        h->capacity = 2 * row + 1024;
        for (int c = 0; c < h->n_columns; c++) h->columns[c] = enlarge(h->columns[c], row, h->capacity, sizeof(double));
    }
    double **energies = h->columns + energy_column(r);
    TRY(vem_integrator_get_energy(r->integrator, &energies[0][row], &energies[1][row]));
    energies[2][row] = work;
    h->columns[0][row] = r->time;
    for (int i = 0; i < h->n_probes + h->n_reactions; i++)
        for (int k = 0; k < r->body.dimension; k++)
            h->columns[gauge_column(r, i) + k][row] = read_gauge(r, &h->gauges[i], k);
    h->n_rows++;
    int length = 0;
    for (int c = 0; c < h->n_columns; c++) length += format_number(h->line + length, h->columns[c][row]);
    return write_line(r, length);
}

vem_status history_close(run *r) {
    return r->history.file < 0 || close(r->history.file) == 0 ? VEM_OK : file_failure(folder_path(r, "history.csv"));
}

void history_free(history *h) {
    for (int i = 0; i < h->n_probes + h->n_reactions; i++) {
        free(h->gauges[i].nodes);
        free(h->gauges[i].weights);
    }
    for (int c = 0; c < h->n_columns; c++) free(h->columns[c]);
    free(h->gauges);
    free(h->columns);
    free(h->line);
}
