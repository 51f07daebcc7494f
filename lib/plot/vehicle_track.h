/* Draws the vehicle on a canvas: its trace, its polls and its verdict. */
#pragma once

#include "lib/plot/canvas.h"
#include "lib/plot/replayed_run.h"

enum {
    AXIS_TIME = -1
};

/* Widens `range` to every value of a state in the polls and the trace. */
void track_measure(const struct replayed_run *replayed, int variable, struct range *range);
/* `axes` holds two states, or AXIS_TIME and a state. */
void track_draw(const struct replayed_run *replayed, const int axes[2], struct canvas *canvas);

static inline struct range state_bounds(const struct replayed_run *replayed, int variable)
{
    const struct variable *state = &task_get_spec(replayed->run->task)->model->states[variable];
    return (struct range){state->low, state->high};
}
