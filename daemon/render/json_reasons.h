/* The fields of the client protocol that explain a verdict. Each function adds to a JSON object that is open. */
#pragma once

#include "daemon/explain/reason.h"
#include "lib/base/buffer.h"

/* Both add the field `reason`, and the list of its clauses under `key`. `labels` is from clause_labels_add(). */
void render_reason(struct buffer *out, const char *text, const char *key, const char *labels);
void render_explanation(struct buffer *out, const struct explanation *explanation, const char *key,
                        const struct task_spec *task);

/* Adds the field `plan`, which is null if `plan` is NULL. */
void render_plan(struct buffer *out, const struct plan *plan, const struct model_spec *model);
