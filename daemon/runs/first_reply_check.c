#include "daemon/runs/first_reply_check.h"

#include <stdlib.h>

#include "daemon/base/timing_constants.h"

struct first_reply_check *first_reply_check_new(const struct model_spec *model)
{
    return calloc(1, sizeof(struct first_reply_check) + (size_t)model->state_count * sizeof(struct timed_value));
}

void first_reply_check_note_sending(struct first_reply_check *check)
{
    check->prompt_before = check->prompt;
    check->heard = check->prompt = 0;
}

uint32_t first_reply_check_reply(struct first_reply_check *check, const struct task *task,
                                 const struct dated_reading *reply, bool is_prompt)
{
    uint32_t prompt = is_prompt ? reply->reported & ~check->heard : 0, fresh = 0;
    /* A variable that comes a second time after one sending loses its place in `prompt`. */
    check->prompt = (check->prompt & ~reply->reported) | prompt;
    check->heard |= reply->reported;
    for (uint32_t rest = prompt; rest; rest &= rest - 1) {
        int i = __builtin_ctz(rest);
        struct timed_value value = {reply->values[i], reply->taken};
        if (check->prompt_before >> i & 1 && timed_values_agree(task, i, check->last_prompt[i], value))
            fresh |= 1U << i;
        check->last_prompt[i] = value;
    }
    return fresh;
}
