#include "daemon/links/clock_sync.h"

#include <sys/param.h>

#include "daemon/base/timing_constants.h"

/*
 * The autopilot's clock may gain one part in this many: 3% with TIMESYNC, and otherwise 0.1%, because anchors from the
 * other sources are too rare to afford so wide a margin.
 */
static const int64_t TIMESYNC_DRIFT = 33, QUARTZ_DRIFT = 1000;

/* A request's `ts1` is its time of sending, with the low bits replaced to mark it as ours. That costs 66 us. */
static const int64_t TS1_MASK = 0xffff, TS1_MARK = 0x5bd3;
static const int64_t MAX_STAMP_NS = INT64_MAX / 4; /* keeps sums of stamps and times in range */

/* Returns a lower bound on our time minus the autopilot's, at the moment of the anchor. */
static int64_t anchor_offset(struct anchor anchor)
{
    return anchor.earliest_ns - anchor.stamp_ns;
}

/* Returns the earliest time at which the clock can have shown a stamp that is not before the anchor's. */
static int64_t anchor_extrapolate(const struct clock_sync *clock, int64_t stamp_ns)
{
    int64_t elapsed = stamp_ns - clock->anchor.stamp_ns;
    int64_t drift = clock->source == ANCHOR_TIMESYNC ? TIMESYNC_DRIFT : QUARTZ_DRIFT;
    return clock->anchor.earliest_ns + elapsed - elapsed / drift;
}

/*
 * Returns the earliest time for a stamp shortly before the anchor's. If the clock has slipped since the older anchor,
 * it may have done so after this stamp, so only the lesser of the two offsets is safe.
 */
static int64_t anchor_look_back(const struct clock_sync *clock, int64_t stamp_ns)
{
    return stamp_ns + MIN(anchor_offset(clock->older), anchor_offset(clock->anchor));
}

/* If the anchor dates a message after its own arrival, the clock has run ahead: voids the anchor and returns true. */
static bool anchor_void_if_refuted(struct clock_sync *clock, int64_t earliest_ns, int64_t arrival_ns)
{
    if (earliest_ns <= arrival_ns)
        return false;
    clock->is_void = true;
    if (clock->event.change != CLOCK_REBOOTED)
        clock->event = (struct clock_event){CLOCK_JUMPED, earliest_ns - arrival_ns};
    return true;
}

static void series_rewind(struct clock_sync *clock, int64_t stamp_ns)
{
    for (int i = 0; i < SYNC_SERIES; i++)
        clock->next_stamp_ns[i] = MIN(clock->next_stamp_ns[i], stamp_ns);
}

/*
 * Detects a reboot or a slip by comparing `next` with the anchor that it is about to replace. Each anchor bounds the
 * offset between the clocks from below, and its arrival bounds it from above. If the new lower bound exceeds the
 * earlier upper bound, the autopilot's clock has lost at least the difference.
 */
static void change_detect(struct clock_sync *clock, struct anchor next, int64_t arrival_ns)
{
    int64_t elapsed = next.stamp_ns - clock->anchor.stamp_ns, max_offset = arrival_ns - next.stamp_ns;
    clock->max_offset_ns = MIN(clock->max_offset_ns + MAX(elapsed, 0) / QUARTZ_DRIFT, max_offset);
    int64_t least_slip = anchor_offset(next) - clock->max_offset_ns;
    /* After a reboot the clock has gone back, or has slipped and shows an uptime within the last anchor's age. */
    if (elapsed < -SYNC_REBOOT_NS ||
        (least_slip > SYNC_REBOOT_NS && next.stamp_ns <= arrival_ns - clock->anchor.earliest_ns)) {
        clock->event = (struct clock_event){.change = CLOCK_REBOOTED};
        clock->has_anchor = false;
        series_rewind(clock, 0);
    } else if (least_slip > SYNC_MIN_SLIP_NS) {
        clock->event = (struct clock_event){CLOCK_SLIPPED, max_offset - clock->max_offset_ns};
        clock->max_offset_ns = max_offset;
        series_rewind(clock, next.stamp_ns + 1);
    }
}

static void anchor_set(struct clock_sync *clock, struct anchor next, int64_t arrival_ns)
{
    if (clock->has_anchor)
        change_detect(clock, next, arrival_ns);
    /* A request that has waited in a queue makes a poor anchor, so the old anchor's bound is kept if it is tighter. */
    if (clock->has_anchor && !clock->is_void && clock->source != ANCHOR_ARRIVALS &&
        next.stamp_ns > clock->anchor.stamp_ns) {
        int64_t earliest = anchor_extrapolate(clock, next.stamp_ns);
        if (!anchor_void_if_refuted(clock, earliest, arrival_ns))
            next.earliest_ns = MAX(next.earliest_ns, earliest);
    }
    /* `older` stays more than SYNC_LOOK_BACK_NS behind the anchor, once the anchors span that long. */
    if (!clock->has_anchor) {
        clock->older = clock->middle = next;
        clock->max_offset_ns = arrival_ns - next.stamp_ns;
    } else if (next.stamp_ns - clock->middle.stamp_ns > SYNC_LOOK_BACK_NS) {
        clock->older = clock->middle;
        clock->middle = next;
    }
    clock->anchor = next;
    clock->has_anchor = true;
    clock->is_void = false;
}

/* Moves to a stronger source. The old anchor is dropped, because it rests on the weaker source's assumptions. */
static void source_raise(struct clock_sync *clock, enum anchor_source source)
{
    if (source <= clock->source)
        return;
    clock->source = source;
    clock->has_anchor = false;
    series_rewind(clock, 0);
}

bool clock_sync_is_due(const struct clock_sync *clock, int64_t now_ns)
{
    bool is_urgent = clock->source == ANCHOR_TIMESYNC && clock->is_void;
    return !clock->last_ts1 || now_ns - clock->last_ts1 >= (is_urgent ? SYNC_RETRY_NS : SYNC_PERIOD_NS);
}

int64_t clock_sync_ask(struct clock_sync *clock, int64_t now_ns)
{
    clock->last_ts1 = (now_ns & ~TS1_MASK) | TS1_MARK;
    if (!clock->least_ts1)
        clock->least_ts1 = clock->last_ts1;
    return clock->last_ts1;
}

void clock_sync_note_followers(struct clock_sync *clock, int count)
{
    clock->most_behind = MAX(clock->most_behind, count - 1);
}

void clock_sync_take_answer(struct clock_sync *clock, int64_t ts1, int64_t stamp_ns, struct time_span arrival)
{
    if ((ts1 & TS1_MASK) != TS1_MARK || ts1 < clock->least_ts1 || ts1 > clock->last_ts1 || stamp_ns <= 0 ||
        stamp_ns > MAX_STAMP_NS)
        return;
    clock->least_ts1 = ts1 + 1;
    source_raise(clock, ANCHOR_TIMESYNC);
    int64_t asked = ts1 - TS1_MARK,
            backdating = SYNC_BACKDATING_NS + clock->most_behind * SYNC_BACKDATING_PER_REQUEST_NS;
    clock->sent_after_ns = MAX(clock->sent_after_ns, asked);
    anchor_set(clock, (struct anchor){stamp_ns, asked - backdating}, arrival.latest_ns);
}

void clock_sync_note_request(struct clock_sync *clock, int64_t now_ns)
{
    struct request_batch *batch = &clock->batch;
    bool may_be_stalled = !batch->is_acked && clock->source != ANCHOR_ARRIVALS;
    int64_t give_up = MAX(may_be_stalled ? SYNC_STALLED_ACK_WAIT_NS : SYNC_ACK_WAIT_NS, 2 * clock->round_trip_ns);
    /* A new batch begins if all earlier requests have been acknowledged, or have waited so long that they are lost. */
    if (batch->waiting == 0 || now_ns - batch->last_ns > MIN(give_up, SYNC_STALLED_ACK_WAIT_NS))
        *batch = (struct request_batch){.first_ns = now_ns, .earlier_ns = batch->waiting ? batch->first_ns : now_ns};
    batch->last_ns = now_ns;
    batch->waiting++;
}

void clock_sync_note_ack(struct clock_sync *clock, struct time_span arrival)
{
    struct request_batch *batch = &clock->batch;
    if (batch->waiting == 0 || arrival.latest_ns < batch->first_ns)
        return;
    source_raise(clock, ANCHOR_ACKS);
    if (!batch->is_acked)
        clock->round_trip_ns = arrival.latest_ns - batch->first_ns;
    batch->waiting--;
    batch->is_acked = true;
    clock->has_ack = true;
    /* An acknowledgement that may have arrived before this batch began may answer the batch before. */
    clock->acked_ns = arrival.earliest_ns < batch->first_ns ? batch->earlier_ns : batch->first_ns;
}

/*
 * Makes anchors on a link that answers nothing, by a minimum filter: the least delayed position in each window is
 * assumed to be at most SYNC_QUICKEST_AGE_NS old. One position opens the window and another closes it, so a single late
 * one does not make an anchor by itself. Only a void anchor closes the window early.
 */
static void window_take(struct clock_sync *clock, int64_t stamp_ns, struct time_span arrival)
{
    int64_t offset = arrival.earliest_ns - stamp_ns;
    if (!clock->has_window) {
        clock->has_window = true;
        clock->window_end_ns = arrival.latest_ns + (clock->has_anchor ? SYNC_WINDOW_NS : SYNC_FIRST_WINDOW_NS);
        clock->quickest_ns = offset;
    }
    clock->quickest_ns = MIN(clock->quickest_ns, offset);
    if (arrival.earliest_ns < clock->window_end_ns && !clock->is_void)
        return;
    clock->has_window = false;
    anchor_set(clock, (struct anchor){stamp_ns, stamp_ns + clock->quickest_ns - SYNC_QUICKEST_AGE_NS},
               arrival.latest_ns);
}

/* Without TIMESYNC, the position itself may make an anchor. Its stamp is rounded down to a whole millisecond. */
static void position_anchor(struct clock_sync *clock, int series, int64_t stamp_ns, struct time_span arrival)
{
    bool follows_ack = clock->has_ack;
    clock->has_ack = false;
    /* A repeated or overtaken position makes no anchor. One that is much further back may show a reboot. */
    if (stamp_ns < clock->next_stamp_ns[series] && stamp_ns >= clock->next_stamp_ns[series] - SYNC_REBOOT_NS)
        return;
    if (clock->source == ANCHOR_ARRIVALS)
        window_take(clock, stamp_ns, arrival);
    else if (follows_ack)
        anchor_set(clock, (struct anchor){stamp_ns, clock->acked_ns - MILLISECOND}, arrival.latest_ns);
}

/* A position's 32-bit stamp wraps after 49 days, unlike TIMESYNC's. Returns the full value nearest to the anchor. */
static int64_t stamp_unwrap(const struct clock_sync *clock, uint32_t boot_ms)
{
    int64_t anchor_ms = clock->anchor.stamp_ns / MILLISECOND;
    return (anchor_ms + (int32_t)(boot_ms - (uint32_t)anchor_ms)) * MILLISECOND;
}

enum sync_result clock_sync_date(struct clock_sync *clock, int series, uint32_t boot_ms, struct time_span arrival,
                                 struct time_span *taken)
{
    bool has_timesync = clock->source == ANCHOR_TIMESYNC;
    int64_t stamp = has_timesync ? stamp_unwrap(clock, boot_ms) : boot_ms * MILLISECOND;
    if (!has_timesync)
        position_anchor(clock, series, stamp, arrival);
    if (!clock->has_anchor || clock->is_void)
        return SYNC_UNSYNCHRONISED;
    if (stamp < clock->next_stamp_ns[series] || stamp < clock->anchor.stamp_ns - (has_timesync ? SYNC_LOOK_BACK_NS : 0))
        return SYNC_OLD;
    /* A paused clock reads the same at both ends of the pause, so a stamp equal to the anchor's may precede it. */
    bool looks_back = has_timesync && stamp <= clock->anchor.stamp_ns;
    int64_t earliest = looks_back ? anchor_look_back(clock, stamp) : anchor_extrapolate(clock, stamp);
    if (anchor_void_if_refuted(clock, earliest, arrival.latest_ns))
        return SYNC_UNSYNCHRONISED;
    clock->next_stamp_ns[series] = stamp + 1;
    clock->sent_after_ns = MAX(clock->sent_after_ns, earliest);
    *taken = (struct time_span){earliest, arrival.latest_ns};
    return SYNC_DATED;
}

bool clock_sync_date_unstamped(const struct clock_sync *clock, struct time_span arrival, struct time_span *taken)
{
    *taken = (struct time_span){clock->sent_after_ns, arrival.latest_ns};
    return clock->sent_after_ns != 0 && clock->sent_after_ns <= arrival.latest_ns;
}
