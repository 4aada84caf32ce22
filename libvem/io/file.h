/* Whole files, to and from memory. */
#ifndef LIBVEM_IO_FILE_H
#define LIBVEM_IO_FILE_H

#include "io/call.h"

/* The bytes of the call's file, out of gzip and with UTF-16 turned into UTF-8. The call's allowance grows with them. */
vemi_bytes vemi_file_load(vemi_call *call);

/* Makes these bytes the call's file, all at once or not at all. */
void vemi_file_save(vemi_call *call, vemi_bytes bytes);

#endif
