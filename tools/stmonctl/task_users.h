/* Which vehicles use each task and instance of a config, for `check`. */
#pragma once

#include "lib/config/config.h"

struct task_users {
    const struct vehicle_spec *first; /* NULL if there is none */
    size_t count;
    size_t next_instance; /* a declared task begins the list of its instances; 0 at the end */
};

/* Gives an entry for each of the config's specs, for the caller to free(). NULL if memory runs out. */
struct task_users *task_users_find(const struct config *config);

/* Warns of standing tasks that an alarm would leave unwatched, and of `recover_after` where it does nothing. */
bool repeats_warn(const struct config *config, struct error *error);
