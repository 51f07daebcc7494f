/* Writes a finished plot to its file. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/error.h"

/* A regular file is replaced whole or not at all; a device or a pipe is written to. "-" is standard output. */
bool plot_file_write(const char *path, const struct buffer *svg, struct error *error);

/* Whether both paths lead to one regular file. */
bool plot_file_is_same(const char *path, const char *other);
