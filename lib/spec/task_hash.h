/* The pieces from which the hashes of a task are made. */
#pragma once

#include <sodium.h>

#include "lib/spec/spec.h"

void hash_integer(crypto_generichash_state *hash, uint64_t value);
void hash_pair(crypto_generichash_state *hash, double first, double second);

/* Adds all that the task's verdicts and sleeps depend on, and none of its names or texts. */
void hash_task_meaning(crypto_generichash_state *hash, const struct task_spec *spec);
