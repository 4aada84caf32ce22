/* The syntax of OpenFOAM's files: a header, and lists in text or binary. */
#ifndef LIBVEM_IO_FOAM_FILE_H
#define LIBVEM_IO_FOAM_FILE_H

#include "io/text.h"

typedef struct {
    vemi_text text;
    vemi_bytes bytes;
    bool binary, compact; /* compact: faces come as a list of offsets and one of labels */
    vemi_scalar label, scalar;
} foam_file;

/* Loads the call's file, and reads its header. */
foam_file vemi_foam_open(vemi_call *call);

/* A word, a string, or one of ( ) { } ; */
vemi_span vemi_foam_token(foam_file *f);
bool vemi_foam_accept(foam_file *f, const char *token);
void vemi_foam_expect(foam_file *f, const char *token);
int64_t vemi_foam_integer(foam_file *f);

/* Moves past the "N (" that starts a list of words, lists or dictionaries, in which N may be missing. */
void vemi_foam_start_list(foam_file *f);

/* Whether another item follows. If not, this moves past the list's closing bracket. */
bool vemi_foam_has_item(foam_file *f, const char *bracket);

/* Appends a list of numbers, or of vectors if `width` is 3. */
void vemi_foam_read_list(foam_file *f, vemi_scalar type, int width, vemi_reals *values);

/* Moves past the value of a dictionary's entry. */
void vemi_foam_skip_value(foam_file *f);

#endif
