/* The laws of --material that come from a shared library: a UMAT, or a behaviour of MFront. */
#include "laws.h"

#include "hosts/mfront/adapter.h"
#include "hosts/umat/adapter.h"
#include "input.h"
#include <ctype.h>
#include <dlfcn.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A law's settings are used until the program ends. */
typedef struct loaded_law {
    umat_settings umat;
    mfront_data mfront;
    struct loaded_law *next;
} loaded_law;

static loaded_law *new_law(void) {
    static loaded_law *all;
    loaded_law *l = allocate(1, sizeof *l);
    l->next = all;
    return all = l;
}

static char *text_of(const material_data *m, const char *name, const char *absent) {
    const char *text = find_constant(m, name) ? find_constant(m, name) : absent;
    return copy_text(text, strcspn(text, ","));
}

/* The loader would look for a bare name in the system's folders alone. */
static char *path_of_library(const material_data *m) {
    char *given = text_of(m, "library", ""), *path = allocate(strlen(given) + 3, 1);
    (void)snprintf(path, strlen(given) + 3, "%s%s", strchr(given, '/') ? "" : "./", given);
    free(given);
    return path;
}

static double *read_props(const material_data *m, int *count) {
    const char *text = find_constant(m, "props");
    double *props = allocate(text ? strlen(text) + 1 : 1, sizeof *props);
    for (char *end; text; text = *end == '/' ? end + 1 : NULL) {
        props[*count] = strtod(text, &end);
        if (end == text || !isfinite(props[(*count)++]) || !strchr("/, ", *end))
            refuse(m->option, "expected props=A/B/..., numbers between slashes");
    }
    return props;
}

static int whole_constant(const material_data *m, const char *name, int absent) {
    const double value = constant(m, name, absent);
    if (value < 0 || value > 2000 || value != floor(value))
        refuse(m->option, "%s is not a whole number from 0 to 2000", name);
    return (int)value;
}

static umat_routine *find_routine(void *library, const char *name) {
    void *symbol = dlsym(library, name);
    umat_routine *routine;
    memcpy((void *)&routine, (void *)&symbol, sizeof routine);
    return routine;
}

static void fail_if_the_umat_stops(void) {
    if (!umat_is_running()) return;
    (void)fputs("vem-run: the UMAT has stopped the program\n", stderr);
    (void)fflush(NULL);
    _Exit(EXIT_FAILURE);
}

/* Names are bound when they are first called, since a UMAT's file often holds other routines with other needs. */
vem_status create_umat(const material_data *m, double density, vem_material **out) {
    umat_settings *s = &new_law()->umat;
    char *path = path_of_library(m), *name = text_of(m, "name", "MATERIAL-1");
    void *library = dlopen(path, RTLD_LAZY);
    if (!library) refuse(m->option, "%s", dlerror());
    if (!(s->umat = find_routine(library, "umat_"))) refuse(m->option, "%s has no subroutine UMAT", path);
    free(path);
    s->sdvini = find_routine(library, "sdvini_");
    for (char *c = name; *c; c++) *c = (char)toupper((unsigned char)*c);
    s->data.name = name;
    s->data.props = read_props(m, &s->data.n_props);
    s->data.n_statev = whole_constant(m, "statev", 0);
    s->data.plastic_strain = whole_constant(m, "peeq", 0);
    s->components = whole_constant(m, "components", m->components);
    s->local_axes = m->oriented || find_constant(m, "euler");
    s->temperature = constant(m, "temperature", 0);
    (void)atexit(fail_if_the_umat_stops);
    return orient(m, umat_material_create_with(s, density, out), out);
}

vem_status create_mfront(const material_data *m, double density, vem_material **out) {
    mfront_data *d = &new_law()->mfront;
    d->library = path_of_library(m);
    d->behaviour = text_of(m, "behaviour", "");
    d->props = read_props(m, &d->n_props);
    d->temperature = constant(m, "temperature", 293.15);
    return orient(m, mfront_material_create(d, density, out), out);
}
