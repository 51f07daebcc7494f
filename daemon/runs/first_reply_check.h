/*
 * Finds out whether the replies to a repeated poll of tick 0 are fresh.
 *
 * All sendings of that poll look alike, so a reply may answer the first, which can be hours ago for a vehicle that is
 * switched on late. Dating the reply from then is safe, but makes the first sample nearly useless. To do better, the
 * run sends the poll once more whenever the link has fallen quiet. Replies that waited in a queue come in a burst, and
 * those on a slow link come as far apart as the ordinary repeats. So a variable counts as fresh if two sendings in a
 * row each bring it exactly once, promptly, and with values that agree.
 */
#pragma once

#include "daemon/runs/tick_readings.h"

/* In each mask, bit i stands for state variable i. */
struct first_reply_check {
    int rechecks;                     /* extra sendings made for this check */
    uint32_t heard;                   /* the variables that have come since the last sending */
    uint32_t prompt;                  /* those of `heard` that came exactly once, and promptly */
    uint32_t prompt_before;           /* `prompt` as it was for the previous sending */
    struct timed_value last_prompt[]; /* the last prompt value of each variable */
};

/* The caller frees the result with free(). NULL if memory runs out. */
struct first_reply_check *first_reply_check_new(const struct model_spec *model);
void first_reply_check_note_sending(struct first_reply_check *check);
/* `reply` must be dated as if it answered the last sending. Returns the variables that are shown to be that fresh. */
uint32_t first_reply_check_reply(struct first_reply_check *check, const struct task *task,
                                 const struct dated_reading *reply, bool is_prompt);
