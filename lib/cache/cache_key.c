#include "lib/cache/cache_key.h"

#include <string.h>

#include "lib/spec/task_hash.h"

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
    hash_task_meaning(&hash, spec);
    hash_layout(&hash, &job->model->frame, &job->progress->task);
    crypto_generichash_final(&hash, key.bytes, sizeof key.bytes);
    return key;
}
