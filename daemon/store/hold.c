#include "daemon/store/hold.h"

#include <sys/param.h>

#include "daemon/time_units.h"

struct hold hold_new(int64_t last_seq)
{
    return (struct hold){
        .last_seq = last_seq, .saved_seq = -1, .released_seq = last_seq, .saving_ns = NEVER, .queued_ns = NEVER};
}

void hold_add(struct hold *hold, int64_t last_seq, int64_t happened_ns)
{
    if (last_seq > hold->last_seq)
        hold->queued_ns = MIN(hold->queued_ns, happened_ns);
    hold->last_seq = last_seq;
}

void hold_begin(struct hold *hold, int64_t now_ns)
{
    hold->saving_seq = hold->last_seq;
    hold->began_ns = now_ns;
    hold->saving_ns = MIN(hold->queued_ns, now_ns);
    hold->queued_ns = NEVER;
}

void hold_end(struct hold *hold, bool saved, int64_t now_ns)
{
    hold->saving_ns = NEVER;
    hold->failed = !saved;
    if (saved)
        hold->saved_seq = hold->saving_seq;
    if (now_ns - hold->began_ns > STORE_QUICK_COMMIT_NS)
        hold->slow_ns = now_ns;
    else if (now_ns - hold->slow_ns >= STORE_RECOVERY_NS)
        hold->slow = false;
}

int64_t hold_due(const struct hold *hold)
{
    int64_t since_ns = MIN(hold->saving_ns, hold->queued_ns);
    return hold->slow || since_ns == NEVER ? NEVER : since_ns + PUBLISH_MAX_DELAY_NS;
}

int64_t hold_release(struct hold *hold, int64_t now_ns)
{
    if (now_ns >= hold_due(hold)) {
        hold->slow = true;
        hold->slow_ns = now_ns;
    }
    if (hold->slow || hold->failed) {
        hold->released_seq = hold->last_seq;
        hold->queued_ns = NEVER;
    }
    hold->released_seq = MAX(hold->released_seq, hold->saved_seq);
    return hold->released_seq;
}
