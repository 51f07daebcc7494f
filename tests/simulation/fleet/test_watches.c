/* Incidents, reloads, several tasks and jobs, on one vehicle that answers the text protocol in simulated time. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/clients/client_session.h"
#include "daemon/fleet/save_restore.h"
#include "daemon/links/text_protocol.h"
#include "daemon/render/json_reports.h"

#define STEP (100 * MILLISECOND)
#define START (3600 * SECOND) /* 01:00 on the wall clock too */
#define REPLY_DELAY MILLISECOND

/* The arguments are the fence, twice, and the first vehicle's keys. x moves by at most 1 a tick. */
static const char config_format[] =
    "models:\n"
    "  m: {step: 100ms, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}\n"
    "  wide: {step: 100ms, state: {y: [0, 9], x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u, y: y}}\n"
    "tasks:\n"
    "  fence: {model: m, formula: 'G x <= %s'}\n"
    "  hour: {model: m, formula: 'G[0,3000] x <= %s'}\n"
    "  floor: {model: wide, max_sleep: 4, formula: 'G x >= 5'}\n"
    "  errand: {model: m, parameters: {goal: 30, deadline: 60s}, formula: 'F[0,deadline] x >= goal'}\n"
    "  rounds: {model: m, formula: 'G (x >= 15 -> F[0,8s] x <= 12)'}\n"
    "  latch: {model: m, formula: 'G (x <= 12 -> G x <= 30)'}\n"
    "  patrol: {model: m, formula: 'G x <= 22 and G F[0,8s] x <= 12'}\n"
    "  once: {model: m, formula: 'G x <= 22 and F[0,3s] x <= 20.5'}\n"
    "  limit: {model: m, parameters: {top: 50}, formula: 'G x <= top'}\n"
    "  curfew: {model: wide, regions: {yard: {over: [x, y], polygon: [[0, -1], [25, -1], [25, 10], [0, 10]],\n"
    "           during: ['01:01', '02:00']}}, formula: G not yard}\n"
    "vehicles:\n"
    "  v: {%s}\n"
    "  w1: {task: hour, start: manual}\n"
    "  w2: {task: hour, start: manual}\n";

struct watch_trial {
    struct fleet *fleet;
    struct session session;
    struct drops drops;
    int64_t now, seen_seq, reply_ns, asleep_until_ns;
    double x, goal; /* x moves towards the goal by 0.9 a tick */
    bool is_silent;
    enum delivery delivery; /* of DONE */
    int polls, polls_in_sleep, dones;
    char reply[96];
    struct buffer text;
};

static int64_t trial_now(void *trial)
{
    return ((struct watch_trial *)trial)->now;
}

static enum delivery trial_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct watch_trial *trial = context;
    if (vehicle_index(vehicle) > 0)
        return DELIVERY_STREAM;
    trial->dones += notice->kind == NOTICE_DONE;
    if (notice->kind == NOTICE_SLEEP)
        trial->asleep_until_ns = trial->now + notice->sleep_ms * MILLISECOND;
    if (notice->kind != NOTICE_POLL)
        return trial->delivery;
    trial->polls++;
    trial->polls_in_sleep += trial->now < trial->asleep_until_ns;
    trial->reply_ns = trial->is_silent ? NEVER : trial->now + REPLY_DELAY;
    snprintf(trial->reply, sizeof trial->reply, "STATE v %s %lld x=%.6f y=1", notice->run, (long long)notice->tick,
             trial->x);
    return DELIVERY_STREAM;
}

/* With no keys, another vehicle takes the place of v. */
static struct compiled_config *config_make(const struct fleet *fleet, int fence, const char *keys)
{
    char text[4096], limit[16];
    snprintf(limit, sizeof limit, "%d", fence);
    int length = snprintf(text, sizeof text, config_format, limit, limit, keys ? keys : "task: hour, start: manual");
    if (!keys)
        strstr(text, " v: {")[1] = 'u';
    struct error error;
    struct config *config = config_parse(text, (size_t)length, "fleet.yaml", &error);
    struct compiled_config *compiled =
        config ? compiled_config_new(config, fleet ? fleet_config(fleet) : NULL, &error) : NULL;
    if (!compiled || (fleet && !compiled_config_compile(compiled, NULL, &error)))
        fail_msg("%s", error.message);
    return compiled;
}

static void trial_compile(struct watch_trial *trial, int most)
{
    struct error error;
    for (struct compiled_task *task; most-- > 0 && (task = fleet_next_task_to_compile(trial->fleet));)
        fleet_finish_compiling(trial->fleet, task, task_compile(task->spec, NULL, &error), &error);
}

static void trial_refuse_next_task(struct watch_trial *trial)
{
    fleet_finish_compiling(trial->fleet, fleet_next_task_to_compile(trial->fleet), NULL, &(struct error){"too large"});
}

/* The fence is at 50 and the vehicle at 20. Nothing is compiled yet. */
static struct watch_trial *trial_new(void **state, const char *keys)
{
    struct watch_trial *trial = *state = malloc(sizeof *trial);
    assert_non_null(trial);
    *trial = (struct watch_trial){.now = START, .reply_ns = NEVER, .x = 20, .goal = 20, .delivery = DELIVERY_STREAM};
    struct compiled_config *compiled = config_make(NULL, 50, keys);
    trial->fleet = fleet_new(compiled, (struct fleet_host){trial, trial_now, trial_now, trial_send, NULL, false}, 1);
    compiled_config_release(compiled);
    trial->session = (struct session){.fleet = trial->fleet, .drops = &trial->drops, .trusted = true};
    assert_true(fleet_start_all(trial->fleet, &(struct error){0}));
    return trial;
}

static int trial_free(void **state)
{
    struct watch_trial *trial = *state;
    session_end(&trial->session);
    fleet_free(trial->fleet);
    buffer_free(&trial->text);
    free(trial);
    return 0;
}

static void trial_run(struct watch_trial *trial, double seconds)
{
    for (int64_t end = trial->now + (int64_t)(seconds * SECOND); trial->now < end;) {
        int64_t next = MAX(MIN(MIN(trial->reply_ns, fleet_next_due(trial->fleet)), end), trial->now);
        double travel = 0.9 * (double)(next - trial->now) / STEP;
        trial->x += fmax(-travel, fmin(trial->goal - trial->x, travel));
        trial->now = next;
        if (trial->reply_ns <= next) {
            trial->reply_ns = NEVER;
            struct incoming incoming = {.fleet = trial->fleet, .drops = &trial->drops, .arrival = {next, next}};
            text_read_datagram(&incoming, trial->reply, strlen(trial->reply));
        }
        fleet_advance(trial->fleet);
    }
}

/* Lists the final verdicts and the other main events since the last call, as in "fence:violated fence:recovered ". */
static const char *trial_events(struct watch_trial *trial)
{
    static const char *const names[] = {
        [EVENT_STARTED] = "started", [EVENT_STOPPED] = "stopped", [EVENT_RECOVERED] = "recovered"};
    buffer_truncate(&trial->text, 0);
    for (const struct event *event; (event = event_ring_get(fleet_events(trial->fleet), trial->seen_seq + 1));
         trial->seen_seq++) {
        bool is_final = event->kind == EVENT_VERDICT && verdict_is_final(event->summary.verdict);
        if (is_final || names[event->kind])
            buffer_format(&trial->text, "%s:%s ", event->summary.task->name,
                          is_final ? verdict_name(event->summary.verdict) : names[event->kind]);
    }
    return buffer_text(&trial->text);
}

static struct watch_trial *trial_open(void **state, const char *keys)
{
    struct watch_trial *trial = trial_new(state, keys);
    trial_compile(trial, INT32_MAX);
    trial_run(trial, 5);
    trial_events(trial);
    return trial;
}

static struct run_changes trial_reload(struct watch_trial *trial, int fence, const char *keys)
{
    struct run_changes changes;
    struct compiled_config *compiled = config_make(trial->fleet, fence, keys);
    assert_true(fleet_reload(trial->fleet, compiled, &changes) && fleet_start_all(trial->fleet, &(struct error){0}));
    compiled_config_release(compiled);
    return changes;
}

/* Returns what the session has to say by now, after `command` if there is one. */
static const char *trial_ask(struct watch_trial *trial, const char *command)
{
    char line[128];
    buffer_truncate(&trial->text, 0);
    if (command)
        session_command(&trial->session, line, (size_t)snprintf(line, sizeof line, "%s", command), &trial->text);
    while (session_continue(&trial->session, &trial->text))
        ;
    return buffer_text(&trial->text);
}

static struct vehicle_report trial_report(const struct watch_trial *trial, const char *task)
{
    const struct watch *watch = vehicle_find_watch(fleet_vehicle(trial->fleet, 0), task);
    assert_non_null(watch);
    return watch_report(trial->fleet, watch);
}

static void text_expect(const char *text, const char *part)
{
    if (!strstr(text, part))
        fail_msg("'%s' is not in: %s", part, text);
}

static void each_incident_has_one_alarm_and_one_recovery(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    for (int incident = 0; incident < 2; incident++) {
        trial->goal = 58;
        trial_run(trial, 60);
        assert_string_equal(trial_events(trial), "fence:violated ");
        assert_float_equal(trial_report(trial, "fence").incident.worst_excess, 8, 0.02);
        /* A visit inside that is too short is no recovery. */
        trial->goal = 45;
        trial_run(trial, 3);
        trial->goal = 55;
        trial_run(trial, 3);
        trial->goal = 20;
        trial_run(trial, 3.4);
        assert_int_equal(trial_report(trial, "fence").summary.verdict, VERDICT_VIOLATED);
        trial_run(trial, 0.6);
        assert_string_equal(trial_events(trial), "fence:recovered fence:started ");
        assert_int_equal(trial_report(trial, "fence").summary.verdict, VERDICT_FEASIBLE);
    }
    assert_int_equal(fleet_run_counters(trial->fleet)->verdicts[VERDICT_VIOLATED], 2);
}

static void silence_is_no_recovery(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    trial->goal = 52;
    trial_run(trial, 10);
    trial->goal = 20;
    trial_run(trial, 2.5);
    trial->is_silent = true;
    trial_run(trial, 60);
    assert_string_equal(trial_events(trial), "fence:violated ");
    text_expect(trial_ask(trial, "STOP v"), "\"state\":\"stopped\"");
    assert_string_equal(trial_events(trial), "fence:stopped ");
    int polls = trial->polls;
    trial_run(trial, 60);
    assert_int_equal(trial->polls, polls);
}

/* Renders the events that come after `seq`. */
static const char *trial_render(struct watch_trial *trial, int64_t seq)
{
    buffer_truncate(&trial->text, 0);
    while (seq < fleet_events(trial->fleet)->last_seq)
        render_event(&trial->text, event_ring_get(fleet_events(trial->fleet), ++seq));
    return buffer_text(&trial->text);
}

static void trial_run_silent(struct watch_trial *trial, double seconds)
{
    trial->is_silent = true;
    trial_run(trial, seconds);
    trial->is_silent = false;
}

static void a_gap_ends_the_run_and_another_takes_over(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    trial->is_silent = true;
    trial_run(trial, 30);
    assert_int_equal(trial_report(trial, "fence").summary.verdict, VERDICT_UNCERTAIN);
    trial->is_silent = false;
    int64_t before = fleet_events(trial->fleet)->last_seq;
    trial_run(trial, 0.5);
    assert_string_equal(trial_events(trial), "fence:inconclusive fence:started ");
    assert_int_equal(trial_report(trial, "fence").summary.verdict, VERDICT_FEASIBLE);
    assert_int_equal(trial->polls_in_sleep, 0);
    text_expect(trial_render(trial, before), "between 1970-01-01T01:00:0");
    text_expect(buffer_text(&trial->text), "and 1970-01-01T01:00:35");
}

static void a_gap_puts_off_no_deadline(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: patrol, repeat: true");
    for (int i = 0; i < 2; i++) {
        trial->goal = i == 0 ? 10 : 20;
        trial_run(trial, 2);
    }
    trial_run_silent(trial, 0.8);
    trial_run(trial, 4);
    assert_string_equal(trial_events(trial), "patrol:inconclusive patrol:started ");
    assert_int_equal(trial_report(trial, "patrol").summary.verdict, VERDICT_FEASIBLE);
    /* The vehicle has been away from x <= 12 for 6.6 s, and needs 0.8 s to get back. */
    trial_run(trial, 1);
    assert_string_equal(trial_events(trial), "patrol:violated ");
}

static void a_gap_does_not_clear_a_trigger(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: latch, repeat: true");
    for (int i = 0; i < 2; i++) {
        trial->goal = i == 0 ? 10 : 20;
        trial_run(trial, 2);
    }
    trial_run_silent(trial, 5);
    trial->goal = 35;
    trial_run(trial, 2);
    assert_string_equal(trial_events(trial), "latch:inconclusive latch:started latch:violated ");
}

static void a_gap_does_not_ask_for_a_goal_again(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: once, repeat: true");
    trial->goal = 21;
    trial_run(trial, 1);
    trial_run_silent(trial, 5);
    trial_run(trial, 10);
    assert_string_equal(trial_events(trial), "once:inconclusive once:started ");
    assert_int_equal(trial_report(trial, "once").summary.verdict, VERDICT_FEASIBLE);
}

static void silence_from_the_moment_of_a_recovery_is_a_gap(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    trial->goal = 52;
    trial_run(trial, 5);
    for (trial->goal = 20; !strstr(trial_events(trial), "recovered");)
        trial_run(trial, 0.001);
    trial_run_silent(trial, 20);
    assert_int_equal(trial_report(trial, "fence").summary.link, LINK_LOST);
    trial_run(trial, 2);
    assert_string_equal(trial_events(trial), "fence:inconclusive fence:started ");
}

static void a_reload_erases_no_gap(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    trial_run_silent(trial, 20);
    trial_reload(trial, 51, "task: fence, repeat: true");
    text_expect(trial_render(trial, trial->seen_seq),
                "and 1970-01-01T01:00:25.000Z, which no later sample can settle; the task has changed");
    trial_run_silent(trial, 20);
    trial_run(trial, 2);
    assert_string_equal(trial_events(trial), "fence:stopped fence:started fence:inconclusive fence:started ");
}

static void silence_beyond_a_sleep_is_a_gap_after_a_reload(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    for (int overslept = 0; overslept < 2; overslept++) {
        while (trial->asleep_until_ns < trial->now + 5 * STEP)
            trial_run(trial, 0.01);
        trial_reload(trial, 51 + 2 * overslept, "task: fence, repeat: true");
        trial_run_silent(trial, 0.05);
        trial_reload(trial, 52 + 2 * overslept, "task: fence, repeat: true");
        trial_events(trial);
        trial_run_silent(trial, overslept ? 5 : (double)(trial->asleep_until_ns - trial->now - MILLISECOND) / SECOND);
        trial_run(trial, 4);
        assert_string_equal(trial_events(trial), overslept ? "fence:inconclusive fence:started " : "");
        assert_int_equal(trial_report(trial, "fence").summary.verdict, VERDICT_FEASIBLE);
    }
}

static void a_job_that_is_called_off_gives_way_to_the_fence(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    for (int refuses = 0; refuses < 2; refuses++) {
        trial_ask(trial, refuses ? "START --replace v limit top=40" : "START --replace v limit");
        if (refuses)
            trial_refuse_next_task(trial);
        else
            text_expect(trial_ask(trial, "STOP v limit"), "\"state\":\"stopped\"");
        trial_run(trial, 0.05);
        assert_string_equal(trial_ask(trial, NULL), refuses ? "ERR too large\n" : "");
        trial_run(trial, 1);
        assert_string_equal(trial_events(trial), "fence:stopped limit:started limit:stopped fence:started ");
    }
    trial_ask(trial, "START --replace v limit");
    trial_ask(trial, "STOP v");
    trial_run(trial, 1);
    assert_string_equal(trial_events(trial), "fence:stopped limit:started limit:stopped ");
}

static void a_reload_moves_a_standing_run_and_marks_a_bounded_one(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence, hour, floor]");
    const struct task_spec *floor = trial_report(trial, "floor").summary.task;
    struct run_changes changes = trial_reload(trial, 15, "task: [fence, hour, floor]");
    assert_true(changes.moved == 1 && changes.outdated == 1 && fleet_config(trial->fleet)->new_task_count == 2);
    trial_run(trial, 0.11);
    assert_string_equal(trial_events(trial), "fence:stopped fence:started fence:violated ");
    assert_true(trial_report(trial, "hour").is_outdated);
    assert_int_equal(trial_report(trial, "hour").summary.verdict, VERDICT_FEASIBLE);
    assert_ptr_equal(trial_report(trial, "floor").summary.task, floor);

    assert_int_equal(trial_reload(trial, 50, "task: hour").stopped, 1);
    trial_run(trial, 60);
    assert_false(trial_report(trial, "hour").is_outdated);
    assert_null(watch_next(vehicle_first_watch(fleet_vehicle(trial->fleet, 0))));
}

static void a_run_with_no_sample_moves_too(void **state)
{
    struct watch_trial *trial = trial_new(state, "task: hour");
    trial->is_silent = true;
    trial_compile(trial, INT32_MAX);
    trial_run(trial, 5);
    assert_string_equal(trial_ask(trial, "WAIT v"), "");
    assert_int_equal(trial_reload(trial, 15, "task: hour").moved, 1);
    trial->is_silent = false;
    trial_run(trial, 0.1);
    text_expect(trial_ask(trial, NULL), "\"verdict\":\"violated\"");
}

static void a_wider_fence_ends_an_incident(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true, recover_after: 1s");
    trial->goal = 55;
    trial_run(trial, 10);
    trial_reload(trial, 52, "task: fence, repeat: true, recover_after: 1s");
    trial_run(trial, 10);
    trial_reload(trial, 70, "task: fence, repeat: true, recover_after: 1s");
    trial_run(trial, 1.3);
    assert_string_equal(trial_events(trial), "fence:violated fence:recovered fence:started ");
}

/* Alone, the fence would be polled every tenth tick and the floor every fourth. */
static void tasks_share_polls_and_the_shortest_sleep(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence, floor, hour]");
    trial->polls = 0;
    trial_run(trial, 40);
    assert_int_equal(trial->polls, 100);
    assert_int_equal(trial->polls_in_sleep, 0);
    assert_true(trial->asleep_until_ns > trial->now - STEP);
    /* At the fence, two of the tasks poll at every tick. */
    trial->goal = 49.5;
    trial_run(trial, 10);
    trial->polls = 0;
    trial_run(trial, 10);
    assert_int_equal(trial->polls, 100);
    assert_string_equal(trial_events(trial), "");
    text_expect(trial_ask(trial, "WAIT v"), "ERR v has several tasks");
}

static void a_missed_deadline_leaves_the_fence_watched(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence], repeat: true");
    trial_run(trial, 0.03);
    assert_string_equal(trial_ask(trial, "START v errand goal=40 deadline=10s"), "");
    trial_run(trial, 6);
    assert_true(trial_report(trial, "errand").summary.is_compiling);
    trial_compile(trial, 1);
    trial_run(trial, 0.01);
    text_expect(trial_ask(trial, NULL), "\"verdict\":\"feasible\"");
    /* The clock began with the command, so the goal is out of reach from 8 s after that. */
    trial_run(trial, 1.9);
    assert_string_equal(trial_events(trial), "errand:started ");
    trial_run(trial, 0.4);
    trial->goal = 60;
    trial_run(trial, 10);
    assert_string_equal(trial_events(trial), "errand:violated fence:violated ");
}

static void commands_take_names_and_patterns(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence");
    text_expect(trial_ask(trial, "START w1 v"), "ERR v is already running");
    text_expect(trial_ask(trial, "START w1 errand gaol=3"), "goal");
    text_expect(trial_ask(trial, "START x*"), "ERR no vehicle matches");
    assert_string_equal(trial_events(trial), "");
    text_expect(trial_ask(trial, "START *"), "OK");
    assert_string_equal(trial_events(trial), "hour:started hour:started ");
    text_expect(trial_ask(trial, "START --replace v w1 errand"), "OK");
    assert_string_equal(trial_events(trial), "fence:stopped errand:started hour:stopped errand:started ");
    text_expect(trial_ask(trial, "STOP w? hour"), "OK");
    assert_string_equal(trial_events(trial), "hour:stopped ");
    assert_int_equal(trial->dones, 0);
}

static void a_vehicle_is_watched_as_soon_as_its_own_task_is_ready(void **state)
{
    struct watch_trial *trial = trial_new(state, "task: floor");
    trial_run(trial, 1);
    text_expect(trial_ask(trial, "STATUS v"), "\"compiling\":true,\"startup\":{\"compiled\":0,\"tasks\":10}");
    assert_int_equal(trial->polls, 0);
    trial_compile(trial, 1);
    trial_run(trial, 0.01);
    assert_int_equal(trial_report(trial, "floor").summary.verdict, VERDICT_FEASIBLE);
    assert_int_equal(fleet_tasks_to_start(trial->fleet), 9);
}

static void a_timed_region_holds_from_its_start(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: curfew");
    trial_run(trial, 54.9);
    assert_int_equal(trial_report(trial, "curfew").summary.verdict, VERDICT_FEASIBLE);
    trial_run(trial, 0.25);
    assert_string_equal(trial_events(trial), "curfew:violated ");
}

/* The store would keep the run as stopped, and the next start would leave the vehicle unwatched. */
static void a_refused_start_stops_no_run(void **state)
{
    struct watch_trial *trial = trial_new(state, "task: fence");
    trial_refuse_next_task(trial);
    trial_run(trial, 1);
    assert_string_equal(trial_events(trial), "fence:started ");
}

static void a_refused_job_is_refused_again(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence]");
    for (int attempt = 0; attempt < 2; attempt++) {
        trial_ask(trial, "START v errand goal=40");
        if (attempt == 0)
            trial_refuse_next_task(trial);
        trial_run(trial, 1);
        assert_string_equal(trial_ask(trial, NULL), "ERR too large\n");
        assert_string_equal(trial_events(trial), "errand:started errand:stopped ");
    }
}

static void a_start_that_is_overtaken_fails(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence]");
    trial_ask(trial, "START v errand goal=40");
    struct start_order order = {.task = "errand", .assignments = "goal=41", .replaces = true};
    assert_true(fleet_start(trial->fleet, fleet_vehicle(trial->fleet, 0), &order, &(struct error){0}));
    assert_string_equal(trial_ask(trial, NULL), "ERR a later command has replaced that run of v\n");
}

static void a_task_that_is_added_starts_whatever_ran_before(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence]");
    trial_ask(trial, "START v floor");
    trial_ask(trial, "STOP v floor");
    trial_events(trial);
    trial_reload(trial, 50, "task: [fence, floor]");
    assert_string_equal(trial_events(trial), "floor:started ");
    /* The dropped watch is still there, to send DONE again. */
    trial->delivery = DELIVERY_DATAGRAM;
    trial_reload(trial, 50, "task: [fence]");
    trial_reload(trial, 50, "task: [fence, floor]");
    assert_string_equal(trial_events(trial), "floor:stopped floor:started ");
    /* An operator's stop holds across reloads, but not against a task that the vehicle has never had. */
    trial_ask(trial, "STOP v fence");
    trial_reload(trial, 50, "task: [fence, floor]");
    assert_string_equal(trial_events(trial), "fence:stopped ");
    trial_reload(trial, 50, "task: hour");
    assert_string_equal(trial_events(trial), "floor:stopped hour:started ");
}

static void a_run_that_takes_over_publishes_a_lost_link(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence");
    trial->is_silent = true;
    for (int fence = 60; fence < 62; fence++) {
        trial_reload(trial, fence, "task: fence");
        trial_run(trial, 30);
    }
    int losses = 0;
    for (const struct event *event; (event = event_ring_get(fleet_events(trial->fleet), ++trial->seen_seq));)
        losses += event->kind == EVENT_LINK && event->summary.link == LINK_LOST;
    assert_int_equal(losses, 1);
}

static void a_job_keeps_its_clock_while_the_daemon_starts(void **state)
{
    struct watch_trial *trial = trial_new(state, "task: [fence]");
    trial_ask(trial, "START v errand goal=40 deadline=10s");
    trial_run(trial, 9);
    trial_compile(trial, INT32_MAX);
    trial_run(trial, 0.5);
    assert_true(trial_report(trial, "errand").summary.tick >= 90);
    assert_int_not_equal(trial_report(trial, "errand").summary.verdict, VERDICT_FEASIBLE);
}

/* The same goes for a run that is restored when it is over. */
static void a_run_that_never_polled_has_no_sample_age(void **state)
{
    struct watch_trial *trial = trial_new(state, "task: fence");
    text_expect(trial_ask(trial, "STOP v"), "\"sample_age_ms\":null");
}

static void a_fresh_window_is_no_recovery(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: rounds, repeat: true");
    trial_run(trial, 60);
    assert_string_equal(trial_events(trial), "rounds:violated ");
    trial->goal = 10;
    trial_run(trial, 4.5);
    assert_string_equal(trial_events(trial), "rounds:recovered rounds:started ");
}

static void a_start_leaves_an_incident_alone(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: [fence, floor], repeat: true");
    trial->goal = 58;
    trial_run(trial, 10);
    trial_ask(trial, "STOP v floor");
    trial_ask(trial, "START v");
    text_expect(trial_ask(trial, "START v fence"), "ERR v is already running fence");
    trial_run(trial, 1);
    assert_string_equal(trial_events(trial), "fence:violated floor:stopped floor:started ");
    trial_ask(trial, "START --replace v fence");
    assert_string_equal(trial_events(trial), "fence:stopped fence:started ");
}

static void a_restart_repeats_no_mission_before_arming(void **state)
{
    struct watch_trial *trial =
        trial_new(state, "task: hour, repeat: true, start: armed, address: 'mavlink+udp://127.0.0.1:9'");
    struct compiled_config *compiled = fleet_config(trial->fleet);
    const struct vehicle_spec *spec = compiled->config->vehicles;
    struct saved_run saved = {
        compiled, compiled->tasks[spec->task], spec, .phase = RUN_FINISHED, .verdict = VERDICT_SATISFIED, .token = "0"};
    assert_true(fleet_restore(trial->fleet, &saved, NULL, 0));
    fleet_finish_restore(trial->fleet);
    assert_true(fleet_start_all(trial->fleet, &(struct error){0}));
    trial_run(trial, 5);
    assert_string_equal(trial_events(trial), "");
    assert_int_equal(trial_report(trial, "hour").sample_age_ms, -1);
    fleet_note_armed(trial->fleet, fleet_vehicle(trial->fleet, 0), true);
    assert_string_equal(trial_events(trial), "hour:started ");
}

static void a_vehicle_that_returns_at_once_is_watched(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence, repeat: true");
    trial->goal = 58;
    trial_run(trial, 10);
    trial_reload(trial, 50, NULL);
    trial_reload(trial, 70, "task: fence, repeat: true");
    assert_string_equal(trial_events(trial), "fence:violated fence:stopped fence:started ");
}

static void a_wait_ends_when_its_task_has_gone(void **state)
{
    struct watch_trial *trial = trial_open(state, "task: fence");
    assert_string_equal(trial_ask(trial, "WAIT v fence"), "");
    trial_reload(trial, 50, "task: floor");
    assert_string_equal(trial_ask(trial, NULL), "ERR v no longer has the task 'fence'\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(each_incident_has_one_alarm_and_one_recovery, trial_free),
        cmocka_unit_test_teardown(silence_is_no_recovery, trial_free),
        cmocka_unit_test_teardown(a_gap_ends_the_run_and_another_takes_over, trial_free),
        cmocka_unit_test_teardown(a_gap_puts_off_no_deadline, trial_free),
        cmocka_unit_test_teardown(a_gap_does_not_clear_a_trigger, trial_free),
        cmocka_unit_test_teardown(a_gap_does_not_ask_for_a_goal_again, trial_free),
        cmocka_unit_test_teardown(silence_from_the_moment_of_a_recovery_is_a_gap, trial_free),
        cmocka_unit_test_teardown(a_reload_erases_no_gap, trial_free),
        cmocka_unit_test_teardown(silence_beyond_a_sleep_is_a_gap_after_a_reload, trial_free),
        cmocka_unit_test_teardown(a_job_that_is_called_off_gives_way_to_the_fence, trial_free),
        cmocka_unit_test_teardown(a_reload_moves_a_standing_run_and_marks_a_bounded_one, trial_free),
        cmocka_unit_test_teardown(a_run_with_no_sample_moves_too, trial_free),
        cmocka_unit_test_teardown(a_wider_fence_ends_an_incident, trial_free),
        cmocka_unit_test_teardown(tasks_share_polls_and_the_shortest_sleep, trial_free),
        cmocka_unit_test_teardown(a_missed_deadline_leaves_the_fence_watched, trial_free),
        cmocka_unit_test_teardown(commands_take_names_and_patterns, trial_free),
        cmocka_unit_test_teardown(a_vehicle_is_watched_as_soon_as_its_own_task_is_ready, trial_free),
        cmocka_unit_test_teardown(a_timed_region_holds_from_its_start, trial_free),
        cmocka_unit_test_teardown(a_refused_start_stops_no_run, trial_free),
        cmocka_unit_test_teardown(a_refused_job_is_refused_again, trial_free),
        cmocka_unit_test_teardown(a_start_that_is_overtaken_fails, trial_free),
        cmocka_unit_test_teardown(a_task_that_is_added_starts_whatever_ran_before, trial_free),
        cmocka_unit_test_teardown(a_run_that_takes_over_publishes_a_lost_link, trial_free),
        cmocka_unit_test_teardown(a_job_keeps_its_clock_while_the_daemon_starts, trial_free),
        cmocka_unit_test_teardown(a_run_that_never_polled_has_no_sample_age, trial_free),
        cmocka_unit_test_teardown(a_fresh_window_is_no_recovery, trial_free),
        cmocka_unit_test_teardown(a_start_leaves_an_incident_alone, trial_free),
        cmocka_unit_test_teardown(a_restart_repeats_no_mission_before_arming, trial_free),
        cmocka_unit_test_teardown(a_vehicle_that_returns_at_once_is_watched, trial_free),
        cmocka_unit_test_teardown(a_wait_ends_when_its_task_has_gone, trial_free),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
