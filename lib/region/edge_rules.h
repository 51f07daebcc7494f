/*
 * Decides on which side of a condition its edge lies. Regions are closed, so by default an edge belongs both to a
 * condition and to its negation, and `<` means `<=`. There are three exceptions:
 *
 * - Signals are whole numbers, and comparisons of them are exact.
 * - A condition that closed edges would make always true, or never true, is read as written.
 * - In `p -> q` the edge belongs to p alone.
 */
#pragma once

#include "lib/region/region.h"

/*
 * Rewrites a formula with no temporal operator so that its closed pieces follow the rules above. `plain` is false if
 * the pieces of its negation are wanted. New nodes go to `keep`. It refuses a formula as region_build() does.
 */
const struct formula *formula_resolve_edges(struct scratch *keep, struct scratch *scratch, const struct frame *frame,
                                            const struct formula *formula, bool plain, struct error *error);

/* Whether a comparison, taken alone, is false where its two sides are equal. */
bool comparison_is_strict(const struct model_spec *model, const struct formula *comparison);
