/* Rewrites a comparison whose only curves are the corners of `min`, `max` and `abs`, so that its pieces are exact. */
#pragma once

#include "lib/base/scratch_allocator.h"
#include "lib/spec/formula.h"

/*
 * Returns an equivalent `and` or `or` of two comparisons with fewer corners, in the scratch. Returns NULL if the
 * comparison has no corner, has other curves too, or would come to too many cases.
 */
const struct formula *comparison_split_corner(struct scratch *scratch, const struct formula *comparison);
