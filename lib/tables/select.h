/* An inner table: the few parts that cover most of what the ways allow. */
#pragma once

#include "lib/tables/assemble.h"

struct set parts_select(struct scratch *scratch, const struct assembly *assembly);
