/* The vehicle on a sheet: its trace, its polls and its verdict. `axes` holds two states, or AXIS_TIME and a state. */
#pragma once

#include "lib/plot/sheet.h"
#include "lib/plot/story.h"

enum {
    AXIS_TIME = -1
};

/* Widens `range` to all that was seen of a state. */
void track_measure(const struct story *story, int variable, struct range *range);
void track_draw(const struct story *story, const int axes[2], struct sheet *sheet);

static inline struct range state_bounds(const struct story *story, int variable)
{
    const struct variable *state = &task_get_spec(story->run->task)->model->states[variable];
    return (struct range){state->low, state->high};
}
