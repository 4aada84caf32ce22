#include "io/call.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* ---- Failure ---------------------------------------------------------------------------------------------------- */

size_t vemi_printable_length(const char *text) {
    static const uint32_t smallest[] = {0, 0x20, 0xA0, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    if (bytes[0] < 0x7F) return bytes[0] >= smallest[1];
    if (bytes[0] < 0xC0 || bytes[0] >= 0xF8) return 0;
    size_t length = 2U + (bytes[0] >= 0xE0) + (bytes[0] >= 0xF0);
    uint32_t code = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80) return 0;
        code = code << 6 | (bytes[i] & 0x3FU);
    }
    bool reserved = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF;
    return code < smallest[length] || reserved ? 0 : length;
}

/* A long path loses its start, so that the cause still fits into the message. */
static const char *tail_of(const char *path) {
    enum { LONGEST = 160 };
    size_t length = strlen(path);
    return length > LONGEST ? path + length - LONGEST : path;
}

enum { MESSAGE_SIZE = 768 };

/* Turns labels back into the deck's numbers, and names the instance after the first. */
static void name_instances(const vemi_call *call, const char *cause, char *out, size_t room) {
    bool named = false;
    for (size_t used = 0; *cause && used + 100 < room;) {
        const size_t digits = strspn(cause, "0123456789"), length = digits ? digits : 1;
        const long long label = digits >= 10 && digits <= 15 ? strtoll(cause, NULL, 10) : 0,
                        instance = label / VEMI_LABELS_PER_INSTANCE;
        const bool known = instance >= 1 && instance <= call->instances.count;
        used += (size_t)(known ? snprintf(out + used, room - used, "%lld%s%.48s", label % VEMI_LABELS_PER_INSTANCE,
                                          named ? "" : " of instance ", named ? "" : call->instances.at[instance - 1])
                               : snprintf(out + used, room - used, "%.*s", (int)length, cause));
        named |= known;
        cause += length;
    }
}

__attribute__((format(PRINTF_STYLE, 3, 0))) static void compose(const vemi_call *call, char message[MESSAGE_SIZE],
                                                                const char *format, va_list arguments) {
    char cause[MESSAGE_SIZE];
    const char *tail = tail_of(call->path);
    const size_t start = (size_t)snprintf(message, MESSAGE_SIZE, "%s%s: ", tail == call->path ? "" : "...", tail);
    (void)vsnprintf(cause, sizeof cause, format, arguments);
    name_instances(call, cause, message + start, MESSAGE_SIZE - start);

    /* The message quotes a damaged file, and will be shown on a terminal. */
    for (char *c = message; *c; c += vemi_printable_length(c))
        if (!vemi_printable_length(c)) *c = '?';
}

void vemi_call_fail(vemi_call *call, vem_status status, const char *format, ...) {
    if (!vemi_call_ok(call)) return;
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(call, message, format, arguments);
    va_end(arguments);
    call->status = vem_set_last_error(status, message);
}

void vemi_call_warn(vemi_call *call, const char *format, ...) {
    if (!vemi_call_ok(call)) return;
    char message[MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    compose(call, message, format, arguments);
    va_end(arguments);
    vem_add_warning(VEM_WARNING_INPUT, message);
}

void vemi_call_fail_errno(vemi_call *call, const char *action, int number) {
    char reason[128] = "";
#ifdef _WIN32
    (void)strerror_s(reason, sizeof reason, number);
#else
    (void)strerror_r(number, reason, sizeof reason);
#endif
    vemi_call_fail(call, VEM_ERROR_FILE, "cannot %s it: %s", action, reason);
}

void vemi_call_check(vemi_call *call, vem_status status) {
    if (status == VEM_ERROR_ARGUMENT) status = VEM_ERROR_FORMAT;
    if (status != VEM_OK) vemi_call_fail(call, status, "%s", vem_last_error());
}

bool vemi_call_spend(vemi_call *call, int64_t numbers) {
    if (numbers > call->allowance)
        vemi_call_fail(call, VEM_ERROR_LIMIT, "its data expand past the limit of %d numbers and %d more for each byte",
                       VEMI_FREE_NUMBERS, VEMI_NUMBERS_PER_BYTE);
    else
        call->allowance -= numbers;
    return vemi_call_ok(call);
}

/* ---- Memory ----------------------------------------------------------------------------------------------------- */

/* Stands before each block, and chains it to the call's others. */
typedef union vemi_block {
    struct {
        union vemi_block *previous, *next;
        int64_t capacity;
    };
    max_align_t alignment;
} header;

void *vemi_host_resize(void *block, size_t size) {
    vem_allocator_fn allocator;
    void *context;
    vem_get_allocator(&allocator, &context);
    return block || size ? allocator(context, block, size) : NULL;
}

void *vemi_zlib_allocate(void *unused, unsigned count, unsigned size) {
    (void)unused;
    return vemi_host_resize(NULL, (size_t)count * size);
}

void vemi_zlib_free(void *unused, void *block) {
    (void)unused;
    vemi_host_resize(block, 0);
}

static header **link_to(vemi_call *call, const header *h) {
    return h->previous ? &h->previous->next : &call->blocks;
}

void *vemi_call_reserve(vemi_call *call, void *block, int64_t count, size_t size) {
    header *old = block ? (header *)block - 1 : NULL;
    if ((old && count <= old->capacity) || !vemi_call_ok(call)) return block;

    int64_t capacity = old ? old->capacity + old->capacity / 2 : 4;
    if (capacity < count) capacity = count;
    bool fits = (uint64_t)capacity <= (PTRDIFF_MAX - sizeof(header)) / size;
    header *h = fits ? vemi_host_resize(old, sizeof(header) + (size_t)capacity * size) : NULL;
    if (!h) {
        vemi_call_fail(call, VEM_ERROR_MEMORY, "out of memory for %.0f bytes", (double)capacity * (double)size);
        return block;
    }
    if (!old) *h = (header){.next = call->blocks};
    h->capacity = capacity;
    *link_to(call, h) = h;
    if (h->next) h->next->previous = h;
    return h + 1;
}

void *vemi_call_zeros(vemi_call *call, int64_t count, size_t size) {
    void *block = vemi_call_reserve(call, NULL, count, size);
    return block ? memset(block, 0, (size_t)count * size) : NULL;
}

void vemi_call_free(vemi_call *call, void *block) {
    if (!block) return;
    header *h = (header *)block - 1;
    *link_to(call, h) = h->next;
    if (h->next) h->next->previous = h->previous;
    vemi_host_resize(h, 0);
}

vem_status vemi_call_end(vemi_call *call) {
    while (call->blocks) vemi_call_free(call, call->blocks + 1);
    return call->status;
}

void vemi_bytes_append(vemi_call *call, vemi_bytes *bytes, const void *data, size_t size) {
    bytes->at = vemi_call_reserve(call, bytes->at, bytes->count + (int64_t)size + 1, 1);
    if (!vemi_call_ok(call)) return;
    if (size) memcpy(bytes->at + bytes->count, data, size);
    bytes->count += (int64_t)size;
    bytes->at[bytes->count] = '\0';
}

void vemi_bytes_print(vemi_call *call, vemi_bytes *bytes, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (size < 0) vemi_call_fail(call, VEM_ERROR_LIMIT, "a name is longer than 2 GB");
    bytes->at = vemi_call_reserve(call, bytes->at, bytes->count + size + 1, 1);
    if (!vemi_call_ok(call)) return;
    va_start(arguments, format);
    bytes->count += vsnprintf(bytes->at + bytes->count, (size_t)size + 1, format, arguments);
    va_end(arguments);
}
