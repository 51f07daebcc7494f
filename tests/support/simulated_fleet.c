#include "tests/support/simulated_fleet.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/links/text_protocol.h"

static const char config_head[] =
    "models:\n"
    "  slider: {step: 300ms, state: {x: [0, 100], y: [0, 100]},\n"
    "           input: {u: [-1, 1], v: [-1, 1]}, next: {x: x + u, y: y + v}}\n"
    "  fast: {step: 50ms, state: {x: [0, 100], y: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u, y: y}}\n"
    "tasks:\n"
    "  fast: {model: fast, formula: 'G[0,60] x <= 50'}\n"
    "  stay: {model: slider, formula: 'G[0,60] x <= 50'}\n"
    "  brief: {model: slider, formula: 'G[0,2] x <= 50'}\n"
    "vehicles:\n";

/* The newest simulated fleet, for the wrapper below, which has no context argument. */
static struct simulated_fleet *current;

/* The linker's --wrap puts this between the fleet and the monitor, so that a test chooses which decisions are long. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(monitor_try_step) __real_monitor_try_step, __wrap_monitor_try_step;

bool __wrap_monitor_try_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                             const struct observation *observation, struct decision *decision)
{
    if (current->decisions_are_long)
        return false;
    if (!__real_monitor_try_step(monitor, workspace, tick, observation, decision))
        *decision = monitor_step(monitor, workspace, tick, observation);
    return true;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int64_t simulated_fleet_now(void *sim)
{
    return ((struct simulated_fleet *)sim)->now;
}

static void simulated_fleet_answer(struct simulated_fleet *sim, const struct notice *poll, size_t vehicle)
{
    if (sim->reply_delay[poll->tick] == NEVER || sim->delivery == DELIVERY_NONE)
        return;
    assert_true(sim->reply_count < SIMULATED_FLEET_MAX_PENDING);
    struct planned_reply *reply = &sim->replies[sim->reply_count++];
    reply->at = sim->now + sim->reply_delay[poll->tick];
    bool is_timed = vehicle < SIMULATED_FLEET_MAX_PENDING;
    double ticks = is_timed ? (double)(sim->now - sim->origin[vehicle]) / (double)STEP : 0;
    snprintf(reply->line, sizeof reply->line, "STATE %s %s %" PRId64 " x=%.9g y=50", poll->vehicle, poll->run,
             poll->tick, 44.5 + (is_timed ? sim->offset[vehicle] : 0) + sim->climb * ticks);
}

static void simulated_fleet_time_poll(struct simulated_fleet *sim, size_t vehicle, int64_t tick)
{
    if (tick == 0)
        sim->origin[vehicle] = sim->now;
    sim->worst_lateness[vehicle] = MAX(sim->worst_lateness[vehicle], sim->now - sim->origin[vehicle] - tick * STEP);
}

static enum delivery simulated_fleet_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct simulated_fleet *sim = context;
    sim->sent[notice->kind]++;
    if (notice->kind == NOTICE_SLEEP)
        sim->last_sleep_ms = notice->sleep_ms;
    if (notice->kind == NOTICE_DONE)
        sim->done = notice->verdict;
    if (notice->kind != NOTICE_POLL)
        return sim->delivery;
    assert_in_range(notice->tick, 0, SIMULATED_FLEET_TICKS - 1);
    if (vehicle_index(vehicle) == 0 && sim->sends_of_tick[notice->tick]++ == 0)
        sim->first_sent_at[notice->tick] = sim->now - START;
    size_t index = vehicle_index(vehicle);
    if (index < SIMULATED_FLEET_MAX_PENDING)
        simulated_fleet_time_poll(sim, index, notice->tick);
    simulated_fleet_answer(sim, notice, index);
    sim->now += sim->poll_cost;
    return sim->delivery;
}

struct simulated_fleet *simulated_fleet_new(int vehicles, const char *keys)
{
    struct simulated_fleet *sim = current = calloc(1, sizeof *sim);
    assert_non_null(sim);
    sim->now = START;
    sim->delivery = DELIVERY_STREAM;
    buffer_add_text(&sim->text, config_head);
    for (int i = 0; i < vehicles; i++)
        buffer_format(&sim->text, "  v%d: {%s task: stay}\n", i, keys);

    struct error error;
    struct config *config = config_parse(sim->text.data, sim->text.length, "fleet.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_build(config, NULL, &error) : NULL;
    if (!compiled)
        fail_msg("%s", error.message);
    struct fleet_host host = {
        .context = sim, .now_ns = simulated_fleet_now, .wall_ns = simulated_fleet_now, .send = simulated_fleet_send};
    sim->fleet = fleet_new(compiled, host, 1);
    compiled_config_release(compiled);
    assert_true(fleet_start_all(sim->fleet, &error));
    return sim;
}

void simulated_fleet_free(struct simulated_fleet *sim)
{
    fleet_free(sim->fleet);
    buffer_free(&sim->text);
    free(sim);
}

int simulated_fleet_set_up(void **state)
{
    *state = simulated_fleet_new(1, "");
    return 0;
}

int simulated_fleet_tear_down(void **state)
{
    simulated_fleet_free(*state);
    return 0;
}

static void simulated_fleet_on_hello(void *sim, struct vehicle *vehicle)
{
    fleet_note_hello(((struct simulated_fleet *)sim)->fleet, vehicle, false);
}

void simulated_fleet_receive(struct simulated_fleet *sim, const char *format)
{
    char bytes[256];
    struct vehicle_report report = simulated_fleet_report(sim, 0);
    int count = snprintf(bytes, sizeof bytes, format, report.summary.run, report.summary.run);
    struct incoming incoming = {.fleet = sim->fleet,
                                .drops = &sim->drops,
                                .arrival = {sim->now, sim->now},
                                .sender = sim,
                                .on_hello = simulated_fleet_on_hello};
    text_read_datagram(&incoming, bytes, (size_t)count);
}

static struct planned_reply *simulated_fleet_next_reply(struct simulated_fleet *sim)
{
    struct planned_reply *first = NULL;
    for (struct planned_reply *reply = sim->replies; reply < sim->replies + sim->reply_count; reply++)
        if (!first || reply->at < first->at)
            first = reply;
    return first;
}

void simulated_fleet_run(struct simulated_fleet *sim, int64_t time)
{
    for (;;) {
        struct planned_reply *reply = simulated_fleet_next_reply(sim);
        int64_t due = fleet_next_due(sim->fleet);
        due = due == NEVER ? NEVER : due + sim->timer_error;
        bool replying = reply && reply->at <= MAX(due, sim->now);
        int64_t next = replying ? reply->at : due;
        if (next > START + time)
            break;
        sim->now = next > sim->now ? next : sim->now;
        if (!replying) {
            fleet_advance(sim->fleet);
            continue;
        }
        struct planned_reply delivered = *reply;
        *reply = sim->replies[--sim->reply_count];
        simulated_fleet_receive(sim, delivered.line);
    }
    sim->now = MAX(sim->now, START + time);
}

void simulated_fleet_finish_decision_job(struct simulated_fleet *sim)
{
    struct decision_job *job = fleet_next_decision_job(sim->fleet);
    struct workspace *workspace = workspace_new();
    assert_non_null(job);
    decision_job_run(job, workspace);
    workspace_free(workspace);
    fleet_finish_decision_job(sim->fleet, job);
}

struct vehicle_report simulated_fleet_report(const struct simulated_fleet *sim, size_t vehicle)
{
    return fleet_report(sim->fleet, fleet_vehicle(sim->fleet, vehicle));
}

const char *simulated_fleet_polls(struct simulated_fleet *sim)
{
    buffer_truncate(&sim->text, 0);
    for (int tick = 0; tick < SIMULATED_FLEET_TICKS; tick++)
        if (sim->sends_of_tick[tick])
            buffer_format(&sim->text, "%d ", tick);
    return buffer_text(&sim->text);
}

const char *simulated_fleet_events(struct simulated_fleet *sim)
{
    const struct event_ring *events = fleet_events(sim->fleet);
    buffer_truncate(&sim->text, 0);
    for (int64_t seq = 2; seq <= event_ring_last_published(events); seq++) {
        const struct event *event = event_ring_get(events, seq);
        const char *names[] = {
            [EVENT_STARTED] = "started",     [EVENT_VERDICT] = verdict_name(event->summary.verdict),
            [EVENT_OFF_MODEL] = "off_model", [EVENT_LINK] = event->summary.link == LINK_LOST ? "lost" : "regained",
            [EVENT_STOPPED] = "stopped",
        };
        assert_int_equal(event->seq, seq);
        buffer_format(&sim->text, "%s@%" PRId64 " ", names[event->kind], event->summary.tick);
    }
    return buffer_text(&sim->text);
}
