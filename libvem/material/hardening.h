/* The yield stress as a function of the equivalent plastic strain a: straight lines through a table, the last of which
 * goes on for ever, plus  saturation (1 - exp(-exponent a)). */
#ifndef VEM_MATERIAL_HARDENING_H
#define VEM_MATERIAL_HARDENING_H

#include "base/lanes.h"

typedef struct {
    double strain, stress, slope; /* from this strain on */
    double work;                  /* under the lines, up to it */
} hardening_line;

typedef struct {
    double saturation, exponent;
    int64_t count;
    hardening_line lines[];
} hardening;

typedef struct {
    lanes stress, slope, work;
} flow_stress;

INLINE const hardening_line *line_at(const hardening *h, double strain) {
    const hardening_line *line = h->lines;
    for (int64_t count = h->count; count > 1; count -= count / 2)
        if (line[count / 2].strain <= strain) line += count / 2;
    return line;
}

INLINE flow_stress flow_stress_at(const hardening *h, lanes a) {
    flow_stress flow = {splat(h->lines->stress), splat(h->lines->slope), splat(0)};
    lanes beyond = a;
    for (int l = 0; h->count > 1 && l < LANES; l++) {
        const hardening_line *line = line_at(h, LANE(a, l));
        LANE(beyond, l) -= line->strain;
        LANE(flow.stress, l) = line->stress;
        LANE(flow.slope, l) = line->slope;
        LANE(flow.work, l) = line->work;
    }
    flow.work += beyond * (flow.stress + 0.5 * flow.slope * beyond);
    flow.stress += flow.slope * beyond;
    if (h->saturation == 0) return flow;
    const lanes reached = -expm1_lanes(-h->exponent * a);
    flow.stress += h->saturation * reached;
    flow.slope += h->saturation * h->exponent * (1 - reached);
    flow.work += h->saturation * (a - reached / h->exponent);
    return flow;
}

#endif
