/*
 * Structures are hashed field by field, so that padding and addresses stay out of the key. Each list is preceded by its
 * length and each tree node by whether it exists, so different inputs never give the same bytes.
 */
#include "lib/cache/cache_key.h"

#include <sodium.h>
#include <string.h>

static void hash_integer(crypto_generichash_state *hash, uint64_t value)
{
    crypto_generichash_update(hash, (const unsigned char *)&value, sizeof value);
}

static void hash_number(crypto_generichash_state *hash, double value)
{
    crypto_generichash_update(hash, (const unsigned char *)&value, sizeof value);
}

static void hash_pair(crypto_generichash_state *hash, double first, double second)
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
        for (int p = 0; p < ring->count; p++)
            hash_pair(hash, ring->points[p][0], ring->points[p][1]);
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

/*
 * The tables are laid out by axis and by stage. Both are worked out in floating point, so a new maths library could
 * change them by its rounding alone, with the same sources and the same task.
 */
static void hash_layout(crypto_generichash_state *hash, const struct frame *frame, const struct automaton *automaton)
{
    hash_pair(hash, frame->dim, frame->planar);
    for (int i = 0; i < frame->spec->state_count; i++)
        hash_integer(hash, frame->axis[i]);
    hash_pair(hash, automaton->stage_count, automaton->fork_count);
    for (int s = STAGE_DONE + 1; s < automaton->stage_count; s++) {
        hash_integer(hash, automaton->stages[s].required);
        hash_integer(hash, automaton->stages[s].next);
    }
    for (int f = 0; f < automaton->fork_count; f++) {
        hash_integer(hash, automaton->forks[f].region);
        hash_pair(hash, automaton->forks[f].inside, automaton->forks[f].outside);
    }
}

struct cache_key cache_key_of(const struct task_spec *spec, const struct compile_options *options,
                              const struct table_job *job)
{
    struct cache_key key;
    crypto_generichash_state hash;
    crypto_generichash_init(&hash, NULL, 0, sizeof key.bytes);
    crypto_generichash_update(&hash, (const unsigned char *)ENGINE_FINGERPRINT, strlen(ENGINE_FINGERPRINT));
    hash_integer(&hash, options->max_bytes);
    hash_integer(&hash, options->skip_fast_paths);
    hash_integer(&hash, options->most_parts);
    hash_integer(&hash, job->work_budget);
    hash_model(&hash, spec->model);
    hash_pair(&hash, spec->max_sleep, spec->clause_count);
    for (int c = 0; c < spec->clause_count; c++)
        hash_formula(&hash, spec->clauses[c]);
    hash_layout(&hash, &job->model->frame, &job->progress->task);
    crypto_generichash_final(&hash, key.bytes, sizeof key.bytes);
    return key;
}
