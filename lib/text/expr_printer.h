/* Writes expressions as a user would. */
#pragma once

#include "lib/base/buffer.h"
#include "lib/spec/spec.h"

/* Appends an expression with no more parentheses than it needs. */
void expr_print(struct buffer *words, const struct expr *expr, const struct model_spec *model);
