#include "daemon/links/autopilot_session.h"

#include <math.h>
#include <stdio.h>
#include <sys/param.h>

#include "daemon/base/timing_constants.h"

_Static_assert((int)KEY_BYTES == (int)MAVLINK_KEY_BYTES, "a key file holds a signing key");
_Static_assert((int)POSITION_CARRIERS == (int)SYNC_SERIES, "each kind of position is dated as a series of its own");

enum {
    STOP_SENDS = 5 /* the most times that an unacknowledged command to stop a stream is sent */
};

/* MAVLink's signatures count time in units of 10 us since the start of 2015. */
static const int64_t STAMP_NS = 10000, STAMP_EPOCH_NS = 1420070400 * SECOND;

static uint64_t stamp_at(int64_t wall_ns)
{
    return (uint64_t)(MAX(wall_ns - STAMP_EPOCH_NS, 0) / STAMP_NS);
}

static void fault_note(struct vehicle *vehicle, enum link_fault_kind kind, unsigned detail)
{
    vehicle_set_link_fault(vehicle, (struct link_fault){(uint8_t)kind, (uint8_t)detail});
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

/* Writes a request for each carrier in the mask. Positions come first, so that they can date the extras. */
static size_t carriers_encode(struct autopilot *session, const struct vehicle *vehicle, unsigned carriers,
                              struct instant instant, uint8_t *bytes)
{
    size_t length = 0;
    for (int i = 0; i < CARRIERS; i++) {
        if (!(carriers >> i & 1))
            continue;
        session->carriers[i].asked_ns = instant.now_ns;
        session->carriers[i].asked_after_ns = session->clock.sent_after_ns;
        session->carriers[i].is_awaited = true;
        length += request_encode(session, vehicle, carrier_messages[i], instant, bytes + length);
    }
    return length;
}

/* Writes a TIMESYNC request and then those for the carriers, so that its answer shows that they were sent after it. */
static size_t dated_requests_encode(struct autopilot *session, const struct vehicle *vehicle, unsigned carriers,
                                    struct instant instant, uint8_t *bytes)
{
    clock_sync_note_followers(&session->clock, __builtin_popcount(carriers));
    size_t length = timesync_encode(session, vehicle, instant, bytes);
    return length + carriers_encode(session, vehicle, carriers, instant, bytes + length);
}

static size_t intervals_encode(struct autopilot *session, const struct vehicle *vehicle, enum mavlink_interval interval,
                               int64_t wall_ns, uint8_t *bytes)
{
    size_t length = 0;
    session->intervals_unacknowledged = (uint8_t)__builtin_popcount(session->stopped_streams);
    for (int i = 0; i < POSITION_CARRIERS; i++) {
        struct mavlink_command_long order = {
            .command = MAVLINK_SET_INTERVAL, .about = carrier_messages[i], .interval = interval};
        if (session->stopped_streams >> i & 1)
            length += order_encode(session, vehicle, order, wall_ns, bytes + length);
    }
    return length;
}

/*
 * Writes the commands that turn the streams of these positions off, if the config asks for that. It waits until the
 * vehicle has sent a position, so that we know which system's streams to restore later.
 */
static size_t stop_encode(struct autopilot *session, const struct vehicle *vehicle, unsigned positions, int64_t wall_ns,
                          uint8_t *bytes)
{
    if (!vehicle_get_spec(vehicle)->mavlink->stop_stream || !session->has_sent_position || !positions)
        return 0;
    if (positions & ~session->stopped_streams || session->restoring)
        session->stops_left = STOP_SENDS;
    if (session->stops_left == 0)
        return 0;
    session->stops_left--;
    session->stopped_streams |= positions;
    session->restoring = false;
    return intervals_encode(session, vehicle, MAVLINK_STREAM_OFF, wall_ns, bytes);
}

size_t autopilot_encode_restore(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                                uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (!session->stopped_streams)
        return 0;
    session->restoring = true;
    return intervals_encode(session, vehicle, MAVLINK_STREAM_DEFAULT, instant.wall_ns, bytes);
}

size_t autopilot_encode(struct autopilot *session, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (kind == NOTICE_DONE)
        return vehicle_is_active(vehicle) ? 0 : autopilot_encode_restore(session, vehicle, instant, bytes);
    struct carrier_needs needs = autopilot_needs(vehicle);
    /* A stream can make every poll unnecessary, so the command to stop it goes with SLEEP notices too. */
    size_t count = stop_encode(session, vehicle, needs.positions, instant.wall_ns, bytes);
    if (kind != NOTICE_POLL)
        return count;
    for (int i = 0; i < POSITION_CARRIERS; i++)
        session->positions[i].unanswered_polls = needs.used >> i & 1 ? session->positions[i].unanswered_polls + 1 : 0;
    /* The reports go before TIMESYNC, because ArduPilot backdates its answer by the bytes still unread behind it. */
    count += reports_encode(session, vehicle, instant, bytes + count);
    return count + dated_requests_encode(session, vehicle, needs.positions | needs.extras, instant, bytes + count);
}

size_t autopilot_encode_heartbeat_request(struct autopilot *session, const struct vehicle *vehicle,
                                          struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (session->heartbeat_ns && instant.now_ns - session->heartbeat_ns < MAVLINK_HEARTBEAT_OVERDUE_NS)
        return 0;
    return request_encode(session, vehicle, MAVLINK_HEARTBEAT, instant, bytes);
}

/* Returns the extras that have neither been requested nor come by themselves lately. */
static unsigned extras_due(const struct autopilot *session, struct carrier_needs needs, int64_t now_ns)
{
    unsigned due = 0;
    for (int i = 0; i < CARRIERS; i++)
        if (now_ns - MAX(session->carriers[i].asked_ns, session->carriers[i].fresh_ns) >=
            MAX(needs.extra_gap_ns, MAVLINK_MIN_EXTRA_GAP_NS))
            due |= 1U << i;
    /* A position is not requested in answer to a position, which on a slow link would never end. */
    return due & needs.extras & ~needs.positions;
}

size_t autopilot_follow_up(struct autopilot *session, const struct vehicle *vehicle, struct instant instant,
                           uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    bool is_owed = session->needs_follow_up && vehicle_is_active(vehicle);
    session->needs_follow_up = false;
    if (!is_owed)
        return 0;
    size_t count = reports_encode(session, vehicle, instant, bytes);
    unsigned extras = extras_due(session, autopilot_needs(vehicle), instant.now_ns);
    if (clock_sync_is_due(&session->clock, instant.now_ns))
        return count + dated_requests_encode(session, vehicle, extras, instant, bytes + count);
    return count + carriers_encode(session, vehicle, extras, instant, bytes + count);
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

/*
 * Notes why polls bring no position. An autopilot that has none may either accept or refuse the request, so a problem
 * in its health reports is the better explanation.
 */
static void no_position_explain(struct autopilot *session, struct vehicle *vehicle, enum carrier carrier, bool accepted,
                                int64_t now_ns)
{
    enum mavlink_estimate_fault doubt =
        autopilot_health_check(&session->health, carrier_messages[carrier], INT64_MIN, now_ns);
    struct link_fault fault = {.kind = accepted ? LINK_FAULT_NO_POSITION : LINK_FAULT_REFUSED};
    if (doubt && !autopilot_health_awaits_reports(doubt))
        fault = (struct link_fault){LINK_FAULT_ESTIMATE, (uint8_t)doubt};
    autopilot_readings_note_fault(&session->readings, vehicle, carrier, fault);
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
         * An earlier poll has brought no position. An acknowledgement does not say which request it answers, so the
         * fault that remains is from the last of the poll's. That is the position's, unless the model has extras.
         */
        for (int i = 0; i < POSITION_CARRIERS; i++)
            if (session->positions[i].unanswered_polls > 1)
                no_position_explain(session, vehicle, i, ack.accepted, arrival.latest_ns);
    }
    if (ack.command != MAVLINK_SET_INTERVAL || !ack.accepted)
        return;
    if (session->intervals_unacknowledged > 0 && --session->intervals_unacknowledged > 0)
        return;
    /* Stopping and restoring are acknowledged alike. This is for the restoring only if no stop is outstanding. */
    if (session->restoring && session->stops_left == 0)
        session->stopped_streams = 0;
    session->stops_left = 0;
}

/* Acts on a change that clock_sync has detected, and describes it in `note` unless the like was logged lately. */
static void clock_event_describe(struct autopilot *session, const struct incoming *incoming, char *note)
{
    struct clock_event event = session->clock.event;
    session->clock.event.change = CLOCK_STEADY;
    if (event.change == CLOCK_REBOOTED) {
        autopilot_readings_forget(&session->readings, incoming->drops);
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

/* Dates a position. If it cannot, it notes why and returns false. */
static bool position_date(struct autopilot *session, enum carrier carrier, struct dated_frame *position,
                          struct reading_context context, char *note)
{
    struct time_span arrival = context.incoming->arrival;
    uint32_t boot_ms = mavlink_read_boot_ms(&position->frame);
    enum sync_result result = clock_sync_date(&session->clock, carrier, boot_ms, arrival, &position->taken);
    clock_event_describe(session, context.incoming, note);
    if (result == SYNC_DATED) {
        mavlink_estimate_note_position(&session->health.estimate, boot_ms, arrival.latest_ns);
        session->positions[carrier].dated_ns = arrival.latest_ns;
    } else if (result != SYNC_OLD || arrival.latest_ns - session->positions[carrier].dated_ns > MAVLINK_MIN_FAULT_NS) {
        struct link_fault fault = {.kind = result == SYNC_OLD ? LINK_FAULT_FROZEN : LINK_FAULT_UNSYNCHRONISED};
        autopilot_readings_note_fault(&session->readings, context.vehicle, carrier, fault);
    }
    return result == SYNC_DATED;
}

static void extra_take(struct autopilot *session, enum carrier carrier, struct dated_frame extra,
                       struct reading_context context)
{
    bool was_requested = session->carriers[carrier].is_awaited;
    /* One that is dated no later than was known at the request may have crossed it, and then the answer follows. */
    if (session->clock.sent_after_ns > session->carriers[carrier].asked_after_ns)
        session->carriers[carrier].is_awaited = false;
    session->carriers[carrier].fresh_ns = extra.taken.earliest_ns;
    autopilot_readings_take_extra(&session->readings, carrier, extra, was_requested, context);
}

/* Dates a frame that feeds models, and passes it on if any watch needs it. */
static void carrier_take(struct autopilot *session, enum carrier carrier, const struct mavlink_frame *frame,
                         struct reading_context context, char *note)
{
    struct carrier_needs needs = autopilot_needs(context.vehicle);
    struct drops *drops = context.incoming->drops;
    bool is_position = carrier < POSITION_CARRIERS;
    if (is_position && (!needs.positions || needs.positions >> carrier & 1)) {
        session->has_sent_position = session->needs_follow_up = true;
        session->positions[carrier].unanswered_polls = 0;
        drops->counts[DROP_UNUSED_SAMPLE] += !needs.positions;
    }
    if (!((needs.positions | needs.extras) >> carrier & 1))
        return;
    struct dated_frame dated = {.frame = *frame};
    dated.frame.bytes = NULL;
    if (is_position && !position_date(session, carrier, &dated, context, note)) {
        drops->counts[DROP_UNUSED_SAMPLE]++;
        return;
    }
    if (!is_position && !clock_sync_date_unstamped(&session->clock, context.incoming->arrival, &dated.taken)) {
        if (!needs.used)
            fault_note(context.vehicle, LINK_FAULT_UNSYNCHRONISED, 0);
        return;
    }
    if (needs.used >> carrier & 1)
        autopilot_readings_hold(&session->readings, carrier, dated, drops);
    if (needs.extras >> carrier & 1)
        extra_take(session, carrier, dated, context);
}

static void heartbeat_take(struct autopilot *session, const struct mavlink_frame *frame, struct reading_context context)
{
    session->heartbeat_ns = context.incoming->arrival.latest_ns;
    double armed = mavlink_read_field(frame, MAVLINK_ARMED);
    if (!isnan(armed))
        fleet_note_armed(context.incoming->fleet, context.vehicle, armed > 0);
    else if (vehicle_get_spec(context.vehicle)->starts_armed && !vehicle_is_active(context.vehicle))
        fault_note(context.vehicle, LINK_FAULT_ESTIMATE, MAVLINK_FAULT_NO_AUTOPILOT);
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
    }
    struct reading_context context = {vehicle, &session->health, incoming};
    for (int i = 0; i < CARRIERS; i++)
        if (frame->message == carrier_messages[i])
            carrier_take(session, i, frame, context, note);
    autopilot_readings_release(&session->readings, context);
    /* This comes last, so that a run sees the heartbeat which ends it. */
    if (frame->message == MAVLINK_HEARTBEAT)
        heartbeat_take(session, frame, context);
    if (!note[0] && !session->has_warned && autopilot_health_is_on_trust(&session->health)) {
        session->has_warned = true;
        snprintf(note, AUTOPILOT_MAX_NOTE,
                 "warning: it reports on neither its GPS nor its estimator, so its positions are taken on trust");
    }
}
