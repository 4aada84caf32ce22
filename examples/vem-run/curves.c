/* The curves that loads and motions follow. */
#include "input.h"
#include "table.h"

#include <math.h>
#include <string.h>

static vem_curve *ramp(double duration, double height) {
    vem_curve *curve;
    require(NULL, vem_curve_create_table(2, (const double[]){0, duration}, (const double[]){0, height}, &curve));
    return curve;
}

static double value_at_zero(const table *t) {
    const double *times = t->columns[0], *values = t->columns[1];
    int32_t i = 0;
    while (i < t->count - 1 && times[i] < 0) i++;
    if (i == 0 || times[i] <= 0) return values[i];
    const double share = times[i] / (times[i] - times[i - 1]);
    return share * values[i - 1] + (1 - share) * values[i];
}

/* Whether the points are samples of a smooth curve: a parabola through any three strays from their straight lines by
 * less than 1 % of the whole range. */
static bool is_finely_sampled(const table *t) {
    const double *x = t->columns[0], *y = t->columns[1];
    double low = *y, high = *y, stray = 0;
    for (int32_t i = 1; i < t->count; i++) {
        low = fmin(low, y[i]);
        high = fmax(high, y[i]);
        if (i + 1 == t->count) break;
        const double before = x[i] - x[i - 1], after = x[i + 1] - x[i],
                     kink = (y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before;
        stray = fmax(stray, fabs(kink) * pow(fmax(before, after), 2) / (4 * (before + after)));
    }
    return t->count > 4 && stray < 0.01 * (high - low);
}

/* A kink in a motion is an impulse in its reaction, so a motion's samples are taken as smooth unless they are not. */
static vem_curve *read_curve(const option *o, const char *name, bool is_motion, double *initial) {
    static const char *const prefixes[] = {"smooth:", "acceleration:", "linear:", ""};
    static const table_column columns[] = {{"time", "t time zeit temps tiempo tempo"},
                                           {"factor", "factor value amplitude faktor"}};
    enum { STRAIGHT = 2, UNSAID = 3 }; /* after the VEM_SPLINE_ kinds */
    int32_t kind = 0;
    while (strncmp(name, prefixes[kind], strlen(prefixes[kind])) != 0) kind++;
    table t = table_read(o, name + strlen(prefixes[kind]), 2, columns);
    table_require_rising(o, &t, "time");
    if (kind == UNSAID) kind = is_motion && is_finely_sampled(&t) ? VEM_SPLINE_VALUES : STRAIGHT;
    vem_curve *curve;
    require(o, kind == STRAIGHT ? vem_curve_create_table(t.count, t.columns[0], t.columns[1], &curve)
                                : vem_curve_create_spline(kind, t.count, t.columns[0], t.columns[1], &curve));
    *initial = kind == VEM_SPLINE_ACCELERATIONS ? 0 : value_at_zero(&t);
    table_free(&t);
    return curve;
}

vem_curve *curve_create(const option *o, const char *own, const options *all, const plan *p, bool preload,
                        bool *released) {
    const option *source = own || !all->last[OPT_CURVE] ? o : all->last[OPT_CURVE], *pulse = all->last[OPT_PULSE];
    const char *name = source == o ? own : source->value;
    const bool is_motion =
        (o->flag == OPT_DISPLACE || o->flag == OPT_ROTATE) && !p->is_static && choose_preset(all) == VEM_PRESET_FITTED;
    vem_curve *curve = NULL;
    double initial = !name && pulse ? 0 : 1;
    *released = name && strcmp(name, "release") == 0;
    if (*released && !p->preload_steps) refuse(source, "acts only before t = 0, so it needs --preload");
    if (name && !*released && strcmp(name, "constant") != 0) curve = read_curve(source, name, is_motion, &initial);
    if (!name && p->is_static) curve = ramp(p->steps * p->dt, 1);
    if (!name && pulse) require(pulse, vem_curve_create_half_sine(option_positive(pulse, 0), &curve));
    if (!preload) return curve;
    vem_curve_destroy(curve);
    return ramp(1, initial);
}
