#include "base/error.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[MESSAGE_SIZE];

/* A callback's own words are told from an older failure's by this flag, so that success never clears the message. */
static _Thread_local bool host_has_spoken;

static const char *status_text(vem_status status) {
    static const char *const texts[] = {"no error",        "bad argument",      "out of memory",
                                        "bad cell",        "inverted cell",     "no convergence",
                                        "singular matrix", "a callback failed", "cancelled",
                                        "past a limit",    "file error",        "damaged or unsupported file"};
    return status <= 0 && status > -(int)(sizeof texts / sizeof *texts) ? texts[-status] : "unknown status";
}

/* The arguments may point into the message itself. */
static void compose(const char *format, va_list arguments, const char *tail) {
    char text[MESSAGE_SIZE];
    (void)vsnprintf(text, sizeof text, format, arguments);
    const size_t used = strlen(text);
    (void)snprintf(text + used, sizeof text - used, "%s", tail);
    memcpy(message, text, strlen(text) + 1);
}

void vemi_say(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    compose(format, arguments, "");
    va_end(arguments);
}

void vemi_say_where(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    compose(format, arguments, message);
    va_end(arguments);
}

const char *vem_last_error(void) {
    return message;
}

vem_status vem_set_last_error(vem_status status, const char *text) {
    vemi_say("%s", text ? text : status_text(status));
    host_has_spoken = true;
    return status;
}

void vemi_before_callback(void) {
    host_has_spoken = false;
}

vem_status vemi_callback_failed(const char *name, vem_status returned, vem_status status) {
    return FAIL(status, "the %s callback returned %d: %s", name, returned,
                host_has_spoken ? message : status_text(status));
}

bool vemi_all_finite(const double *values, int64_t count) {
    uint64_t seen = 0; /* an exponent of all ones carries into the sign bit; no branch, and no floating-point trap */
#pragma omp simd reduction(| : seen)
    for (int64_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        seen |= (bits & 0x7ff0000000000000U) + 0x0010000000000000U;
    }
    return seen >> 63 == 0;
}

vem_status vemi_require_finite(const char *name, const double *values, int64_t count) {
    if (vemi_all_finite(values, count)) return VEM_OK;
    int64_t i = 0;
    while (isfinite(values[i])) i++;
    return FAIL(VEM_ERROR_ARGUMENT, "%s[%lld] is %g, but must be finite", name, (long long)i, values[i]);
}

vem_status vemi_require_bounded(const char *name, const double *values, int64_t count) {
    for (int64_t i = 0; i < count; i++)
        if (!islessequal(fabs(values[i]), 1e100))
            return FAIL(VEM_ERROR_ARGUMENT, "%s[%lld] is %g, but must be within 1e100", name, (long long)i, values[i]);
    return VEM_OK;
}
