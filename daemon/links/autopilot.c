#include "daemon/links/autopilot.h"

#include <math.h>
#include <sys/param.h>

_Static_assert((int)KEY_BYTES == (int)MAVLINK_KEY_BYTES, "a key file holds a signing key");
_Static_assert((int)POSITION_FIELDS == (int)MAVLINK_FIELDS, "the config names a state for each field");

/* We send no heartbeat: an autopilot would take us for its ground station, and tie that failsafe to us. */
enum {
    OWN_SYSTEM = 255,
    OWN_COMPONENT = 190,
    OWN_LINK = 83, /* timestamps are judged by link, and ground stations count theirs from 0 */
    STOP_SENDS = 5,
};

static const int64_t STAMP_NS = 10000, STAMP_EPOCH_NS = 1420070400 * SECOND, MAX_STAMP_AGE_NS = 60 * SECOND;
static const int64_t LEARN_NS = 1500 * MILLISECOND;  /* in which every system on a link sends a heartbeat */
static const int64_t UNTIMED_NS = 100 * MILLISECOND; /* stands in for a round trip until there has been one */
static const int64_t MAX_SAMPLE_AGE_NS = 2 * SECOND; /* or a step, if that is longer */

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

static size_t order_encode(struct autopilot *pilot, const struct vehicle_spec *spec, struct mavlink_order order,
                           int64_t wall_ns, uint8_t *bytes)
{
    pilot->stamp_sent = MAX(MAX(pilot->stamp_sent, pilot->stamp_heard) + 1, stamp_at(wall_ns));
    struct mavlink_frame frame = {.version = pilot->speaks_v1 ? 1 : 2,
                                  .sequence = pilot->sequence++,
                                  .system = OWN_SYSTEM,
                                  .component = OWN_COMPONENT,
                                  .link = OWN_LINK,
                                  .timestamp = pilot->stamp_sent};
    order.system = pilot->system;
    order.component = spec->mavlink->component;
    mavlink_write_order(&frame, order);
    return mavlink_encode(&frame, spec->key ? spec->key->bytes : NULL, bytes);
}

static size_t poll_encode(struct autopilot *pilot, const struct vehicle *vehicle, struct instant instant,
                          uint8_t *bytes)
{
    struct mavlink_order order = {.command = MAVLINK_REQUEST_MESSAGE, .about = vehicle_message(vehicle)};
    round_trip_note_request(&pilot->acks, instant.now_ns);
    round_trip_note_request(&pilot->samples, instant.now_ns);
    return order_encode(pilot, vehicle_get_spec(vehicle), order, instant.wall_ns, bytes);
}

/* Only a vehicle that has given a sample is silenced, so that we know whom we owe. */
static size_t stop_encode(struct autopilot *pilot, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    const struct vehicle_spec *spec = vehicle_get_spec(vehicle);
    if (!spec->mavlink->stop_stream || !pilot->clock.known)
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
    return order_encode(pilot, spec, order, wall_ns, bytes);
}

static size_t restore_encode(struct autopilot *pilot, const struct vehicle *vehicle, int64_t wall_ns, uint8_t *bytes)
{
    if (!pilot->stopped)
        return 0;
    pilot->restoring = true;
    struct mavlink_order order = {
        .command = MAVLINK_SET_INTERVAL, .about = pilot->stopped, .interval = MAVLINK_STREAM_DEFAULT};
    return order_encode(pilot, vehicle_get_spec(vehicle), order, wall_ns, bytes);
}

size_t autopilot_encode(struct autopilot *pilot, const struct vehicle *vehicle, enum notice_kind kind,
                        struct instant instant, uint8_t bytes[AUTOPILOT_MAX_SEND])
{
    if (kind == NOTICE_DONE)
        return restore_encode(pilot, vehicle, instant.wall_ns, bytes);
    /* A stream can spare every poll, so the order to stop it does not wait for one. */
    size_t count = kind == NOTICE_POLL ? poll_encode(pilot, vehicle, instant, bytes) : 0;
    return count + stop_encode(pilot, vehicle, instant.wall_ns, bytes + count);
}

static enum hearing hearing_drop(enum hearing hearing, struct drops *drops, enum drop cause)
{
    drops->counts[cause]++;
    return hearing;
}

enum hearing autopilot_check(struct autopilot *pilot, const struct key *key, const struct mavlink_frame *frame,
                             bool trusted, int64_t wall_ns, struct drops *drops)
{
    if (key ? !mavlink_verify(frame, key->bytes) : !trusted)
        return hearing_drop(HEARING_FORGED, drops, DROP_UNAUTHENTICATED);
    if (!key || frame->system != pilot->system)
        return HEARING_FRESH;
    if (frame->timestamp < pilot->stamp_heard)
        return hearing_drop(HEARING_REPLAYED, drops, DROP_REPLAYED);
    if (frame->timestamp < stamp_at(wall_ns - MAX_STAMP_AGE_NS))
        return hearing_drop(HEARING_STALE, drops, DROP_STALE_SEAL);
    bool twin = frame->timestamp == pilot->stamp_heard;
    pilot->stamp_heard = frame->timestamp;
    return twin ? HEARING_TWIN : HEARING_FRESH;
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
    if (pilot->settled || now_ns - pilot->other_since_ns < LEARN_NS)
        return false;
    pilot->system = frame->system;
    pilot->settled = true;
    return true;
}

static void ack_take(struct autopilot *pilot, struct mavlink_ack ack, int64_t arrival_ns)
{
    if ((ack.system && ack.system != OWN_SYSTEM) || (ack.component && ack.component != OWN_COMPONENT))
        return;
    /* Accepted or not, it says nothing of a sample: a poll that brings none is repeated. */
    if (ack.command == MAVLINK_REQUEST_MESSAGE)
        round_trip_note_answer(&pilot->acks, arrival_ns);
    if (ack.command != MAVLINK_SET_INTERVAL || !ack.accepted)
        return;
    if (pilot->restoring && pilot->stops_left == 0) /* otherwise it may be for the order to stop */
        pilot->stopped = 0;
    pilot->stops_left = 0;
}

/* The fastest samples fix the clock's offset, and they were on their way for no longer than a round trip. */
static bool sample_date(struct autopilot *pilot, uint32_t boot_ms, int64_t arrival_ns, struct time_span *taken)
{
    enum dating dating = boot_clock_date(&pilot->clock, boot_ms, arrival_ns, &taken->latest_ns);
    if (dating == DATING_REFUSED)
        return false;
    if (dating == DATING_REBOOTED)
        pilot->stops_left = STOP_SENDS;
    round_trip_note_answer(&pilot->samples, arrival_ns);
    int64_t trip = pilot->acks.best_ns ? pilot->acks.best_ns : pilot->samples.best_ns;
    taken->earliest_ns = taken->latest_ns - (trip ? trip : UNTIMED_NS) - MILLISECOND;
    return true;
}

static bool position_take(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                          const struct inbox *inbox)
{
    const struct task_spec *task = vehicle_run_task(vehicle);
    struct mavlink_position position;
    struct dated_reading sample = {0};
    if (!task || !mavlink_read_position(frame, &task->origin, &position) ||
        !sample_date(pilot, position.boot_ms, inbox->arrival.latest_ns, &sample.taken) ||
        inbox->arrival.latest_ns - sample.taken.latest_ns > MAX(MAX_SAMPLE_AGE_NS, task->model->step_ns))
        return false;
    for (int i = 0; i < MAVLINK_FIELDS; i++) {
        const char *name = vehicle_get_spec(vehicle)->mavlink->states[i];
        int variable = name ? model_find_state(task->model, name) : -1;
        if (variable < 0 || isnan(position.values[i]))
            continue;
        sample.reported |= 1U << variable;
        sample.values[variable] = position.values[i];
    }
    return fleet_take_reading(inbox->fleet, vehicle, &sample);
}

void autopilot_take(struct autopilot *pilot, struct vehicle *vehicle, const struct mavlink_frame *frame,
                    struct inbox *inbox)
{
    struct mavlink_ack ack;
    pilot->settled = true;
    pilot->speaks_v1 = frame->version == 1;
    if (mavlink_read_ack(frame, &ack)) {
        ack_take(pilot, ack, inbox->arrival.latest_ns);
    } else if (frame->message == vehicle_message(vehicle) && !position_take(pilot, vehicle, frame, inbox)) {
        inbox->drops->counts[DROP_UNUSED_SAMPLE]++;
    }
}
