/* Writes formulas in plain English, so that users can check that a task says what they meant. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/spec/spec.h"

/* Appends a sentence without a full stop. Regions appear by name. */
void formula_describe(struct buffer *words, const struct formula *formula, const struct model_spec *model);
