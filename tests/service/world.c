#include "tests/service/world.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/links/text_protocol.h"

static const char config_head[] = "models:\n"
                                  "  slider: {step: 300ms, state: {x: [0, 100], y: [0, 100]},\n"
                                  "           input: {u: [-1, 1], v: [-1, 1]}, next: {x: x + u, y: y + v}}\n"
                                  "tasks:\n"
                                  "  stay: {model: slider, formula: 'G[0,60] x <= 50'}\n"
                                  "  brief: {model: slider, formula: 'G[0,2] x <= 50'}\n"
                                  "vehicles:\n";

static struct world *current;

/* The linker's --wrap puts this between the fleet and the monitor, whose own decisions on this task are all quick. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(monitor_try_step) __real_monitor_try_step, __wrap_monitor_try_step;

bool __wrap_monitor_try_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                             const struct observation *observation, struct decision *decision)
{
    if (current->jobs)
        return false;
    if (!__real_monitor_try_step(monitor, workspace, tick, observation, decision))
        *decision = monitor_step(monitor, workspace, tick, observation);
    return true;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static int64_t world_now(void *world)
{
    return ((struct world *)world)->now;
}

static void world_answer(struct world *world, const struct notice *poll, size_t vehicle)
{
    if (world->reply_delay[poll->tick] == NEVER || world->delivery == DELIVERY_NONE)
        return;
    assert_true(world->reply_count < WORLD_MAX_PENDING);
    struct planned_reply *reply = &world->replies[world->reply_count++];
    reply->at = world->now + world->reply_delay[poll->tick];
    bool is_timed = vehicle < WORLD_MAX_PENDING;
    double ticks = is_timed ? (double)(world->now - world->origin[vehicle]) / (double)STEP : 0;
    snprintf(reply->line, sizeof reply->line, "STATE %s %s %" PRId64 " x=%.9g y=50", poll->vehicle, poll->run,
             poll->tick, 44.5 + (is_timed ? world->offset[vehicle] : 0) + world->climb * ticks);
}

static void world_time_poll(struct world *world, size_t vehicle, int64_t tick)
{
    if (tick == 0)
        world->origin[vehicle] = world->now;
    world->latest_poll[vehicle] = MAX(world->latest_poll[vehicle], world->now - world->origin[vehicle] - tick * STEP);
}

static enum delivery world_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct world *world = context;
    world->sent[notice->kind]++;
    if (notice->kind == NOTICE_SLEEP)
        world->last_sleep_ms = notice->sleep_ms;
    if (notice->kind == NOTICE_DONE)
        world->done = notice->verdict;
    if (notice->kind != NOTICE_POLL)
        return world->delivery;
    assert_in_range(notice->tick, 0, WORLD_TICKS - 1);
    if (vehicle_index(vehicle) == 0 && world->sends_of_tick[notice->tick]++ == 0)
        world->first_sent_at[notice->tick] = world->now - START;
    size_t index = vehicle_index(vehicle);
    if (index < WORLD_MAX_PENDING)
        world_time_poll(world, index, notice->tick);
    world_answer(world, notice, index);
    world->now += world->poll_cost;
    return world->delivery;
}

struct world *world_new(int vehicles, const char *keys)
{
    struct world *world = current = calloc(1, sizeof *world);
    assert_non_null(world);
    world->now = START;
    world->delivery = DELIVERY_STREAM;
    buffer_add_text(&world->text, config_head);
    for (int i = 0; i < vehicles; i++)
        buffer_format(&world->text, "  v%d: {%s task: stay}\n", i, keys);

    struct error error;
    struct config *config = config_parse(world->text.data, world->text.length, "world.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_build(config, NULL, &error) : NULL;
    if (!compiled)
        fail_msg("%s", error.message);
    struct fleet_host host = {.context = world, .now_ns = world_now, .wall_ns = world_now, .send = world_send};
    world->fleet = fleet_new(compiled, host, 1);
    compiled_config_release(compiled);
    assert_true(fleet_start_all(world->fleet, &error));
    return world;
}

void world_free(struct world *world)
{
    fleet_free(world->fleet);
    buffer_free(&world->text);
    free(world);
}

int world_set_up(void **state)
{
    *state = world_new(1, "");
    return 0;
}

int world_tear_down(void **state)
{
    world_free(*state);
    return 0;
}

static void world_on_hello(void *world, struct vehicle *vehicle)
{
    fleet_note_hello(((struct world *)world)->fleet, vehicle, false);
}

void world_receive(struct world *world, const char *format)
{
    char bytes[256];
    struct vehicle_report report = world_report(world, 0);
    int count = snprintf(bytes, sizeof bytes, format, report.summary.run, report.summary.run);
    struct incoming incoming = {.fleet = world->fleet,
                                .drops = &world->drops,
                                .arrival = {world->now, world->now},
                                .sender = world,
                                .on_hello = world_on_hello};
    text_read_datagram(&incoming, bytes, (size_t)count);
}

static struct planned_reply *world_next_reply(struct world *world)
{
    struct planned_reply *first = NULL;
    for (struct planned_reply *reply = world->replies; reply < world->replies + world->reply_count; reply++)
        if (!first || reply->at < first->at)
            first = reply;
    return first;
}

void world_run(struct world *world, int64_t time)
{
    for (;;) {
        struct planned_reply *reply = world_next_reply(world);
        int64_t due = fleet_next_due(world->fleet);
        due = due == NEVER ? NEVER : due + world->timer_error;
        bool replying = reply && reply->at <= MAX(due, world->now);
        int64_t next = replying ? reply->at : due;
        if (next > START + time)
            break;
        world->now = next > world->now ? next : world->now;
        if (!replying) {
            fleet_advance(world->fleet);
            continue;
        }
        struct planned_reply delivered = *reply;
        *reply = world->replies[--world->reply_count];
        world_receive(world, delivered.line);
    }
    world->now = MAX(world->now, START + time);
}

void world_finish_decision_job(struct world *world)
{
    struct decision_job *job = fleet_next_decision_job(world->fleet);
    struct workspace *workspace = workspace_new();
    assert_non_null(job);
    decision_job_run(job, workspace);
    workspace_free(workspace);
    fleet_finish_decision_job(world->fleet, job);
}

struct vehicle_report world_report(const struct world *world, size_t vehicle)
{
    return fleet_report(world->fleet, fleet_vehicle(world->fleet, vehicle));
}

const char *world_polls(struct world *world)
{
    buffer_truncate(&world->text, 0);
    for (int tick = 0; tick < WORLD_TICKS; tick++)
        if (world->sends_of_tick[tick])
            buffer_format(&world->text, "%d ", tick);
    return buffer_text(&world->text);
}

const char *world_events(struct world *world)
{
    const struct event_ring *events = fleet_events(world->fleet);
    buffer_truncate(&world->text, 0);
    for (int64_t seq = 2; seq <= event_ring_last(events); seq++) {
        const struct event *event = event_ring_get(events, seq);
        const char *names[] = {
            [EVENT_STARTED] = "started",     [EVENT_VERDICT] = verdict_name(event->summary.verdict),
            [EVENT_OFF_MODEL] = "off_model", [EVENT_LINK] = event->summary.link == LINK_LOST ? "lost" : "regained",
            [EVENT_STOPPED] = "stopped",
        };
        assert_int_equal(event->seq, seq);
        buffer_format(&world->text, "%s@%" PRId64 " ", names[event->kind], event->summary.tick);
    }
    return buffer_text(&world->text);
}
