#include "daemon/clients/render_reason.h"

#include <stdio.h>
#include <string.h>

#include "daemon/clients/fields.h"

enum {
    LONGEST_LABEL = 512 /* bytes; a clause without a name can be as long as its file */
};

void render_labels(struct buffer *labels, const struct task_spec *task, uint64_t clauses)
{
    for (uint64_t rest = spec_distinct_clauses(task, clauses); rest; rest &= rest - 1) {
        const char *label = formula_label(task->clauses[__builtin_ctzll(rest)]);
        size_t length = strnlen(label, LONGEST_LABEL);
        while (((unsigned char)label[length] & 0xc0) == 0x80)
            length--;
        buffer_format(labels, "%.*s%s\n", (int)length, label, label[length] ? "..." : "");
    }
}

void render_reason(struct buffer *out, const char *text, const char *key, const char *labels)
{
    fields_add_text(out, "reason", text);
    fields_nest(out, key, '[');
    for (const char *end = strchr(labels, '\n'); end; labels = end + 1, end = strchr(labels, '\n')) {
        char label[LONGEST_LABEL + sizeof "..."];
        snprintf(label, sizeof label, "%.*s", (int)(end - labels), labels);
        fields_add_text(out, NULL, label);
    }
    fields_unnest(out, ']');
}

void render_explanation(struct buffer *out, const struct explanation *explanation, const char *key,
                        const struct task_spec *task)
{
    struct buffer labels = {0};
    render_labels(&labels, task, explanation->clauses);
    render_reason(out, explanation->text, key, buffer_text(&labels));
    out->failed |= labels.failed;
    buffer_free(&labels);
}

/* With every digit, as a plan may run along the edge of a clause. Names of variables need no escaping. */
static void values_add(struct buffer *out, const char *key, const struct variable *variables, int count,
                       const double *values)
{
    fields_nest(out, key, '{');
    for (int i = 0; i < count; i++) {
        char number[32];
        snprintf(number, sizeof number, "%.17g", values[i] + 0.0);
        fields_add_literal(out, variables[i].name, number);
    }
    fields_unnest(out, '}');
}

void render_plan(struct buffer *out, const struct plan *plan, const struct model_spec *model)
{
    if (!plan) {
        fields_add_text(out, "plan", NULL);
        return;
    }
    bool is_disturbed = false;
    for (int i = 0; i < model->state_count; i++)
        is_disturbed |= model->disturbance[i] > 0;
    fields_nest(out, "plan", '[');
    for (int k = 0; k < plan->length; k++) {
        fields_nest(out, NULL, '{');
        fields_add_number(out, "tick", plan->first_tick + k);
        values_add(out, "state", model->states, model->state_count, plan->rows[k].state);
        if (k + 1 < plan->length)
            values_add(out, "input", model->inputs, model->input_count, plan->rows[k].input);
        if (k + 1 < plan->length && is_disturbed)
            values_add(out, "disturbance", model->states, model->state_count, plan->rows[k].disturbance);
        fields_unnest(out, '}');
    }
    fields_unnest(out, ']');
}
