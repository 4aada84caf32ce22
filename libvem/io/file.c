#include "io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>

#ifdef _WIN32
#include <windows.h>
#define OPEN_FLAGS (O_BINARY | O_NOINHERIT)
#define O_NONBLOCK 0

/* There, rename does not replace a file. */
static int replace_file(const char *from, const char *to) {
    errno = EACCES;
    return MoveFileExA(from, to, MOVEFILE_REPLACE_EXISTING) ? 0 : -1;
}

static size_t length_of_folder(const char *path) {
    size_t length = strlen(path);
    while (length > 0 && !strchr("/\\:", path[length - 1])) length--;
    return length;
}
#else
#define OPEN_FLAGS O_CLOEXEC
#define replace_file rename

static size_t length_of_folder(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash + 1 - path) : 0;
}
#endif

/* Some systems refuse to move 2 GB or more in one call. */
static size_t chunk_of(int64_t size) {
    enum { LARGEST = 1 << 30 };
    return (size_t)(size < LARGEST ? size : LARGEST);
}

/* ---- Loading ---------------------------------------------------------------------------------------------------- */

static vemi_bytes read_all(vemi_call *call, int file) {
    struct stat info;
    if (fstat(file, &info) != 0 || !S_ISREG(info.st_mode)) {
        vemi_call_fail(call, VEM_ERROR_FILE, "it is not a regular file");
        return (vemi_bytes){0};
    }
    vemi_bytes bytes = {vemi_call_reserve(call, NULL, info.st_size, 1), 0};
    while (bytes.count < info.st_size && vemi_call_ok(call)) {
        ssize_t got = read(file, bytes.at + bytes.count, chunk_of(info.st_size - bytes.count));
        if (got == 0) break;
        if (got > 0) bytes.count += got;
        if (got < 0 && errno != EINTR) vemi_call_fail_errno(call, "read", errno);
    }
    return bytes;
}

static void append_utf8(vemi_call *call, vemi_bytes *out, uint32_t code) {
    static const uint32_t lead[] = {0, 0xC0, 0xE0, 0xF0};
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    VEMI_PUSH(call, *out, (char)(lead[more] | code >> 6 * more));
    while (more-- > 0) VEMI_PUSH(call, *out, (char)(0x80 | (code >> 6 * more & 0x3F)));
}

static vemi_bytes from_utf16(vemi_call *call, vemi_bytes in) {
    const unsigned char *bytes = (const unsigned char *)in.at;
    int low = bytes[0] == 0xFE; /* where a unit has its low byte */
    vemi_bytes out = {vemi_call_reserve(call, NULL, in.count / 2, 1), 0};
    uint32_t before = 0;
    for (int64_t i = 0; i + 1 < in.count && vemi_call_ok(call); i += 2) {
        uint32_t unit = bytes[i + low] | (uint32_t)bytes[i + 1 - low] << 8;
        if ((unit & 0xFC00) == 0xDC00)
            append_utf8(call, &out, 0x10000 + ((before & 0x3FF) << 10 | (unit & 0x3FF)));
        else if ((unit & 0xFC00) != 0xD800)
            append_utf8(call, &out, unit);
        before = unit;
    }
    vemi_call_free(call, in.at);
    return out;
}

static vemi_bytes from_gzip(vemi_call *call, vemi_bytes in) {
    enum { CHUNK = 1 << 16, GZIP_WINDOW = 16 + MAX_WBITS };
    z_stream z = {.next_in = (const Bytef *)in.at, .zalloc = vemi_zlib_allocate, .zfree = vemi_zlib_free};
    vemi_bytes out = {0};
    int result = inflateInit2(&z, GZIP_WINDOW);
    while (result == Z_OK && vemi_call_spend(call, CHUNK / 8)) {
        out.at = vemi_call_reserve(call, out.at, out.count + CHUNK, 1);
        if (!vemi_call_ok(call)) break;
        z.avail_in = (uInt)chunk_of(in.count - ((const char *)z.next_in - in.at));
        z.next_out = (Bytef *)out.at + out.count;
        z.avail_out = CHUNK;
        result = inflate(&z, Z_NO_FLUSH);
        out.count += CHUNK - z.avail_out;
    }
    inflateEnd(&z);
    if (result == Z_MEM_ERROR) vemi_call_fail(call, VEM_ERROR_MEMORY, "out of memory for zlib");
    if (result != Z_STREAM_END) vemi_call_fail(call, VEM_ERROR_FORMAT, "its gzip data are damaged or cut short");
    vemi_call_free(call, in.at);
    return out;
}

static bool starts_with(vemi_bytes bytes, const char *mark) {
    return bytes.count >= (int64_t)strlen(mark) && memcmp(bytes.at, mark, strlen(mark)) == 0;
}

vemi_bytes vemi_file_load(vemi_call *call) {
    int file = open(call->path, O_RDONLY | OPEN_FLAGS | O_NONBLOCK); /* or a pipe would keep us waiting */
    if (file < 0) {
        vemi_call_fail_errno(call, "open", errno);
        return (vemi_bytes){0};
    }
    vemi_bytes bytes = read_all(call, file);
    (void)close(file);
    call->allowance += VEMI_NUMBERS_PER_BYTE * bytes.count;

    if (starts_with(bytes, "\x1F\x8B")) bytes = from_gzip(call, bytes);
    if (starts_with(bytes, "\xFF\xFE") || starts_with(bytes, "\xFE\xFF")) return from_utf16(call, bytes);
    return bytes;
}

/* ---- Saving ----------------------------------------------------------------------------------------------------- */

static void write_and_close(vemi_call *call, int file, vemi_bytes bytes) {
    if (file < 0) {
        vemi_call_fail_errno(call, "create", errno);
        return;
    }
    for (int64_t done = 0; done < bytes.count && vemi_call_ok(call);) {
        ssize_t put = write(file, bytes.at + done, chunk_of(bytes.count - done));
        if (put > 0) done += put;
        if (put <= 0 && errno != EINTR) vemi_call_fail_errno(call, "write", errno);
    }
    if (close(file) != 0) vemi_call_fail_errno(call, "write", errno);
}

/* A new file in the folder of the call's file. Its name is short, so that it fits wherever the file's own name does. */
static int create_beside(vemi_call *call, vemi_bytes *name) {
    enum { TRIES = 10000 };
    for (int n = 0; n < TRIES; n++) {
        name->count = 0;
        vemi_bytes_append(call, name, call->path, length_of_folder(call->path));
        vemi_bytes_print(call, name, ".vem-%ld-%d.part", (long)getpid(), n);
        if (!vemi_call_ok(call)) break;
        int file = open(name->at, O_WRONLY | O_CREAT | O_EXCL | OPEN_FLAGS, 0666);
        if (file >= 0 || errno != EEXIST) return file;
    }
    return -1;
}

void vemi_file_save(vemi_call *call, vemi_bytes bytes) {
    if (!vemi_call_ok(call)) return;
    struct stat info;
    if (stat(call->path, &info) == 0 && !S_ISREG(info.st_mode)) { /* a device or a pipe must not be replaced */
        write_and_close(call, open(call->path, O_WRONLY | OPEN_FLAGS), bytes);
        return;
    }
    vemi_bytes name = {0};
    int file = create_beside(call, &name);
    write_and_close(call, file, bytes);
    if (vemi_call_ok(call) && replace_file(name.at, call->path) != 0) vemi_call_fail_errno(call, "replace", errno);
    if (!vemi_call_ok(call) && file >= 0) (void)unlink(name.at);
}
