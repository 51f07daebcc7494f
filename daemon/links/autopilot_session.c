#include "daemon/links/autopilot_session.h"

#include <math.h>
#include <stdio.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"

_Static_assert((int)KEY_BYTES == (int)MAVLINK_KEY_BYTES, "a key file holds a signing key");
_Static_assert((int)POSITION_FIELDS == (int)MAVLINK_FIELDS, "the config names a state for each field");

enum {
    STOP_SENDS = 5 /* the most times that an unacknowledged command to stop a stream is sent */
};

/* MAVLink's signatures count time in units of 10 us since the start of 2015. */
static const int64_t STAMP_NS = 10000, STAMP_EPOCH_NS = 1420070400 * SECOND;

static uint64_t stamp_at(int64_t wall_ns)
{
    return (uint64_t)(MAX(wall_ns - STAMP_EPOCH_NS, 0) / STAMP_NS);
}

/*
 * Returns the position message to use. Unless the config chooses one, it is the global one if the task has an origin.
 */
static enum mavlink_message vehicle_message(const struct vehicle *vehicle)
{
    enum position_source source = vehicle_get_spec(vehicle)->mavlink->source;
    const struct task_spec *task = watch_polled_task(vehicle_first_watch(vehicle));
    bool global = source == SOURCE_BY_TASK ? task && task->origin.given : source == SOURCE_GLOBAL;
    return global ? MAVLINK_GLOBAL_POSITION : MAVLINK_LOCAL_POSITION;
}

static void fault_note(struct vehicle *vehicle, enum link_fault_kind kind, unsigned detail)
{
    vehicle_set_link_fault(vehicle, (struct link_fault){(uint8_t)kind, (uint8_t)detail});
}

static void doubt_note(struct vehicle *vehicle, enum mavlink_estimate_fault doubt)
{
    fault_note(vehicle, doubt ? LINK_FAULT_ESTIMATE : LINK_FAULT_NONE, doubt);
}

/*
 * Fills in the daemon's ids and encodes the frame, signed if the vehicle has a key. The daemon never sends a heartbeat:
 * an autopilot would take it for its ground station, and trigger the failsafe for a lost one when the daemon stops.
 */
static size_t frame_encode(struct autopilot *session, const struct vehicle *vehicle, struct mavlink_frame *frame,
                           int64_t wall_ns, uint8_t *bytes)
{
    const struct vehicle_key *key = vehicle_get_spec(vehicle)->key;
    /* A signature's timestamp must increase, and must not lag behind the autopilot's own. */
    session->stamp_sent = MAX(MAX(session->stamp_sent, session->stamp_heard) + 1, stamp_at(wall_ns));
    frame->version = session->speaks_v1 ? 1 : 2;
    frame->sequence = session->sequence++;
    frame->system = session->own->system;
    frame->component = session->own->component;
    frame->link = session->own->link;
    frame->timestamp = session->stamp_sent;
    return mavlink_encode(frame, key ? key->bytes : NULL, bytes);
}

static size_t order_encode(struct autopilot *session, const struct vehicle *vehicle, struct mavlink_command_long order,
                           int64_t wall_ns, uint8_t *bytes)
{
    struct mavlink_frame frame = {0};
    order.system = session->system;
    order.component = vehicle_get_spec(vehicle)->mavlink->component;
    mavlink_write_command(&frame, order);
    return frame_encode(session, vehicle, &frame, wall_ns, bytes);
}

static size_t request_encode(struct autopilot *session, const struct vehicle *vehicle, enum mavlink_message message,
                             struct instant instant, uint8_t *bytes)
{
    clock_sync_note_request(&session->clock, instant.now_ns);
    struct mavlink_command_long order = {.command = MAVLINK_REQUEST_MESSAGE, .about = message};
    return order_encode(session, vehicle, order, instant.wall_ns, bytes);
}

static size_t reports_encode(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                             uint8_t *bytes)
{
    enum mavlink_message messages[HEALTH_REQUEST_KINDS];
    size_t count = autopilot_health_choose_requests(&session->health, instant.now_ns, messages), length = 0;
    for (size_t i = 0; i < count; i++)
        length += request_encode(session, vehicle, messages[i], instant, bytes + length);
    return length;
}

static size_t timesync_encode(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                              uint8_t *bytes)
{
    struct mavlink_frame frame = {0};
    mavlink_write_timesync(&frame, clock_sync_ask(&session->clock, instant.now_ns), session->system,
                           vehicle_get_spec(vehicle)->mavlink->component);
    return frame_encode(session, vehicle, &frame, instant.wall_ns, bytes);
}

/*
 * Writes the command that turns the position stream off, if the config asks for that. It waits until the vehicle has
 * sent a position, so that we know which system's stream to restore later.
 */
static size_t stop_encode(struct autopilot *session, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    if (!vehicle_get_spec(vehicle)->mavlink->stop_stream || !session->has_sent_position)
        return 0;
    if (!session->stopped_stream || session->restoring)
        session->stops_left = STOP_SENDS;
    if (session->stops_left == 0)
        return 0;
    session->stops_left--;
    session->stopped_stream = vehicle_message(vehicle);
    session->restoring = false;
    struct mavlink_command_long order = {
        .command = MAVLINK_SET_INTERVAL, .about = session->stopped_stream, .interval = MAVLINK_STREAM_OFF};
    return order_encode(session, vehicle, order, wall_ns, bytes);
}

static size_t restore_encode(struct autopilot *session, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    if (!session->stopped_stream)
        return 0;
    session->restoring = true;
    struct mavlink_command_long order = {
        .command = MAVLINK_SET_INTERVAL, .about = session->stopped_stream, .interval = MAVLINK_STREAM_DEFAULT};
    return order_encode(session, vehicle, order, wall_ns, bytes);
}

size_t autopilot_encode(struct autopilot *session, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (kind == NOTICE_DONE)
        return restore_encode(session, vehicle, instant.wall_ns, bytes);
    /* A stream can make every poll unnecessary, so the command to stop it goes with SLEEP notices too. */
    size_t count = stop_encode(session, vehicle, instant.wall_ns, bytes);
    if (kind != NOTICE_POLL)
        return count;
    session->unanswered_polls++;
    /*
     * TIMESYNC goes before the position request, so that the anchor precedes the position. It goes after the other
     * requests, because ArduPilot backdates its answer by the bytes that are still unread behind it.
     */
    count += reports_encode(session, vehicle, instant, bytes + count);
    count += timesync_encode(session, vehicle, instant, bytes + count);
    return count + request_encode(session, vehicle, vehicle_message(vehicle), instant, bytes + count);
}

size_t autopilot_follow_up(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                           uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    bool is_owed = session->needs_follow_up && vehicle_is_active(vehicle);
    session->needs_follow_up = false;
    if (!is_owed)
        return 0;
    size_t count = reports_encode(session, vehicle, instant, bytes);
    if (clock_sync_is_due(&session->clock, instant.now_ns))
        count += timesync_encode(session, vehicle, instant, bytes + count);
    return count;
}

static enum frame_check signature_check(struct autopilot *session, const struct vehicle_key *key,
                                        const struct mavlink_frame *frame, int64_t wall_ns)
{
    if (!mavlink_verify(frame, key->bytes))
        return FRAME_FORGED;
    /* The frame is only a candidate for autopilot_learn(), and its timestamp must not affect the vehicle's. */
    if (frame->system != session->system)
        return FRAME_FRESH;
    if (frame->timestamp < session->stamp_heard)
        return FRAME_REPLAYED;
    /* ArduPilot's timestamps count frames and fall behind the clock, so only the first has to be recent. */
    if (!session->stamp_heard && frame->timestamp < stamp_at(wall_ns - MAVLINK_MAX_SIGNATURE_AGE_NS))
        return FRAME_STALE;
    bool is_same_stamp = frame->timestamp == session->stamp_heard;
    session->stamp_heard = frame->timestamp;
    return is_same_stamp ? FRAME_SAME_STAMP : FRAME_FRESH;
}

enum frame_check autopilot_check(struct autopilot *session, struct vehicle *vehicle, const struct mavlink_frame *frame,
                                 bool trusted, struct instant instant, struct drops *drops)
{
    static const enum drop causes[] = {
        [FRAME_FORGED] = DROP_UNAUTHENTICATED, [FRAME_STALE] = DROP_STALE_SEAL, [FRAME_REPLAYED] = DROP_REPLAYED};
    const struct vehicle_key *key = vehicle_get_spec(vehicle)->key;
    enum frame_check check = trusted ? FRAME_FRESH : FRAME_FORGED;
    if (key)
        check = signature_check(session, key, frame, instant.wall_ns);
    if (check == FRAME_FRESH || check == FRAME_SAME_STAMP)
        return check;
    drops->counts[causes[check]]++;
    /* While good frames keep coming, a bad one is no fault of the link. */
    if (key && frame->system == session->system &&
        (!session->is_heard || instant.now_ns - session->heard_ns > MAVLINK_MIN_FAULT_NS))
        fault_note(vehicle, check == FRAME_FORGED ? LINK_FAULT_BAD_SIGNATURE : LINK_FAULT_STALE_SIGNATURE, 0);
    return check;
}

void autopilot_note_unknown_sender(const struct autopilot *session, struct vehicle *vehicle,
                                   const struct mavlink_frame *frame)
{
    if (!mavlink_is_from_autopilot(frame))
        return;
    if (frame->system != session->system && !session->is_heard)
        fault_note(vehicle, LINK_FAULT_OTHER_SYSTEM, frame->system);
    else if (frame->system == session->system && !session->has_sent_position)
        fault_note(vehicle, LINK_FAULT_OTHER_COMPONENT, frame->component);
}

bool autopilot_learn(struct autopilot *session, const struct mavlink_frame *frame, int64_t now_ns)
{
    if (session->is_system_final || frame->system == 0 || !mavlink_is_from_autopilot(frame))
        return false;
    if (!session->candidate_system) {
        session->candidate_system = frame->system;
        session->candidate_since_ns = now_ns;
    }
    session->is_system_final = session->candidate_system != frame->system;
    if (session->is_system_final || now_ns - session->candidate_since_ns < MAVLINK_LEARN_SYSTEM_NS)
        return false;
    session->system = frame->system;
    session->is_system_final = true;
    return true;
}

/* Whether a report that is still to come could remove the doubt. */
static bool doubt_awaits_reports(enum mavlink_estimate_fault doubt)
{
    return doubt == MAVLINK_FAULT_UNREPORTED || doubt == MAVLINK_FAULT_STALE;
}

/*
 * Notes why polls bring no position. An autopilot that has none may either accept or refuse the request, so a problem
 * in its health reports is the better explanation.
 */
static void no_position_explain(struct autopilot *session, struct vehicle *vehicle, bool accepted, int64_t now_ns)
{
    enum mavlink_estimate_fault doubt =
        autopilot_health_check(&session->health, vehicle_message(vehicle), INT64_MIN, now_ns);
    if (doubt && !doubt_awaits_reports(doubt))
        doubt_note(vehicle, doubt);
    else
        fault_note(vehicle, accepted ? LINK_FAULT_NO_POSITION : LINK_FAULT_REFUSED, 0);
}

static void ack_take(struct autopilot *session, struct vehicle *vehicle, struct mavlink_ack ack,
                     struct time_span arrival)
{
    /* An acknowledgement may be meant for another ground station on the link. */
    if ((ack.system && ack.system != session->own->system) ||
        (ack.component && ack.component != session->own->component))
        return;
    if (ack.command == MAVLINK_REQUEST_MESSAGE) {
        clock_sync_note_ack(&session->clock, arrival);
        /*
         * An earlier poll has brought no position. A poll requests the position last, so the fault that remains is the
         * one from the acknowledgement of that request.
         */
        if (session->unanswered_polls > 1)
            no_position_explain(session, vehicle, ack.accepted, arrival.latest_ns);
    }
    if (ack.command != MAVLINK_SET_INTERVAL || !ack.accepted)
        return;
    /* Stopping and restoring are acknowledged alike. This is for the restoring only if no stop is outstanding. */
    if (session->restoring && session->stops_left == 0)
        session->stopped_stream = 0;
    session->stops_left = 0;
}

static void held_drop(struct autopilot *session, const struct incoming *incoming)
{
    incoming->drops->counts[DROP_UNUSED_SAMPLE] += session->held.message != 0;
    session->held.message = 0;
}

/* Acts on a change that clock_sync has detected, and describes it in `note` unless the like was logged lately. */
static void clock_event_describe(struct autopilot *session, const struct incoming *incoming, char *note)
{
    struct clock_event event = session->clock.event;
    session->clock.event.change = CLOCK_STEADY;
    if (event.change == CLOCK_REBOOTED) {
        held_drop(session, incoming);
        mavlink_estimate_note_reboot(&session->health.estimate);
        session->stops_left = STOP_SENDS;
    }
    if (event.change == CLOCK_STEADY || incoming->arrival.latest_ns < session->next_note_ns[event.change])
        return;
    session->next_note_ns[event.change] = incoming->arrival.latest_ns + MAVLINK_CLOCK_LOG_GAP_NS;
    double seconds = (double)event.amount_ns / SECOND;
    if (event.change == CLOCK_REBOOTED)
        snprintf(note, AUTOPILOT_MAX_NOTE, "the autopilot has rebooted, or its clock was set back; resynchronised");
    else if (event.change == CLOCK_SLIPPED)
        snprintf(note, AUTOPILOT_MAX_NOTE, "its clock has fallen %.1f s behind ours; resynchronised", seconds);
    else
        snprintf(note, AUTOPILOT_MAX_NOTE, "its clock has run at least %.3f s ahead of ours; resynchronising", seconds);
}

/* Dates a position and holds it in place of any earlier one. False if it cannot be dated, or if no run is active. */
static bool position_hold(struct autopilot *session, struct vehicle *vehicle, const struct mavlink_frame *frame,
                          const struct incoming *incoming, char *note)
{
    session->has_sent_position = session->needs_follow_up = true;
    session->unanswered_polls = 0;
    if (!vehicle_is_active(vehicle))
        return false;
    int64_t now = incoming->arrival.latest_ns;
    uint32_t boot_ms = mavlink_read_boot_ms(frame);
    struct time_span taken;
    enum sync_result sync_result = clock_sync_date(&session->clock, boot_ms, incoming->arrival, &taken);
    clock_event_describe(session, incoming, note);
    if (sync_result == SYNC_UNSYNCHRONISED)
        fault_note(vehicle, LINK_FAULT_UNSYNCHRONISED, 0);
    else if (sync_result == SYNC_OLD && now - session->dated_ns > MAVLINK_MIN_FAULT_NS)
        fault_note(vehicle, LINK_FAULT_FROZEN, 0);
    if (sync_result != SYNC_DATED)
        return false;
    mavlink_estimate_note_position(&session->health.estimate, boot_ms, now);
    held_drop(session, incoming);
    session->dated_ns = now;
    session->held = *frame;
    session->held.bytes = NULL;
    session->held_taken = taken;
    return true;
}

/* Fills in the values that can be trusted. Returns the first reason for withholding one that the model uses. */
static enum mavlink_estimate_fault reading_fill(const struct autopilot *session, const struct vehicle *vehicle,
                                                const struct mavlink_position *position, struct dated_reading *reading)
{
    enum mavlink_estimate_fault first = MAVLINK_FAULT_NONE;
    for (int i = 0; i < MAVLINK_FIELDS; i++) {
        const char *name = vehicle_get_spec(vehicle)->mavlink->states[i];
        int variable = name ? model_find_state(watch_polled_task(vehicle_first_watch(vehicle))->model, name) : -1;
        if (variable < 0)
            continue;
        enum mavlink_estimate_fault doubt = mavlink_estimate_check_field(&session->health.estimate, position, i);
        first = first ? first : doubt;
        if (doubt || isnan(position->values[i]))
            continue;
        reading->reported |= 1U << variable;
        reading->values[variable] = position->values[i];
    }
    reading->is_partial = first != MAVLINK_FAULT_NONE;
    return first;
}

/* Gives the fleet the held position, which has passed the health check. False if it was not used. */
static bool held_deliver(struct autopilot *session, struct vehicle *vehicle, struct fleet *fleet)
{
    struct mavlink_position position;
    if (!mavlink_read_position(&session->held, &watch_polled_task(vehicle_first_watch(vehicle))->origin, &position)) {
        fault_note(vehicle, LINK_FAULT_UNPLACED, 0);
        return false;
    }
    struct dated_reading reading = {.taken = session->held_taken};
    enum mavlink_estimate_fault doubt = reading_fill(session, vehicle, &position, &reading);
    session->health.wants_home = doubt == MAVLINK_FAULT_NO_HOME;
    doubt_note(vehicle, doubt);
    return fleet_take_reading(fleet, vehicle_first_watch(vehicle), &reading);
}

/* Passes the held position on, drops it, or leaves it to wait for reports. */
static void held_position_check(struct autopilot *session, struct vehicle *vehicle, const struct incoming *incoming)
{
    int64_t now = incoming->arrival.latest_ns;
    if (watch_polled_task(vehicle_first_watch(vehicle)) && session->held.message == vehicle_message(vehicle) &&
        now - session->held_taken.latest_ns <= MAVLINK_HOLD_POSITION_NS) {
        enum mavlink_estimate_fault doubt =
            autopilot_health_check(&session->health, session->held.message, session->held_taken.earliest_ns, now);
        if (doubt)
            doubt_note(vehicle, doubt);
        if (doubt_awaits_reports(doubt))
            return;
        if (!doubt && held_deliver(session, vehicle, incoming->fleet))
            session->held.message = 0;
    }
    held_drop(session, incoming);
}

void autopilot_take(struct autopilot *session, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    const struct incoming *incoming, char note[AUTOPILOT_MAX_NOTE])
{
    note[0] = '\0';
    if (!session->is_heard)
        fault_note(vehicle, LINK_FAULT_NONE, 0);
    session->is_system_final = session->is_heard = true;
    session->heard_ns = incoming->arrival.latest_ns;
    session->speaks_v1 = frame->version == 1;
    autopilot_health_take(&session->health, frame, incoming->arrival);

    struct mavlink_ack ack;
    struct mavlink_timesync timesync;
    if (mavlink_read_ack(frame, &ack)) {
        ack_take(session, vehicle, ack, incoming->arrival);
    } else if (mavlink_read_timesync(frame, &timesync)) {
        clock_sync_take_answer(&session->clock, timesync.ts1, timesync.tc1, incoming->arrival);
        clock_event_describe(session, incoming, note);
    } else if (frame->message == vehicle_message(vehicle) && !position_hold(session, vehicle, frame, incoming, note)) {
        incoming->drops->counts[DROP_UNUSED_SAMPLE]++;
    }
    if (session->held.message)
        held_position_check(session, vehicle, incoming);
    if (!note[0] && !session->has_warned && autopilot_health_is_on_trust(&session->health)) {
        session->has_warned = true;
        snprintf(note, AUTOPILOT_MAX_NOTE,
                 "warning: it reports on neither its GPS nor its estimator, so its positions are taken on trust");
    }
}
