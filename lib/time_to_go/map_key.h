/*
 * The keys under which tasks share what is computed for a map. A key covers all that its result depends on, and no
 * deadline, so jobs on one site compute their map once.
 */
#pragma once

#include <sodium.h>

#include "lib/time_to_go/mission.h"

/* Begins a key for one kind of result, with the mission's model, its plane and a box of states. */
void map_key_begin(crypto_generichash_state *key, const char *kind, const struct mission *mission,
                   const struct state_box *box);
void map_key_add_region(crypto_generichash_state *key, const struct mission *mission, int region);
void map_key_add_invariants(crypto_generichash_state *key, const struct mission *mission, uint64_t invariants);

/* Returns the result with this key, from shared_result_obtain(). The key can then be extended for a further result. */
const void *map_obtain(const struct mission_job *job, const crypto_generichash_state *key,
                       const void *(*compute)(struct scratch *into, void *context), void *context);
