#include <string.h>

#include "io/draft.h"
#include "io/file.h"

typedef void reader(vemi_text *text, vemi_draft *draft);

static const struct {
    const char *extension;
    reader *read;
} formats[] = {
    {".vtu", vemi_read_vtu}, {".vtk", vemi_read_vtk}, {".msh", vemi_read_msh},
    {".inp", vemi_read_inp}, {".off", vemi_read_off}, {".obj", vemi_read_obj},
};

static reader *reader_for(const char *path) {
    const char *extension = strrchr(path, '.');
    for (size_t i = 0; i < VEMI_COUNT_OF(formats) && extension; i++)
        if (vemi_span_is(vemi_span_of(extension), formats[i].extension)) return formats[i].read;
    return NULL;
}

vem_status vem_io_read_mesh(const char *path, vem_mesh **out) {
    if (out) *out = NULL;
    if (!path || !out) return vem_set_last_error(VEM_ERROR_ARGUMENT, path ? "out is NULL" : "path is NULL");

    vemi_call call = {.path = path, .allowance = VEMI_FREE_NUMBERS};
    reader *read = reader_for(path);
    if (!read) {
        vemi_call_fail(&call, VEM_ERROR_FORMAT, "a mesh file's name must end in .vtu, .vtk, .msh, .inp, .off or .obj");
        return call.status;
    }
    vemi_draft draft = {.call = &call};
    vemi_bytes file = vemi_file_load(&call);
    vemi_text text = vemi_text_of(&call, file);
    if (text.at == text.end) vemi_call_fail(&call, VEM_ERROR_FORMAT, "the file is empty");
    if (vemi_span_starts(vemi_text_rest(&text), "version https://git-lfs"))
        vemi_call_fail(&call, VEM_ERROR_FORMAT, "this is a Git LFS pointer, not the mesh: run git lfs pull");
    if (vemi_call_ok(&call)) read(&text, &draft);
    vemi_call_free(&call, file.at);
    *out = vemi_draft_finish(&draft);
    return vemi_call_end(&call);
}
