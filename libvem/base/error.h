/* Failures: a status goes up the call chain, and its message waits in a thread-local buffer. */
#ifndef VEM_BASE_ERROR_H
#define VEM_BASE_ERROR_H

#include <stdbool.h>
#include <vem/vem.h>

enum { MESSAGE_SIZE = 1024 };

/* MinGW's gcc takes "printf" for Microsoft's, though it links its own. */
#if defined(__MINGW32__) && !defined(__clang__)
#define PRINTF_STYLE gnu_printf
#else
#define PRINTF_STYLE printf
#endif

/* Sets the message, or puts a place in front of it: "cell 412: " + "face 3 uses node 9 twice". */
void vemi_say(const char *format, ...) __attribute__((format(PRINTF_STYLE, 1, 2), cold));
void vemi_say_where(const char *format, ...) __attribute__((format(PRINTF_STYLE, 1, 2), cold));

/* Call vemi_before_callback, then pass the callback's status here. It keeps what the host said about a failure. */
void vemi_before_callback(void);
vem_status vemi_callback_failed(const char *name, vem_status returned, vem_status status);

/* Queues a warning of a VEM_WARNING_ kind for the host. */
void vemi_warn(int32_t kind, const char *format, ...) __attribute__((format(PRINTF_STYLE, 2, 3), cold));

bool vemi_all_finite(const double *values, int64_t count);
vem_status vemi_require_bounded(const char *name, const double *values, int64_t count); /* within 1e100 */
vem_status vemi_require_finite(const char *name, const double *values, int64_t count);

#define FAIL(status, ...) (vemi_say(__VA_ARGS__), (vem_status)(status))

#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        const vem_status tried = (call);                                                                               \
        if (tried != VEM_OK) return tried;                                                                             \
    } while (0)

#define ENSURE(condition, status, ...)                                                                                 \
    do {                                                                                                               \
        if (!(condition)) return FAIL(status, __VA_ARGS__);                                                            \
    } while (0)

#define REQUIRE(condition, ...) ENSURE(condition, VEM_ERROR_ARGUMENT, __VA_ARGS__)
#define REQUIRE_GIVEN(pointer) REQUIRE((pointer) != NULL, "%s: %s is NULL", __func__, #pointer)
#define REQUIRE_FINITE(values, count) TRY(vemi_require_finite(#values, values, count))
#define REQUIRE_BOUNDED(values, count) TRY(vemi_require_bounded(#values, values, count))
#define REQUIRE_RANGE(x, low, high)                                                                                    \
    REQUIRE((x) >= (low) && (x) <= (high), "%s is %.12g, but must be from %.12g to %.12g", #x, (double)(x),            \
            (double)(low), (double)(high))
#define REQUIRE_INDEX(i, count) REQUIRE((i) >= 0 && (i) < (count), "%s is %d, but there are %d", #i, i, count)

/* Wide enough for any units, and narrow enough that no product of a few such sizes overflows. */
#define REQUIRE_POSITIVE(x)                                                                                            \
    REQUIRE((x) >= 1e-40 && (x) <= 1e40, "%s is %g, but must be positive (from 1e-40 to 1e40)", #x, x)

/* The first line of every constructor. */
#define REQUIRE_OUT(out)                                                                                               \
    do {                                                                                                               \
        REQUIRE_GIVEN(out);                                                                                            \
        *(out) = NULL;                                                                                                 \
    } while (0)

/* Writes an output that the caller may have left out. */
#define GIVE(output, value)                                                                                            \
    do {                                                                                                               \
        if (output) *(output) = (value);                                                                               \
    } while (0)

#endif
