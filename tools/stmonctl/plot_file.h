/* The file that a plot goes to. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/base/error.h"

/* Replaces a file whole or not at all. The path "-" is standard output. */
bool plot_file_write(const char *path, const struct buffer *svg, struct error *error);

/* Whether both paths lead to one regular file. */
bool plot_file_is_same(const char *path, const char *other);
