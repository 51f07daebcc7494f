/* Makes comparisons of signals exact, although the geometry treats a signal as one more continuous state. */
#pragma once

#include "lib/region/region.h"

/*
 * Replaces each comparison that mentions a signal by cases over the signal's values. In the result, a signal is only
 * ever compared with a number halfway between two of its values. The arguments are as for formula_resolve_edges().
 */
const struct formula *formula_split_signals(struct scratch *keep, const struct model_spec *model,
                                            const struct formula *formula, bool plain, struct error *error);
