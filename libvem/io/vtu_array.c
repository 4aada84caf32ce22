/* One array of a VTU file: text, or bytes that may be in base64 and may be compressed.
 *
 * Plain bytes follow their count. Compressed ones follow a header of: the number of blocks, the size of a block, the
 * size of the last block (0 if it is full), and each block's compressed size. */
#include <inttypes.h>
#include <lz4.h>
#include <lzma.h>
#include <string.h>
#define ZLIB_CONST
#include <zlib.h>

#include "io/vtu.h"

/* The first keeps sizes within the int of LZ4 and zlib. The second is twice what LZMA's highest preset needs. */
enum { MAX_BLOCK = 1 << 30, MAX_LZMA_MEMORY = 130 << 20 };

typedef struct {
    const vtu_file *file;
    const vtu_array *array;
    vemi_text text;
    bool raw;
    uint32_t bits; /* decoded from base64, but not yet taken */
    int n_bits;
} stream;

static void fail(const stream *s, vem_status status, const char *cause) {
    vemi_text place = vemi_vtu_place(s->file, s->array->line);
    vemi_text_fail(&place, status, "array \"%.48s\" %s", s->array->name.at, cause);
}

static bool check_count(const stream *s, int64_t count, int64_t wanted) {
    vemi_text place = vemi_vtu_place(s->file, s->array->line);
    if (wanted >= 0 && count != wanted)
        vemi_text_fail(&place, VEM_ERROR_FORMAT, "array \"%.48s\" has %" PRId64 " numbers, and should have %" PRId64,
                       s->array->name.at, count, wanted);
    return vemi_call_ok(s->file->call);
}

/* ---- Bytes ------------------------------------------------------------------------------------------------------ */

static int base64_digit(char c) {
    if (c >= 'A' && c <= 'Z') return c - 'A';
    if (c >= 'a' && c <= 'z') return c - 'a' + 26;
    if (c >= '0' && c <= '9') return c - '0' + 52;
    if (c == '+') return 62;
    return c == '/' ? 63 : -1;
}

/* Some writers encode header and data apart, so padding can also stand in the middle. */
static bool decode_base64(stream *s, char *bytes, int64_t size) {
    int64_t done = 0;
    for (; done < size && s->text.at < s->text.end; s->text.at++) {
        char c = *s->text.at;
        int digit = base64_digit(c);
        if (c == '=') s->n_bits = 0;
        if (c == '=' || vemi_is_space(c)) continue;
        if (digit < 0) break;
        s->bits = s->bits << 6 | (uint32_t)digit;
        s->n_bits += 6;
        if (s->n_bits < 8) continue;
        s->n_bits -= 8;
        bytes[done++] = (char)(s->bits >> s->n_bits);
    }
    return done == size;
}

/* Replaces what `bytes` holds by the next `size` bytes of the stream. */
static bool take(stream *s, vemi_bytes *bytes, int64_t size) {
    if (size > s->text.end - s->text.at) fail(s, VEM_ERROR_FORMAT, "is cut short: its header promises more data");
    bytes->at = vemi_call_reserve(s->file->call, bytes->at, size, 1);
    if (!vemi_call_ok(s->file->call)) return false;
    bytes->count = size;
    if (s->raw)
        memcpy(bytes->at, vemi_text_take(&s->text, size), (size_t)size);
    else if (!decode_base64(s, bytes->at, size))
        fail(s, VEM_ERROR_FORMAT, "is cut short, or is not base64");
    return vemi_call_ok(s->file->call);
}

static int64_t take_size(stream *s, vemi_bytes *scratch) {
    vemi_scalar type = s->file->header_type;
    double size = take(s, scratch, type.size) ? vemi_scalar_decode(type, scratch->at, s->file->big_endian) : 0;
    return (int64_t)(size < 0x1p53 ? size : 0x1p53);
}

/* ---- Compression ------------------------------------------------------------------------------------------------ */

static void *lzma_allocate(void *context, size_t count, size_t size) {
    (void)context;
    return vemi_host_resize(NULL, count * size);
}

static vem_status expand_zlib(vemi_bytes in, vemi_bytes out) {
    z_stream z = {.next_in = (const Bytef *)in.at,
                  .avail_in = (uInt)in.count,
                  .next_out = (Bytef *)out.at,
                  .avail_out = (uInt)out.count,
                  .zalloc = vemi_zlib_allocate,
                  .zfree = vemi_zlib_free};
    int result = inflateInit(&z);
    if (result == Z_OK) {
        result = inflate(&z, Z_FINISH);
        inflateEnd(&z);
    }
    if (result == Z_MEM_ERROR) return VEM_ERROR_MEMORY;
    return result == Z_STREAM_END && z.avail_out == 0 ? VEM_OK : VEM_ERROR_FORMAT;
}

static vem_status expand_lz4(vemi_bytes in, vemi_bytes out) {
    return LZ4_decompress_safe(in.at, out.at, (int)in.count, (int)out.count) == out.count ? VEM_OK : VEM_ERROR_FORMAT;
}

static vem_status expand_lzma(vemi_bytes in, vemi_bytes out) {
    const lzma_allocator allocator = {lzma_allocate, vemi_zlib_free, NULL};
    uint64_t limit = MAX_LZMA_MEMORY;
    size_t taken = 0, given = 0;
    lzma_ret result = lzma_stream_buffer_decode(&limit, 0, &allocator, (const uint8_t *)in.at, &taken, (size_t)in.count,
                                                (uint8_t *)out.at, &given, (size_t)out.count);
    if (result == LZMA_MEM_ERROR) return VEM_ERROR_MEMORY;
    if (result == LZMA_MEMLIMIT_ERROR) return VEM_ERROR_LIMIT;
    return result == LZMA_OK && given == (size_t)out.count ? VEM_OK : VEM_ERROR_FORMAT;
}

static void expand_block(const stream *s, vemi_bytes in, vemi_bytes out) {
    static vem_status (*const expand[])(vemi_bytes, vemi_bytes) = {
        [VTU_ZLIB] = expand_zlib, [VTU_LZ4] = expand_lz4, [VTU_LZMA] = expand_lzma};
    vem_status status = expand[s->file->compressor](in, out);
    if (status == VEM_ERROR_MEMORY) fail(s, status, "cannot be expanded: out of memory");
    if (status == VEM_ERROR_LIMIT) fail(s, status, "needs more than the limit of 130 MiB for LZMA");
    if (status == VEM_ERROR_FORMAT) fail(s, status, "has a damaged compressed block");
}

static bool check_size(const stream *s, int64_t size, int64_t wanted) {
    if (size % s->array->type.size) fail(s, VEM_ERROR_FORMAT, "has a size that is no multiple of its type's");
    return check_count(s, size / s->array->type.size, wanted);
}

static vemi_bytes take_compressed(stream *s, int64_t wanted) {
    vemi_call *call = s->file->call;
    vemi_bytes block = {0}, bytes = {0};
    int64_t n_blocks = take_size(s, &block), full = take_size(s, &block), last = take_size(s, &block);
    if (last == 0) last = full;
    vemi_integers sizes = {0};
    for (int64_t b = 0; b < n_blocks && vemi_call_ok(call); b++) {
        int64_t size = take_size(s, &block), expanded = b + 1 < n_blocks ? full : last;
        if (size > MAX_BLOCK || expanded > MAX_BLOCK) fail(s, VEM_ERROR_LIMIT, "has a block past the limit of 1 GiB");
        VEMI_PUSH(call, sizes, size);
        bytes.count += expanded;
    }
    if (check_size(s, bytes.count, wanted) && vemi_call_spend(call, bytes.count / s->array->type.size))
        bytes.at = vemi_call_reserve(call, NULL, bytes.count, 1);
    for (int64_t b = 0; b < sizes.count && bytes.at && bytes.count && take(s, &block, sizes.at[b]); b++)
        expand_block(s, block, (vemi_bytes){bytes.at + b * full, b + 1 < n_blocks ? full : last});
    vemi_call_free(call, block.at);
    vemi_call_free(call, sizes.at);
    return bytes;
}

static vemi_bytes take_plain(stream *s, int64_t wanted) {
    vemi_bytes bytes = {0};
    int64_t size = take_size(s, &bytes);
    if (check_size(s, size, wanted) && take(s, &bytes, size))
        vemi_call_spend(s->file->call, size / s->array->type.size); /* any number of arrays can share an offset */
    return bytes;
}

/* ---- Numbers ---------------------------------------------------------------------------------------------------- */

static vemi_reals read_binary(stream *s, int64_t wanted) {
    vemi_call *call = s->file->call;
    vemi_scalar type = s->array->type;
    vemi_bytes bytes = s->file->compressor == VTU_PLAIN ? take_plain(s, wanted) : take_compressed(s, wanted);
    vemi_reals values = {vemi_call_reserve(call, NULL, bytes.count / type.size, sizeof(double)), 0};
    for (; values.at && values.count < bytes.count / type.size; values.count++)
        values.at[values.count] = vemi_scalar_decode(type, bytes.at + values.count * type.size, s->file->big_endian);
    vemi_call_free(call, bytes.at);
    return values;
}

static vemi_reals read_ascii(stream *s, int64_t wanted) {
    vemi_reals values = {0};
    while (vemi_text_more(&s->text)) VEMI_PUSH(s->file->call, values, vemi_text_real(&s->text));
    check_count(s, values.count, wanted);
    return values;
}

vemi_reals vemi_vtu_decode(const vtu_file *file, vtu_array *array, int64_t count) {
    stream s = {file, array, .text = vemi_text_of(file->call, array->content)};
    s.text.first_line = array->line;
    if (array->format == VTU_APPENDED && array->offset >= (int64_t)file->appended.length) {
        fail(&s, VEM_ERROR_FORMAT, "has an offset past the end of the appended data");
    } else if (array->format == VTU_APPENDED) {
        s.text.begin = s.text.at = file->appended.at + array->offset;
        s.text.end = file->appended.at + file->appended.length;
        s.raw = file->appended_raw;
    }
    vemi_reals values = array->format == VTU_ASCII ? read_ascii(&s, count) : read_binary(&s, count);
    vemi_call_free(file->call, array->content.at);
    array->content = (vemi_bytes){0};
    return values;
}
