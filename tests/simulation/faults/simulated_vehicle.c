#include "tests/simulation/faults/simulated_vehicle.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "proto/mavlink.h"
#include "proto/mavlink_bytes.h"
#include "proto/telemetry.h"

/*
 * As in ArduPilot, the position stays good for this long after the GPS fix is lost. From then on the last one is
 * repeated with fresh time stamps.
 */
static const int64_t COASTING_NS = 4 * SECOND;

struct simulated_vehicle simulated_vehicle_new(struct fault_scenario *scenario, struct simulated_link *uplink,
                                               struct simulated_link *downlink)
{
    return (struct simulated_vehicle){scenario, uplink, downlink,
                                      .stream_ns = scenario->period_ns == NEVER ? NEVER : BEGIN_NS,
                                      .report_ns = scenario_is_mavlink(scenario) ? BEGIN_NS : NEVER};
}

/* The noise is always at its full size, one way or the other, which is the hardest case for the daemon. */
static double vehicle_measure(struct simulated_vehicle *vehicle, int64_t time_ns)
{
    struct fault_scenario *scenario = vehicle->scenario;
    bool glitches = time_ns >= scenario->glitch_ns && !vehicle->has_glitched;
    vehicle->has_glitched |= glitches;
    return scenario_position(scenario, time_ns) + (random_chance(&scenario->random, 0.5) ? NOISE : -NOISE) +
           (glitches ? scenario->glitch : 0);
}

/* `head` is the run token and the tick, or "- -" for an unasked line. */
static void text_report(struct simulated_vehicle *vehicle, int64_t now_ns, const char *head)
{
    struct fault_scenario *scenario = vehicle->scenario;
    int64_t age_ms = scenario->sensor_age_ns / MILLISECOND;
    char line[MAX_PACKET], age[32] = "";
    if (age_ms > 0)
        snprintf(age, sizeof age, " @age=%" PRId64, age_ms);
    int length =
        snprintf(line, sizeof line, "STATE text %s x=%.17g%s%s", head,
                 vehicle_measure(vehicle, now_ns - scenario->sensor_age_ns), scenario->splits_lines ? "" : " y=1", age);
    simulated_link_send(vehicle->downlink, scenario, now_ns, line, (size_t)length);
    if (scenario->splits_lines)
        simulated_link_send(vehicle->downlink, scenario, now_ns, line,
                            (size_t)snprintf(line, sizeof line, "STATE text %s y=1%s", head, age));
}

static void text_answer(struct simulated_vehicle *vehicle, int64_t now_ns, struct packet *packet)
{
    struct telemetry_message message;
    if (!telemetry_parse(packet->bytes, packet->length - 1, &message) || message.verb != TELEMETRY_POLL ||
        vehicle->scenario->is_mute)
        return;
    char head[64];
    snprintf(head, sizeof head, "%s %" PRId64, message.run, message.tick);
    text_report(vehicle, now_ns, head);
}

/* Returns the vehicle's time since boot, which drifts, stands still during pauses, and jumps at each clock step. */
static int64_t vehicle_clock(const struct simulated_vehicle *vehicle, int64_t now_ns)
{
    const struct fault_scenario *scenario = vehicle->scenario;
    int64_t running = now_ns, stepped = 0;
    for (int64_t at = 0, next; at < now_ns; at = next) {
        next = MIN(scenario_next_change(scenario, at), now_ns);
        running -= scenario_fault(scenario, FAULT_VEHICLE_PAUSE, at) ? next - at : 0;
    }
    for (const struct fault *fault = scenario->faults; fault < scenario->faults + scenario->fault_count; fault++)
        stepped += fault->kind == FAULT_CLOCK_STEP && fault->from_ns <= now_ns ? fault->amount_ns : 0;
    return 2 * BEGIN_NS + (int64_t)((double)running * scenario->clock_rate) + stepped;
}

static void frame_send(struct simulated_vehicle *vehicle, int64_t now_ns, struct mavlink_frame *frame)
{
    uint8_t bytes[MAVLINK_MAX_FRAME];
    frame->version = 2;
    frame->system = frame->component = 1;
    simulated_link_send(vehicle->downlink, vehicle->scenario, now_ns, bytes, mavlink_encode(frame, NULL, bytes));
}

/* Sends a MAVLink message with only the fields that the daemon needs. A message that it does not know is not sent. */
static void message_send(struct simulated_vehicle *vehicle, int64_t now_ns, uint32_t message)
{
    const struct fault *loss = scenario_fault(vehicle->scenario, FAULT_GPS_LOSS, now_ns);
    int64_t estimated_ns = loss ? MIN(now_ns, loss->from_ns + COASTING_NS) : now_ns;
    struct mavlink_frame frame = {.message = message};
    if (message == MAVLINK_LOCAL_POSITION) {
        float north_east[2] = {1, (float)vehicle_measure(vehicle, estimated_ns)};
        little_endian_write(frame.payload, 4, (uint64_t)(vehicle_clock(vehicle, now_ns) / MILLISECOND));
        memcpy(frame.payload + 4, north_east, sizeof north_east);
    } else if (message == MAVLINK_HEARTBEAT) {
        frame.payload[5] = 3; /* autopilot: ArduPilot */
    } else if (message == MAVLINK_GPS_RAW) {
        frame.payload[28] = loss ? 1 : 3; /* fix_type: no fix, or a 3D fix */
    } else if (message == MAVLINK_EKF_STATUS) {
        /* The estimator's flags claim a position until the coasting is over. */
        little_endian_write(frame.payload + 20, 2, estimated_ns < now_ns ? 0xa7 : 0x33f);
    } else if (message != MAVLINK_SYS_STATUS) {
        return;
    }
    frame_send(vehicle, now_ns, &frame);
}

struct vehicle_request {
    struct simulated_vehicle *vehicle;
    int64_t now_ns;
};

/*
 * Answers TIMESYNC with the vehicle's clock. Any other frame is taken for a COMMAND_LONG, whose first parameter names a
 * message: the command is acknowledged, and that message is sent.
 */
static void mavlink_answer(void *context, const struct mavlink_frame *frame)
{
    const struct vehicle_request *request = context;
    struct mavlink_frame answer = {.message =
                                       frame->message == MAVLINK_TIMESYNC ? MAVLINK_TIMESYNC : MAVLINK_COMMAND_ACK};
    if (frame->message == MAVLINK_TIMESYNC) {
        little_endian_write(answer.payload, 8, (uint64_t)vehicle_clock(request->vehicle, request->now_ns));
        memcpy(answer.payload + 8, frame->payload + 8, 8);
        frame_send(request->vehicle, request->now_ns, &answer);
        return;
    }
    float about;
    memcpy(&about, frame->payload, sizeof about);
    memcpy(answer.payload, frame->payload + 28, 2);
    frame_send(request->vehicle, request->now_ns, &answer);
    message_send(request->vehicle, request->now_ns, (uint32_t)about);
}

int64_t simulated_vehicle_due(const struct simulated_vehicle *vehicle)
{
    int64_t due = MIN(simulated_link_due(vehicle->uplink), MIN(vehicle->stream_ns, vehicle->report_ns));
    return scenario_fault_end(vehicle->scenario, FAULT_VEHICLE_PAUSE, due);
}

/*
 * Returns when a periodic message is next due. The daemon can be down for days, and hears nothing meanwhile, so the
 * messages of all but the last 10 s of a downtime are skipped.
 */
static int64_t period_next(const struct simulated_vehicle *vehicle, int64_t now_ns, int64_t period_ns)
{
    return MAX(now_ns, scenario_fault_end(vehicle->scenario, FAULT_DAEMON_DOWN, now_ns) - 10 * SECOND) + period_ns;
}

void simulated_vehicle_advance(struct simulated_vehicle *vehicle, int64_t now_ns)
{
    struct fault_scenario *scenario = vehicle->scenario;
    if (simulated_vehicle_due(vehicle) > now_ns)
        return;
    while (simulated_link_due(vehicle->uplink) <= now_ns) {
        struct packet packet = simulated_link_take(vehicle->uplink);
        if (scenario_is_mavlink(scenario))
            mavlink_split((const uint8_t *)packet.bytes, packet.length, mavlink_answer,
                          &(struct vehicle_request){vehicle, now_ns});
        else
            text_answer(vehicle, now_ns, &packet);
    }
    if (vehicle->report_ns <= now_ns) {
        static const uint32_t reports[] = {MAVLINK_HEARTBEAT, MAVLINK_SYS_STATUS, MAVLINK_GPS_RAW, MAVLINK_EKF_STATUS};
        /* A polled autopilot sends only its heartbeat unasked. */
        for (int i = 0; i < (scenario->link == LINK_STREAMED_MAVLINK ? 4 : 1); i++)
            message_send(vehicle, now_ns, reports[i]);
        vehicle->report_ns = period_next(vehicle, now_ns, SECOND);
    }
    if (vehicle->stream_ns > now_ns)
        return;
    if (scenario_is_mavlink(scenario))
        message_send(vehicle, now_ns, MAVLINK_LOCAL_POSITION);
    else
        text_report(vehicle, now_ns, "- -");
    vehicle->stream_ns = period_next(vehicle, now_ns, scenario->period_ns);
}
