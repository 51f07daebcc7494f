/* One backward step from every part of a set. */
#pragma once

#include "lib/model/model.h"

enum {
    LEAST_SHARED_ROWS = 400 /* a set with fewer takes too little time to pay for starting a thread */
};

/*
 * Returns what model_backward() gives for each of the general parts in turn. A large set is shared with a second
 * thread. Neither the result nor the work that is counted depends on whether that thread could be started, or on its
 * timing.
 */
struct set sources_find(struct scratch *scratch, const struct model *model, struct set targets, int most_rows,
                        bool *exact);
