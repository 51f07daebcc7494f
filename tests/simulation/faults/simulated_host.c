#include "tests/simulation/faults/simulated_host.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/links/text_protocol.h"
#include "daemon/store/commit.h"
#include "daemon/store/restore.h"
#include "daemon/store/schema.h"

/* A TCP socket is scaled down, so that one vehicle fills it as hundreds do a real one. A packet counts as a byte. */
enum {
    READ_PACKETS = 4,
    READS_PER_TURN = 2,
};

/* The longest time between two turns of the loop with a TCP link, and the shortest between two transactions. */
static const int64_t TCP_TURN_NS = 20 * MILLISECOND, SAVE_GAP_NS = 50 * MILLISECOND;

static int64_t host_now_ns(void *context)
{
    const struct simulated_host *host = context;
    return host->now_ns - host->boot_ns;
}

static int64_t host_wall_ns(void *context)
{
    const struct simulated_host *host = context;
    const struct fault *step = scenario_fault(host->scenario, FAULT_WALL_STEP, host->now_ns);
    return 1000000 * SECOND + host->now_ns + (step ? step->amount_ns : 0);
}

static struct instant host_instant(struct simulated_host *host)
{
    return (struct instant){host_now_ns(host), host_wall_ns(host)};
}

static enum delivery host_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct simulated_host *host = context;
    char bytes[AUTOPILOT_MAX_SEND];
    size_t length = scenario_is_mavlink(host->scenario) ? autopilot_encode(&host->autopilot, vehicle, notice->kind,
                                                                           host_instant(host), (uint8_t *)bytes)
                                                        : text_encode(notice, bytes, sizeof bytes);
    if (length > 0)
        simulated_link_send(host->uplink, host->scenario, host->now_ns, bytes, length);
    return DELIVERY_DATAGRAM;
}

/* Restores the fleet from the store, and starts the run unless one was restored. */
static void daemon_start(struct simulated_host *host)
{
    struct fleet_host calls = {.context = host, .now_ns = host_now_ns, .wall_ns = host_wall_ns, .send = host_send};
    host->fleet = fleet_new(host->compiled, calls, random_bits(&host->scenario->random));
    struct restore restore = {.compiled = host->compiled,
                              .now = {.uptime_ns = host_now_ns(host), .wall_ns = host_wall_ns(host)}};
    /* The time of the boot serves as its id. */
    snprintf(restore.now.boot, sizeof restore.now.boot, "%" PRId64, host->boot_ns);
    struct error error;
    if (!host->fleet || !store_restore(&host->db, &restore, host->fleet, &host->changes))
        abort();
    host->vehicle = fleet_find(host->fleet, scenario_is_mavlink(host->scenario) ? "mavlink" : "text");
    if (fleet_report(host->fleet, host->vehicle).phase == RUN_IDLE &&
        !fleet_start(host->fleet, host->vehicle,
                     &(struct start_order){.task = host->scenario->is_standing ? "standing" : "bounded"}, &error))
        abort();
    host->stamp = restore.now;
    host->steady_offset_ns = restore.now.steady_ns - restore.now.uptime_ns;
    host->delay = publish_delay_new(restore.now.seq);
    host->saving_end_ns = NEVER;
    host->autopilot = (struct autopilot){.own = &host->compiled->config->daemon.mavlink, .system = 1};
    host->turns = (struct loop_turns){0};
    host->stream = stream_arrival_begin(host_now_ns(host), host_now_ns(host));
    host->turn_ns = host->earlier_turn_ns = host->now_ns;
    while (simulated_link_due(host->downlink) <= host->now_ns)
        simulated_link_take(host->downlink); /* it arrived while the daemon was down */
}

/* Whatever has not been committed is lost. A job under way is finished only so that its memory is freed. */
static void daemon_kill(struct simulated_host *host)
{
    if (host->job) {
        decision_job_run(host->job, host->workspace);
        fleet_finish_decision_job(host->fleet, host->job);
    }
    change_set_clear(&host->changes);
    change_set_clear(&host->saving);
    fleet_free(host->fleet);
    host->fleet = NULL;
    host->job = NULL;
}

void simulated_host_open(struct simulated_host *host)
{
    if (!schema_open(&host->db, ":memory:"))
        abort();
}

void simulated_host_close(struct simulated_host *host)
{
    daemon_kill(host);
    db_close(&host->db);
}

void simulated_host_follow_scenario(struct simulated_host *host)
{
    const struct fault *down = scenario_fault(host->scenario, FAULT_DAEMON_DOWN, host->now_ns);
    if (down && host->fleet)
        daemon_kill(host);
    /* The machine boots halfway through the downtime. */
    if (down && down->amount_ns)
        host->boot_ns = down->from_ns + (down->until_ns - down->from_ns) / 2;
    if (!down && !host->fleet)
        daemon_start(host);
}

bool simulated_host_is_serving(const struct simulated_host *host)
{
    return host->fleet && !scenario_fault(host->scenario, FAULT_DAEMON_STALL, host->now_ns);
}

/* Converts a time on the daemon's monotonic clock. */
static int64_t host_true_time(const struct simulated_host *host, int64_t time_ns)
{
    return time_ns == NEVER ? NEVER : time_ns + host->boot_ns;
}

/*
 * Returns when the transaction under way ends or, if there is none, when the next may begin. NEVER if none is needed.
 */
static int64_t saving_due(const struct simulated_host *host)
{
    if (host->saving_end_ns != NEVER || change_set_bytes(&host->changes) == 0)
        return host->saving_end_ns;
    return host_true_time(host, host->stamp.uptime_ns + SAVE_GAP_NS);
}

int64_t simulated_host_due(const struct simulated_host *host)
{
    if (!simulated_host_is_serving(host))
        return NEVER;
    int64_t due = host_true_time(host, MIN(fleet_next_due(host->fleet), publish_delay_due(&host->delay)));
    due = MIN(MIN(due, saving_due(host)),
              MIN(simulated_link_due(host->downlink), host->job ? host->decision_job_end_ns : NEVER));
    return host->scenario->link == LINK_STREAMED_TCP ? MIN(due, host->turn_ns + TCP_TURN_NS) : due;
}

struct frame_context {
    struct simulated_host *host;
    struct incoming *incoming;
};

static void frame_take(void *context, const struct mavlink_frame *frame)
{
    struct simulated_host *host = ((struct frame_context *)context)->host;
    char note[AUTOPILOT_MAX_NOTE];
    uint8_t bytes[AUTOPILOT_MAX_SEND];
    autopilot_take(&host->autopilot, host->vehicle, frame, ((struct frame_context *)context)->incoming, note);
    size_t length = autopilot_follow_up(&host->autopilot, host->vehicle, host_instant(host), bytes);
    if (length > 0)
        simulated_link_send(host->uplink, host->scenario, host->now_ns, bytes, length);
}

/* Plays the gateway of a UDP stream, which adds to an unasked line's @age the time for which it has held the line. */
static void packet_add_age(const struct fault_scenario *scenario, struct packet *packet)
{
    int64_t held = packet->arrival_ns - packet->sent_ns;
    if (scenario->link != LINK_STREAMED_UDP || held <= scenario->latency_ns || !strstr(packet->bytes, " - - "))
        return;
    const char *age = strstr(packet->bytes, " @age");
    size_t length = age ? (size_t)(age - packet->bytes) : packet->length;
    packet->length = length + (size_t)snprintf(packet->bytes + length, MAX_PACKET - length, " @age=%" PRId64,
                                               (scenario->sensor_age_ns + held) / MILLISECOND);
}

static void packet_take(struct simulated_host *host, struct packet *packet, struct time_span arrival)
{
    struct incoming incoming = {.fleet = host->fleet, .drops = &host->drops, .arrival = arrival};
    packet_add_age(host->scenario, packet);
    if (scenario_is_mavlink(host->scenario))
        mavlink_split((const uint8_t *)packet->bytes, packet->length, frame_take,
                      &(struct frame_context){host, &incoming});
    else
        text_read_datagram(&incoming, packet->bytes, packet->length);
}

/* Each datagram has its exact time of arrival, as the kernel's stamp would give it. */
static void datagrams_read(struct simulated_host *host)
{
    while (simulated_link_due(host->downlink) <= host->now_ns) {
        struct packet packet = simulated_link_take(host->downlink);
        int64_t stamp = packet.arrival_ns - host->boot_ns;
        packet_take(host, &packet, (struct time_span){stamp, stamp});
    }
}

/* TCP gives no times of arrival, so the daemon's own code infers them from the pattern of reads. */
static void stream_read(struct simulated_host *host)
{
    for (int reads = 0; reads < READS_PER_TURN && simulated_link_due(host->downlink) <= host->now_ns; reads++) {
        struct packet packets[READ_PACKETS];
        struct stream_read read = {.size = READ_PACKETS, .now_ns = host_now_ns(host)};
        while (read.count < READ_PACKETS && simulated_link_due(host->downlink) <= host->now_ns)
            packets[read.count++] = simulated_link_take(host->downlink);
        struct time_span arrival = stream_arrival_note_read(&host->stream, &host->turns, read).rest;
        for (size_t i = 0; i < read.count; i++)
            packet_take(host, &packets[i], arrival);
    }
}

static void worker_turn(struct simulated_host *host)
{
    if (host->job && host->now_ns >= host->decision_job_end_ns) {
        decision_job_run(host->job, host->workspace);
        fleet_finish_decision_job(host->fleet, host->job);
        host->job = NULL;
    }
    if (host->job || !(host->job = fleet_next_decision_job(host->fleet)))
        return;
    const struct fault *slow = scenario_fault(host->scenario, FAULT_SLOW_WORKERS, host->now_ns);
    host->decision_job_end_ns = host->now_ns + (slow ? slow->amount_ns : 5 * MILLISECOND);
}

/* Ends and begins transactions as they fall due, and publishes the events that need wait no longer for the disk. */
static void store_turn(struct simulated_host *host)
{
    int64_t now = host_now_ns(host), last_seq = fleet_events(host->fleet)->last_seq;
    publish_delay_add(&host->delay, last_seq, now);
    if (host->now_ns >= host->saving_end_ns) {
        if (!store_commit(&host->db, &host->saving, &host->stamp))
            abort();
        change_set_clear(&host->saving);
        publish_delay_end(&host->delay, true, now);
        host->saving_end_ns = NEVER;
    }
    if (host->now_ns >= saving_due(host)) {
        const struct fault *slow = scenario_fault(host->scenario, FAULT_SLOW_DISK, host->now_ns);
        host->saving_end_ns = host->now_ns + (slow ? slow->amount_ns : MILLISECOND);
        host->stamp.seq = last_seq;
        host->stamp.uptime_ns = now;
        host->stamp.steady_ns = now + host->steady_offset_ns;
        host->stamp.wall_ns = host_wall_ns(host);
        change_set_move(&host->saving, &host->changes);
        publish_delay_begin(&host->delay, now);
    }
    fleet_publish(host->fleet, publish_delay_release(&host->delay, now));
}

void simulated_host_turn(struct simulated_host *host)
{
    if (host->scenario->link == LINK_STREAMED_TCP)
        stream_read(host);
    else
        datagrams_read(host);
    fleet_advance(host->fleet);
    worker_turn(host);
    store_turn(host);
    loop_turns_note_wait(&host->turns, host_now_ns(host));
    host->earlier_turn_ns = host->turn_ns;
    host->turn_ns = host->now_ns;
}
