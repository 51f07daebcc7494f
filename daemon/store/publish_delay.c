#include "daemon/store/publish_delay.h"

#include <sys/param.h>

#include "daemon/base/timing_constants.h"

struct publish_delay publish_delay_new(int64_t last_seq)
{
    return (struct publish_delay){
        .last_seq = last_seq, .saved_seq = -1, .released_seq = last_seq, .saving_ns = NEVER, .queued_ns = NEVER};
}

void publish_delay_add(struct publish_delay *delay, int64_t last_seq, int64_t happened_ns)
{
    if (last_seq > delay->last_seq)
        delay->queued_ns = MIN(delay->queued_ns, happened_ns);
    delay->last_seq = last_seq;
}

void publish_delay_begin(struct publish_delay *delay, int64_t now_ns)
{
    delay->saving_seq = delay->last_seq;
    delay->began_ns = now_ns;
    delay->saving_ns = MIN(delay->queued_ns, now_ns);
    delay->queued_ns = NEVER;
}

void publish_delay_end(struct publish_delay *delay, bool saved, int64_t now_ns)
{
    delay->saving_ns = NEVER;
    delay->failed = !saved;
    if (saved)
        delay->saved_seq = delay->saving_seq;
    if (now_ns - delay->began_ns > STORE_QUICK_COMMIT_NS)
        delay->slow_ns = now_ns;
    else if (now_ns - delay->slow_ns >= STORE_RECOVERY_NS)
        delay->slow = false;
}

int64_t publish_delay_due(const struct publish_delay *delay)
{
    int64_t since_ns = MIN(delay->saving_ns, delay->queued_ns);
    return delay->slow || since_ns == NEVER ? NEVER : since_ns + PUBLISH_MAX_DELAY_NS;
}

int64_t publish_delay_release(struct publish_delay *delay, int64_t now_ns)
{
    if (now_ns >= publish_delay_due(delay)) {
        delay->slow = true;
        delay->slow_ns = now_ns;
    }
    if (delay->slow || delay->failed) {
        delay->released_seq = delay->last_seq;
        delay->queued_ns = NEVER;
    }
    delay->released_seq = MAX(delay->released_seq, delay->saved_seq);
    return delay->released_seq;
}
