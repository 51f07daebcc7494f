#include "daemon/links/autopilot_session.h"

#include <math.h>
#include <stdio.h>
#include <sys/param.h>

#include "daemon/base/timing.h"

_Static_assert((int)KEY_BYTES == (int)MAVLINK_KEY_BYTES, "a key file holds a signing key");
_Static_assert((int)POSITION_FIELDS == (int)MAVLINK_FIELDS, "the config names a state for each field");

enum {
    STOP_SENDS = 5
};

/* MAVLink's signatures count time in units of 10 us since the start of 2015. */
static const int64_t STAMP_NS = 10000, STAMP_EPOCH_NS = 1420070400 * SECOND;

static uint64_t stamp_at(int64_t wall_ns)
{
    return (uint64_t)(MAX(wall_ns - STAMP_EPOCH_NS, 0) / STAMP_NS);
}

static enum mavlink_message vehicle_message(const struct vehicle *vehicle)
{
    enum position_source source = vehicle_get_spec(vehicle)->mavlink->source;
    const struct task_spec *task = vehicle_run_task(vehicle);
    bool global = source == SOURCE_BY_TASK ? task && task->origin.given : source == SOURCE_GLOBAL;
    return global ? MAVLINK_GLOBAL_POSITION : MAVLINK_LOCAL_POSITION;
}

static void fault_note(struct vehicle *vehicle, enum link_fault_kind kind, unsigned detail)
{
    fleet_note_link_fault(vehicle, (struct link_fault){(uint8_t)kind, (uint8_t)detail});
}

static void doubt_note(struct vehicle *vehicle, enum mavlink_doubt doubt)
{
    fault_note(vehicle, doubt ? LINK_FAULT_ESTIMATE : LINK_FAULT_NONE, doubt);
}

/* We send no heartbeat: an autopilot would take us for its ground station, and tie that failsafe to us. */
static size_t frame_encode(struct autopilot *pilot, const struct vehicle *vehicle, struct mavlink_frame *frame,
                           int64_t wall_ns, uint8_t *bytes)
{
    const struct key *key = vehicle_get_spec(vehicle)->key;
    pilot->stamp_sent = MAX(MAX(pilot->stamp_sent, pilot->stamp_heard) + 1, stamp_at(wall_ns));
    frame->version = pilot->speaks_v1 ? 1 : 2;
    frame->sequence = pilot->sequence++;
    frame->system = pilot->own->system;
    frame->component = pilot->own->component;
    frame->link = pilot->own->link;
    frame->timestamp = pilot->stamp_sent;
    return mavlink_encode(frame, key ? key->bytes : NULL, bytes);
}

static size_t order_encode(struct autopilot *pilot, const struct vehicle *vehicle, struct mavlink_order order,
                           int64_t wall_ns, uint8_t *bytes)
{
    struct mavlink_frame frame = {0};
    order.system = pilot->system;
    order.component = vehicle_get_spec(vehicle)->mavlink->component;
    mavlink_write_order(&frame, order);
    return frame_encode(pilot, vehicle, &frame, wall_ns, bytes);
}

static size_t request_encode(struct autopilot *pilot, const struct vehicle *vehicle, enum mavlink_message message,
                             struct instant instant, uint8_t *bytes)
{
    clock_sync_note_request(&pilot->clock, instant.now_ns);
    struct mavlink_order order = {.command = MAVLINK_REQUEST_MESSAGE, .about = message};
    return order_encode(pilot, vehicle, order, instant.wall_ns, bytes);
}

static size_t reports_encode(struct autopilot *pilot, const struct vehicle *vehicle, struct instant instant,
                             uint8_t *bytes)
{
    enum mavlink_message messages[HEALTH_REPORT_KINDS];
    size_t count = health_reports_choose_requests(&pilot->health, instant.now_ns, messages), length = 0;
    for (size_t i = 0; i < count; i++)
        length += request_encode(pilot, vehicle, messages[i], instant, bytes + length);
    return length;
}

static size_t timesync_encode(struct autopilot *pilot, const struct vehicle *vehicle, struct instant instant,
                              uint8_t *bytes)
{
    struct mavlink_frame frame = {0};
    mavlink_write_timesync(&frame, clock_sync_ask(&pilot->clock, instant.now_ns), pilot->system,
                           vehicle_get_spec(vehicle)->mavlink->component);
    return frame_encode(pilot, vehicle, &frame, instant.wall_ns, bytes);
}

/* Only a vehicle that has given a sample is silenced, so that we know whom we owe. */
static size_t stop_encode(struct autopilot *pilot, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    if (!vehicle_get_spec(vehicle)->mavlink->stop_stream || !pilot->has_sent_position)
        return 0;
    if (!pilot->stopped || pilot->restoring)
        pilot->stops_left = STOP_SENDS;
    if (pilot->stops_left == 0)
        return 0;
    pilot->stops_left--;
    pilot->stopped = vehicle_message(vehicle);
    pilot->restoring = false;
    struct mavlink_order order = {
        .command = MAVLINK_SET_INTERVAL, .about = pilot->stopped, .interval = MAVLINK_STREAM_OFF};
    return order_encode(pilot, vehicle, order, wall_ns, bytes);
}

static size_t restore_encode(struct autopilot *pilot, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    if (!pilot->stopped)
        return 0;
    pilot->restoring = true;
    struct mavlink_order order = {
        .command = MAVLINK_SET_INTERVAL, .about = pilot->stopped, .interval = MAVLINK_STREAM_DEFAULT};
    return order_encode(pilot, vehicle, order, wall_ns, bytes);
}

size_t autopilot_encode(struct autopilot *pilot, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (kind == NOTICE_DONE)
        return restore_encode(pilot, vehicle, instant.wall_ns, bytes);
    /* A stream can spare every poll, so the order to stop it does not wait for one. */
    size_t count = stop_encode(pilot, vehicle, instant.wall_ns, bytes);
    if (kind != NOTICE_POLL)
        return count;
    pilot->unanswered_polls++;
    /* The anchor precedes the position, and has few bytes behind it, by which ArduPilot would backdate it. */
    count += reports_encode(pilot, vehicle, instant, bytes + count);
    count += timesync_encode(pilot, vehicle, instant, bytes + count);
    return count + request_encode(pilot, vehicle, vehicle_message(vehicle), instant, bytes + count);
}

size_t autopilot_follow_up(struct autopilot *pilot, const struct vehicle *vehicle, struct instant instant,
                           uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    bool is_owed = pilot->owes_follow_up && vehicle_is_active(vehicle);
    pilot->owes_follow_up = false;
    if (!is_owed)
        return 0;
    size_t count = reports_encode(pilot, vehicle, instant, bytes);
    if (clock_sync_is_due(&pilot->clock, instant.now_ns))
        count += timesync_encode(pilot, vehicle, instant, bytes + count);
    return count;
}

static enum frame_check signature_check(struct autopilot *pilot, const struct key *key,
                                        const struct mavlink_frame *frame, int64_t wall_ns)
{
    if (!mavlink_verify(frame, key->bytes))
        return FRAME_FORGED;
    if (frame->system != pilot->system)
        return FRAME_FRESH;
    if (frame->timestamp < pilot->stamp_heard)
        return FRAME_REPLAYED;
    /* ArduPilot's timestamps count frames and fall behind the clock, so only the first has to be recent. */
    if (!pilot->stamp_heard && frame->timestamp < stamp_at(wall_ns - MAVLINK_MAX_SIGNATURE_AGE_NS))
        return FRAME_STALE;
    bool twin = frame->timestamp == pilot->stamp_heard;
    pilot->stamp_heard = frame->timestamp;
    return twin ? FRAME_SAME_STAMP : FRAME_FRESH;
}

enum frame_check autopilot_check(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                                 bool trusted, struct instant instant, struct drops *drops)
{
    static const enum drop causes[] = {
        [FRAME_FORGED] = DROP_UNAUTHENTICATED, [FRAME_STALE] = DROP_STALE_SEAL, [FRAME_REPLAYED] = DROP_REPLAYED};
    const struct key *key = vehicle_get_spec(vehicle)->key;
    enum frame_check check = trusted ? FRAME_FRESH : FRAME_FORGED;
    if (key)
        check = signature_check(pilot, key, frame, instant.wall_ns);
    if (check == FRAME_FRESH || check == FRAME_SAME_STAMP)
        return check;
    drops->counts[causes[check]]++;
    if (key && frame->system == pilot->system &&
        (!pilot->is_heard || instant.now_ns - pilot->heard_ns > MAVLINK_MIN_FAULT_NS))
        fault_note(vehicle, check == FRAME_FORGED ? LINK_FAULT_BAD_SIGNATURE : LINK_FAULT_STALE_SIGNATURE, 0);
    return check;
}

void autopilot_note_unknown_sender(const struct autopilot *pilot, struct vehicle *vehicle,
                                   const struct mavlink_frame *frame)
{
    if (!mavlink_is_from_autopilot(frame))
        return;
    if (frame->system != pilot->system && !pilot->is_heard)
        fault_note(vehicle, LINK_FAULT_OTHER_SYSTEM, frame->system);
    else if (frame->system == pilot->system && !pilot->has_sent_position)
        fault_note(vehicle, LINK_FAULT_OTHER_COMPONENT, frame->component);
}

bool autopilot_learn(struct autopilot *pilot, const struct mavlink_frame *frame, int64_t now_ns)
{
    if (pilot->settled || frame->system == 0 || !mavlink_is_from_autopilot(frame))
        return false;
    if (!pilot->other) {
        pilot->other = frame->system;
        pilot->other_since_ns = now_ns;
    }
    pilot->settled = pilot->other != frame->system;
    if (pilot->settled || now_ns - pilot->other_since_ns < MAVLINK_LEARN_SYSTEM_NS)
        return false;
    pilot->system = frame->system;
    pilot->settled = true;
    return true;
}

static bool doubt_awaits_reports(enum mavlink_doubt doubt)
{
    return doubt == MAVLINK_DOUBT_UNREPORTED || doubt == MAVLINK_DOUBT_STALE;
}

/* An autopilot with no position to give may accept or refuse the request. Its reports say more than either. */
static void silence_explain(struct autopilot *pilot, struct vehicle *vehicle, bool accepted, int64_t now_ns)
{
    enum mavlink_doubt doubt = health_reports_judge(&pilot->health, vehicle_message(vehicle), INT64_MIN, now_ns);
    if (doubt && !doubt_awaits_reports(doubt))
        doubt_note(vehicle, doubt);
    else
        fault_note(vehicle, accepted ? LINK_FAULT_NO_POSITION : LINK_FAULT_REFUSED, 0);
}

static void ack_take(struct autopilot *pilot, struct vehicle *vehicle, struct mavlink_ack ack, struct time_span arrival)
{
    if ((ack.system && ack.system != pilot->own->system) || (ack.component && ack.component != pilot->own->component))
        return;
    if (ack.command == MAVLINK_REQUEST_MESSAGE) {
        clock_sync_note_ack(&pilot->clock, arrival);
        /* The position is requested last, so the acknowledgement of that request has the last word. */
        if (pilot->unanswered_polls > 1)
            silence_explain(pilot, vehicle, ack.accepted, arrival.latest_ns);
    }
    if (ack.command != MAVLINK_SET_INTERVAL || !ack.accepted)
        return;
    if (pilot->restoring && pilot->stops_left == 0) /* otherwise it may be for the order to stop */
        pilot->stopped = 0;
    pilot->stops_left = 0;
}

static void held_drop(struct autopilot *pilot, const struct incoming *incoming)
{
    incoming->drops->counts[DROP_UNUSED_SAMPLE] += pilot->held.message != 0;
    pilot->held.message = 0;
}

static void clock_news_take(struct autopilot *pilot, const struct incoming *incoming, char *note)
{
    struct clock_news news = pilot->clock.news;
    pilot->clock.news.change = CLOCK_STEADY;
    if (news.change == CLOCK_REBOOTED) {
        held_drop(pilot, incoming);
        mavlink_estimate_note_reboot(&pilot->health.estimate);
        pilot->stops_left = STOP_SENDS;
    }
    if (news.change == CLOCK_STEADY || incoming->arrival.latest_ns < pilot->next_note_ns[news.change])
        return;
    pilot->next_note_ns[news.change] = incoming->arrival.latest_ns + MAVLINK_CLOCK_LOG_GAP_NS;
    double seconds = (double)news.amount_ns / SECOND;
    if (news.change == CLOCK_REBOOTED)
        snprintf(note, AUTOPILOT_MAX_NOTE, "the autopilot has rebooted, or its clock was set back; resynchronised");
    else if (news.change == CLOCK_SLIPPED)
        snprintf(note, AUTOPILOT_MAX_NOTE, "its clock has fallen %.1f s behind ours; resynchronised", seconds);
    else
        snprintf(note, AUTOPILOT_MAX_NOTE, "its clock has run at least %.3f s ahead of ours; resynchronising", seconds);
}

/* Dates a position and holds it. False if it is of no use. */
static bool position_hold(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                          const struct incoming *incoming, char *note)
{
    pilot->has_sent_position = pilot->owes_follow_up = true;
    pilot->unanswered_polls = 0;
    if (!vehicle_is_active(vehicle))
        return false;
    int64_t now = incoming->arrival.latest_ns;
    uint32_t boot_ms = mavlink_read_boot_ms(frame);
    struct time_span taken;
    enum sync_result sync_result = clock_sync_date(&pilot->clock, boot_ms, incoming->arrival, &taken);
    clock_news_take(pilot, incoming, note);
    if (sync_result == SYNC_UNSYNCHRONISED)
        fault_note(vehicle, LINK_FAULT_UNSYNCHRONISED, 0);
    else if (sync_result == SYNC_OLD && now - pilot->dated_ns > MAVLINK_MIN_FAULT_NS)
        fault_note(vehicle, LINK_FAULT_FROZEN, 0);
    if (sync_result != SYNC_DATED)
        return false;
    mavlink_estimate_note_position(&pilot->health.estimate, boot_ms, now);
    held_drop(pilot, incoming);
    pilot->dated_ns = now;
    pilot->held = *frame;
    pilot->held.bytes = NULL;
    pilot->held_taken = taken;
    return true;
}

/* Fills in the values that are vouched for. Returns why one that the model needs is not. */
static enum mavlink_doubt reading_fill(const struct autopilot *pilot, const struct vehicle *vehicle,
                                       const struct mavlink_position *position, struct dated_reading *reading)
{
    enum mavlink_doubt first = MAVLINK_DOUBT_NONE;
    for (int i = 0; i < MAVLINK_FIELDS; i++) {
        const char *name = vehicle_get_spec(vehicle)->mavlink->states[i];
        int variable = name ? model_find_state(vehicle_run_task(vehicle)->model, name) : -1;
        if (variable < 0)
            continue;
        enum mavlink_doubt doubt = mavlink_estimate_judge_field(&pilot->health.estimate, position, i);
        first = first ? first : doubt;
        if (doubt || isnan(position->values[i]))
            continue;
        reading->reported |= 1U << variable;
        reading->values[variable] = position->values[i];
    }
    reading->is_partial = first != MAVLINK_DOUBT_NONE;
    return first;
}

/* For a held position that is vouched for as a whole. False if the run has no use for it. */
static bool held_deliver(struct autopilot *pilot, struct vehicle *vehicle, struct fleet *fleet)
{
    struct mavlink_position position;
    if (!mavlink_read_position(&pilot->held, &vehicle_run_task(vehicle)->origin, &position)) {
        fault_note(vehicle, LINK_FAULT_UNPLACED, 0);
        return false;
    }
    struct dated_reading reading = {.taken = pilot->held_taken};
    enum mavlink_doubt doubt = reading_fill(pilot, vehicle, &position, &reading);
    pilot->health.wants_home = doubt == MAVLINK_DOUBT_NO_HOME;
    doubt_note(vehicle, doubt);
    return fleet_take_reading(fleet, vehicle, &reading);
}

/* Passes the held position on, drops it, or leaves it to wait for reports. */
static void held_review(struct autopilot *pilot, struct vehicle *vehicle, const struct incoming *incoming)
{
    int64_t now = incoming->arrival.latest_ns;
    if (vehicle_is_active(vehicle) && pilot->held.message == vehicle_message(vehicle) &&
        now - pilot->held_taken.latest_ns <= MAVLINK_HOLD_POSITION_NS) {
        enum mavlink_doubt doubt =
            health_reports_judge(&pilot->health, pilot->held.message, pilot->held_taken.earliest_ns, now);
        if (doubt)
            doubt_note(vehicle, doubt);
        if (doubt_awaits_reports(doubt))
            return;
        if (!doubt && held_deliver(pilot, vehicle, incoming->fleet))
            pilot->held.message = 0;
    }
    held_drop(pilot, incoming);
}

void autopilot_take(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    const struct incoming *incoming, char note[AUTOPILOT_MAX_NOTE])
{
    note[0] = '\0';
    if (!pilot->is_heard)
        fault_note(vehicle, LINK_FAULT_NONE, 0);
    pilot->settled = pilot->is_heard = true;
    pilot->heard_ns = incoming->arrival.latest_ns;
    pilot->speaks_v1 = frame->version == 1;
    health_reports_take(&pilot->health, frame, incoming->arrival);

    struct mavlink_ack ack;
    struct mavlink_timesync timesync;
    if (mavlink_read_ack(frame, &ack)) {
        ack_take(pilot, vehicle, ack, incoming->arrival);
    } else if (mavlink_read_timesync(frame, &timesync)) {
        clock_sync_take_answer(&pilot->clock, timesync.ts1, timesync.tc1, incoming->arrival);
        clock_news_take(pilot, incoming, note);
    } else if (frame->message == vehicle_message(vehicle) && !position_hold(pilot, vehicle, frame, incoming, note)) {
        incoming->drops->counts[DROP_UNUSED_SAMPLE]++;
    }
    if (pilot->held.message)
        held_review(pilot, vehicle, incoming);
    if (!note[0] && !pilot->has_warned && health_reports_is_on_trust(&pilot->health)) {
        pilot->has_warned = true;
        snprintf(note, AUTOPILOT_MAX_NOTE,
                 "warning: it reports on neither its GPS nor its estimator, so its positions are taken on trust");
    }
}
