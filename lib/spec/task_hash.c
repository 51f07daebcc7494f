/*
 * Structures are hashed field by field, so that padding and addresses stay out of a hash. Each list is preceded by its
 * length and each tree node by whether it exists, so different inputs never give the same bytes.
 */
#include "lib/spec/task_hash.h"

#include "lib/spec/task_spec.h"

void hash_integer(crypto_generichash_state *hash, uint64_t value)
{
    crypto_generichash_update(hash, (const unsigned char *)&value, sizeof value);
}

static void hash_number(crypto_generichash_state *hash, double value)
{
    crypto_generichash_update(hash, (const unsigned char *)&value, sizeof value);
}

void hash_pair(crypto_generichash_state *hash, double first, double second)
{
    hash_number(hash, first);
    hash_number(hash, second);
}

static void hash_expr(crypto_generichash_state *hash, const struct expr *expr)
{
    hash_integer(hash, expr != NULL);
    if (!expr)
        return;
    hash_integer(hash, expr->kind);
    hash_pair(hash, expr->index, expr->number);
    hash_expr(hash, expr->left);
    hash_expr(hash, expr->right);
}

static void hash_formula(crypto_generichash_state *hash, const struct formula *formula)
{
    hash_integer(hash, formula != NULL);
    if (!formula)
        return;
    hash_pair(hash, formula->kind, formula->is_strict);
    hash_pair(hash, formula->from, formula->to);
    hash_expr(hash, formula->lesser);
    hash_expr(hash, formula->greater);
    hash_pair(hash, formula->over[0], formula->over[1]);
    hash_pair(hash, formula->center[0], formula->center[1]);
    hash_number(hash, formula->radius);
    hash_integer(hash, formula->ring_count);
    for (int r = 0; r < formula->ring_count; r++) {
        const struct ring *ring = &formula->rings[r];
        hash_integer(hash, ring->count);
        crypto_generichash_update(hash, (const unsigned char *)ring->points,
                                  (size_t)ring->count * sizeof *ring->points);
    }
    hash_formula(hash, formula->left);
    hash_formula(hash, formula->right);
}

static void hash_model(crypto_generichash_state *hash, const struct model_spec *model)
{
    hash_integer(hash, model->step_ns);
    hash_pair(hash, model->continuous, model->step_in_units);
    hash_pair(hash, model->state_count, model->input_count);
    for (int i = 0; i < model->state_count; i++) {
        hash_pair(hash, model->states[i].low, model->states[i].high);
        hash_pair(hash, model->disturbance[i], model->noise[i]);
        hash_pair(hash, model->wraps[i], model_is_signal(model, i));
        hash_expr(hash, model->dynamics[i]);
    }
    for (int j = 0; j < model->input_count; j++)
        hash_pair(hash, model->inputs[j].low, model->inputs[j].high);
}

void hash_task_meaning(crypto_generichash_state *hash, const struct task_spec *spec)
{
    hash_model(hash, spec->model);
    /* The sign of the sleep carries `continuous`, so that a task without it has the hash that old stores hold. */
    hash_pair(hash, spec->continuous ? -spec->max_sleep : spec->max_sleep, spec->clause_count);
    for (int c = 0; c < spec->clause_count; c++)
        hash_formula(hash, spec->clauses[c]);
}

static void hash_text(crypto_generichash_state *hash, const char *text)
{
    hash_integer(hash, text ? strlen(text) + 1 : 0);
    if (text)
        crypto_generichash_update(hash, (const unsigned char *)text, strlen(text));
}

/* Adds what only reports depend on. The shape of the tree is in the hash already. */
static void hash_wording(crypto_generichash_state *hash, const struct formula *formula)
{
    if (!formula)
        return;
    hash_text(hash, formula->name);
    hash_text(hash, formula->region);
    hash_text(hash, formula->text);
    hash_pair(hash, formula->is_flag, formula->is_derived);
    hash_pair(hash, formula_is_range(formula), formula->name == formula->region);
    hash_wording(hash, formula->left);
    hash_wording(hash, formula->right);
}

void task_spec_hash(const struct task_spec *spec, unsigned char hash[TASK_HASH_BYTES])
{
    const struct model_spec *model = spec->model;
    crypto_generichash_state state;
    crypto_generichash_init(&state, NULL, 0, TASK_HASH_BYTES);
    hash_task_meaning(&state, spec);
    hash_text(&state, spec->name);
    hash_text(&state, model->name);
    for (int i = 0; i < model->state_count; i++)
        hash_text(&state, model->states[i].name);
    for (int i = model_count_reported(model); i < model->state_count; i++) {
        hash_integer(&state, model->clocks[i].is_daily);
        hash_pair(&state, model->clocks[i].from_ms, model->clocks[i].length_ms);
    }
    for (int i = 0; i < model->input_count; i++)
        hash_text(&state, model->inputs[i].name);
    hash_pair(&state, spec->origin.given, spec->origin.has_alt);
    hash_pair(&state, spec->origin.point.lat, spec->origin.point.lon);
    hash_pair(&state, spec->origin.point.alt, spec->parameter_count);
    for (int i = 0; i < spec->parameter_count; i++) {
        hash_text(&state, spec->parameters[i].name);
        hash_text(&state, spec->parameters[i].text);
    }
    hash_integer(&state, spec_distinct_clauses(spec, UINT64_MAX));
    for (int c = 0; c < spec->clause_count; c++)
        hash_wording(&state, spec->clauses[c]);
    crypto_generichash_final(&state, hash, TASK_HASH_BYTES);
}
