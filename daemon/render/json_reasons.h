/* The fields of the client protocol that explain. */
#pragma once

#include "daemon/explain/reason.h"
#include "lib/base/buffer.h"

/* Both add `reason`, and its clauses under `key`. */
void render_reason(struct buffer *out, const char *text, const char *key, const char *labels);
void render_explanation(struct buffer *out, const struct explanation *explanation, const char *key,
                        const struct task_spec *task);

/* `plan` may be NULL. */
void render_plan(struct buffer *out, const struct plan *plan, const struct model_spec *model);
