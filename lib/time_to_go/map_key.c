#include "lib/time_to_go/map_key.h"

#include "lib/spec/task_hash.h"

void map_key_begin(crypto_generichash_state *key, const char *kind, const struct mission *mission,
                   const struct state_box *box)
{
    crypto_generichash_init(key, NULL, 0, SHARED_KEY_BYTES);
    crypto_generichash_update(key, (const unsigned char *)kind, strlen(kind) + 1);
    hash_task_meaning(key, &(struct task_spec){.model = mission->spec->model});
    hash_pair(key, mission->plane[0], mission->plane[1]);
    for (int i = 0; i < mission->spec->model->state_count; i++) {
        hash_integer(key, (uint64_t)mission->frame->axis[i]);
        hash_pair(key, box->at[i].low, box->at[i].high);
    }
}

void map_key_add_region(crypto_generichash_state *key, const struct mission *mission, int region)
{
    struct set sides[] = {mission->progress->regions[region].inner, mission->progress->regions[region].outer};
    for (int s = 0; s < 2; s++) {
        hash_integer(key, (uint64_t)sides[s].count);
        for (int p = 0; p < sides[s].count; p++) {
            const struct shape *piece = sides[s].parts[p];
            hash_integer(key, piece->count);
            crypto_generichash_update(key, (const unsigned char *)piece->data, shape_size(piece) - sizeof *piece);
        }
    }
}

void map_key_add_invariants(crypto_generichash_state *key, const struct mission *mission, uint64_t invariants)
{
    hash_integer(key, (uint64_t)__builtin_popcountll(invariants));
    for (; invariants; invariants &= invariants - 1)
        map_key_add_region(key, mission, mission->demands.invariants[__builtin_ctzll(invariants)].region);
}

const void *map_obtain(const struct mission_job *job, const crypto_generichash_state *key,
                       const void *(*compute)(struct scratch *into, void *context), void *context)
{
    crypto_generichash_state finished = *key;
    unsigned char bytes[SHARED_KEY_BYTES];
    crypto_generichash_final(&finished, bytes, sizeof bytes);
    return shared_result_obtain(job->keep, job->holdings, bytes, compute, context);
}
