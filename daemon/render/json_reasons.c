#include "daemon/render/json_reasons.h"

#include <stdio.h>
#include <string.h>

#include "lib/text/json_writer.h"

void render_reason(struct buffer *out, const char *text, const char *key, const char *labels)
{
    json_write_text(out, "reason", text);
    json_open(out, key, '[');
    for (const char *end = strchr(labels, '\n'); end; labels = end + 1, end = strchr(labels, '\n')) {
        char label[MAX_CLAUSE_LABEL + sizeof "..."];
        snprintf(label, sizeof label, "%.*s", (int)(end - labels), labels);
        json_write_text(out, NULL, label);
    }
    json_close(out, ']');
}

void render_explanation(struct buffer *out, const struct explanation *explanation, const char *key,
                        const struct task_spec *task)
{
    struct buffer labels = {0};
    clause_labels_add(&labels, task, explanation->clauses);
    render_reason(out, explanation->text, key, buffer_text(&labels));
    out->failed |= labels.failed;
    buffer_free(&labels);
}

/* Values are written with every digit, as a plan may run along the edge of a clause and rounding could cross it. */
static void values_add(struct buffer *out, const char *key, const struct variable *variables, int count,
                       const double *values)
{
    json_open(out, key, '{');
    for (int i = 0; i < count; i++) {
        /* Clients have always been sent whole numbers here without a ".0". Adding 0.0 turns -0 into 0. */
        char number[32];
        snprintf(number, sizeof number, "%.17g", values[i] + 0.0);
        json_write_literal(out, variables[i].name, number);
    }
    json_close(out, '}');
}

void render_plan(struct buffer *out, const struct plan *plan, const struct model_spec *model)
{
    if (!plan) {
        json_write_text(out, "plan", NULL);
        return;
    }
    bool is_disturbed = false;
    for (int i = 0; i < model_count_reported(model); i++)
        is_disturbed |= model->disturbance[i] > 0;
    json_open(out, "plan", '[');
    for (int k = 0; k < plan->length; k++) {
        json_open(out, NULL, '{');
        json_write_integer(out, "tick", plan->first_tick + k);
        values_add(out, "state", model->states, model_count_reported(model), plan->rows[k].state);
        /* An input leads to the next row, so the last row has none. */
        if (k + 1 < plan->length)
            values_add(out, "input", model->inputs, model->input_count, plan->rows[k].input);
        if (k + 1 < plan->length && is_disturbed)
            values_add(out, "disturbance", model->states, model_count_modelled(model), plan->rows[k].disturbance);
        json_close(out, '}');
    }
    json_close(out, ']');
}
