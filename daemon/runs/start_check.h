/*
 * Finds out whether the replies to a repeated poll of tick 0 are fresh. All its sendings look alike, so a reply may be
 * as old as the first, which can be hours for a vehicle that is switched on late. To do better, the poll is sent once
 * more whenever the link has fallen quiet. Replies that waited in a queue come in a burst, and those on a slow link
 * come as far apart as the repeats. So a variable is fresh if two sendings in a row each bring it just once, promptly,
 * and with values that agree.
 */
#pragma once

#include "daemon/runs/tick_readings.h"

struct start_check {
    int rechecks;           /* sendings for the sake of this check */
    uint32_t heard;         /* the variables that have come since the last sending */
    uint32_t prompt;        /* of those, the ones that came once and promptly */
    uint32_t prompt_before; /* the same for the sending before */
    struct timed_value last_prompt[];
};

/* For the caller to free(); NULL if memory runs out. */
struct start_check *start_check_new(const struct model_spec *model);
void start_check_note_sending(struct start_check *check);
/* `reply` is dated as if it answered the last sending. Returns the variables for which that is shown to be so. */
uint32_t start_check_reply(struct start_check *check, const struct task *task, const struct dated_reading *reply,
                           bool is_prompt);
