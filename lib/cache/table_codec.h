/* Tables as bytes, in the machine's own byte order, since only the build that wrote them reads them. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/tables/tables.h"

void tables_encode(const struct tables *tables, int stage_count, struct buffer *out);

/* Builds the tables in `keep`. False if the bytes are not tables of this size, or if `keep` has no room for them. */
bool tables_decode(const struct buffer *in, int stage_count, int dim, struct scratch *keep, struct tables *tables);
