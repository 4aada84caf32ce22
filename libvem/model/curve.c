#include "model/curve.h"

#include "base/tensor.h"

#include <float.h>

typedef struct {
    double time, value;
    double slope, curvature; /* of a spline, whose curvature runs straight from knot to knot */
} knot;

/* A callback if it has one, else a table if it has knots, else a half sine. */
struct vem_curve {
    vem_curve_fn callback;
    void *context;
    double duration;
    int32_t count;
    bool smooth, coasts; /* a spline; one that goes on at its last slope */
    knot table[];
};

static size_t size_with(int32_t count) {
    return sizeof(vem_curve) + (size_t)count * sizeof(knot);
}

vem_status vem_curve_create_half_sine(double duration, vem_curve **out) {
    REQUIRE_OUT(out);
    REQUIRE_POSITIVE(duration);
    NEW(*out);
    (*out)->duration = duration;
    return VEM_OK;
}

vem_status vem_curve_create_table(int32_t count, const double *times, const double *values, vem_curve **out) {
    REQUIRE_OUT(out);
    REQUIRE_RANGE(count, 1, 100000000);
    REQUIRE_GIVEN(times);
    REQUIRE_GIVEN(values);
    for (int32_t k = 0; k < count; k++) {
        REQUIRE(fabs(times[k]) <= 1e40 && fabs(values[k]) <= 1e40, "point %d is (%g, %g), but both must be within 1e40",
                k, times[k], values[k]);
        REQUIRE(k == 0 || times[k] - times[k - 1] >= 1e-40, "the times must increase, but %g comes after %g", times[k],
                times[k - 1]);
    }
    vem_curve *curve = vemi_allocate(1, size_with(count));
    if (!curve) return VEM_ERROR_MEMORY;
    curve->count = count;
    for (int32_t k = 0; k < count; k++) curve->table[k] = (knot){times[k], .value = values[k]};
    *out = curve;
    return VEM_OK;
}

static double chord(const knot *k) {
    return (k[1].value - k->value) / (k[1].time - k->time);
}

/* The cubic spline through the knots, by Thomas's algorithm, with the slopes as scratch. Its curvature is level over
 * the first and the last interval, so it need not start from zero. */
static void fit_spline(int32_t count, knot *k) {
    const int32_t last = count - 1;
    k->slope = -1;
    for (int32_t i = 1; i < last; i++) {
        const double before = k[i].time - k[i - 1].time, after = k[i + 1].time - k[i].time,
                     pivot = 2 * (before + after) - before * k[i - 1].slope;
        k[i].slope = after / pivot;
        k[i].curvature = (6 * (chord(k + i) - chord(k + i - 1)) - before * k[i - 1].curvature) / pivot;
    }
    if (count > 2) k[last].curvature = k[last - 1].curvature / (1 + k[last - 1].slope);
    for (int32_t i = last - 1; i >= 0; i--) k[i].curvature -= k[i].slope * k[i + 1].curvature;
    for (int32_t i = 0; i < last; i++)
        k[i].slope = chord(k + i) - (k[i + 1].time - k[i].time) * (2 * k[i].curvature + k[i + 1].curvature) / 6;
    k[last].slope = 0;
}

static void integrate_twice(int32_t count, knot *k) {
    for (int32_t i = 0; i < count; i++) {
        const double h = i ? k[i].time - k[i - 1].time : 0, now = k[i].curvature = k[i].value;
        const knot before = i ? k[i - 1] : (knot){0};
        k[i].slope = before.slope + h * (before.curvature + now) / 2;
        k[i].value = before.value + h * (before.slope + h * (2 * before.curvature + now) / 6);
    }
}

vem_status vem_curve_create_spline(int32_t kind, int32_t count, const double *times, const double *values,
                                   vem_curve **out) {
    REQUIRE_OUT(out);
    REQUIRE_RANGE(kind, VEM_SPLINE_VALUES, VEM_SPLINE_ACCELERATIONS);
    TRY(vem_curve_create_table(count, times, values, out));
    (*out)->smooth = true;
    (*out)->coasts = kind == VEM_SPLINE_ACCELERATIONS;
    (kind == VEM_SPLINE_VALUES ? fit_spline : integrate_twice)(count, (*out)->table);
    return VEM_OK;
}

bool vemi_is_spline(const vem_curve *curve) {
    return curve && curve->smooth;
}

vem_status vem_curve_create_callback(vem_curve_fn curve, void *context, vem_curve **out) {
    REQUIRE_OUT(out);
    REQUIRE_GIVEN(curve);
    NEW(*out);
    (*out)->callback = curve;
    (*out)->context = context;
    return VEM_OK;
}

void vem_curve_destroy(vem_curve *curve) {
    vemi_free(curve);
}

vem_status vemi_curve_copy(vemi_pool *pool, const vem_curve *curve, const vem_curve **copy) {
    char *bytes = NULL;
    if (curve) TAKE_COPY(pool, bytes, curve, (int64_t)size_with(curve->count));
    *copy = (void *)bytes;
    return VEM_OK;
}

/* A sum of steps may fall just short of the kink that it was meant to reach. */
static bool has_reached(double time, double kink) {
    return time + 4 * DBL_EPSILON * fabs(time) >= kink;
}

static void look_up(const vem_curve *curve, double time, double value[3]) {
    const knot *table = curve->table;
    int32_t low = 0, high = curve->count - 1;
    if (!has_reached(time, table[low].time)) {
        value[0] = table[low].value;
        return;
    }
    /* The end of a spline is still on it: a run often stops there. */
    if (has_reached(time, table[high].time) && !(curve->smooth && high > 0 && has_reached(table[high].time, time))) {
        value[1] = curve->coasts ? table[high].slope : 0;
        value[0] = table[high].value + value[1] * (time - table[high].time);
        return;
    }
    while (high - low > 1) {
        const int32_t middle = (low + high) / 2;
        *(has_reached(time, table[middle].time) ? &low : &high) = middle;
    }
    const knot *k = table + low;
    const double t = time - k->time, jerk = (k[1].curvature - k->curvature) / (k[1].time - k->time),
                 slope = curve->smooth ? k->slope : chord(k);
    value[0] = k->value + t * (slope + t * (k->curvature / 2 + t * jerk / 6));
    value[1] = slope + t * (k->curvature + t * jerk / 2);
    value[2] = k->curvature + t * jerk;
}

vem_status vemi_curve_at(const vem_curve *curve, double time, double value[3]) {
    CLEAR(value, 3);
    if (!curve) {
        value[0] = 1;
    } else if (curve->callback) {
        vemi_before_callback();
        const vem_status status = curve->callback(curve->context, time, value);
        if (status != VEM_OK) return vemi_callback_failed("curve", status, VEM_ERROR_CALLBACK);
        for (int k = 0; k < 3; k++)
            ENSURE(fabs(value[k]) <= 1e100, VEM_ERROR_CALLBACK, "the curve callback gave %g at time %g", value[k],
                   time);
    } else if (curve->count > 0) {
        look_up(curve, time, value);
    } else if (time >= 0 && !has_reached(time, curve->duration)) {
        const double omega = PI / curve->duration;
        value[0] = sin(omega * time);
        value[1] = omega * cos(omega * time);
        value[2] = -omega * omega * value[0];
    }
    return VEM_OK;
}
