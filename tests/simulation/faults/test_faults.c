/*
 * Tests the daemon's links, runs and store together, in simulated time, against a vehicle whose true course is known.
 * At every instant no final verdict may be wrong, and `feasible` may outlast a violation by no more than the manual
 * allows. The same trials are then run with known defects put in, each of which they must catch.
 *
 * STMON_SEED and STMON_ROUNDS choose the trials. The functions that check something return what is wrong, or NULL.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/fleet/fleet_internal.h"
#include "tests/simulation/faults/simulated_host.h"
#include "tests/simulation/faults/simulated_vehicle.h"

/*
 * How long `feasible` may stand after the violated tick in a status report, and how much longer in the events. A daemon
 * that has just restarted, or come out of a stall, is given RESUME_NS to catch up with its events.
 */
static const int64_t STATUS_LIMIT_NS = STEP_NS + 100 * MILLISECOND;
static const int64_t EVENT_DELAY_NS = 500 * MILLISECOND;
static const int64_t RESUME_NS = 250 * MILLISECOND;

/* The alarm must come within this long once the faults are over and the vehicle is outside the fence. */
static const int64_t RECOVERY_NS = 8 * SECOND;

enum defect {
    DEFECT_NONE,
    DEFECT_REPLY_IS_PUNCTUAL,      /* a reply is dated at its earliest possible time alone */
    DEFECT_QUEUED_BYTES_ARE_FRESH, /* TCP bytes are taken to have come within the loop's last two turns */
    DEFECT_CLOCK_IS_SET_ONCE,      /* answers to TIMESYNC are ignored once one has set the clock */
    DEFECT_FEASIBLE_STANDS,        /* `feasible` does not lapse */
};

static struct trial {
    enum defect defect;
    struct fault_scenario scenario;
    struct simulated_link uplink, downlink;
    struct simulated_vehicle vehicle;
    struct simulated_host host;
    int64_t origin_ns, violation_tick; /* the true time of tick 0, and the first violated tick; or NEVER */
    int64_t serving_since_ns;
    int64_t seen_seq;       /* of the last event checked */
    enum verdict published; /* by that event */
} trial;

/* The linker's --wrap puts these around the daemon's own functions, to slow decisions and inject defects. */
/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
__typeof__(monitor_try_step) __real_monitor_try_step, __wrap_monitor_try_step;
__typeof__(fleet_take_reading) __real_fleet_take_reading, __wrap_fleet_take_reading;
__typeof__(stream_arrival_note_read) __real_stream_arrival_note_read, __wrap_stream_arrival_note_read;
__typeof__(clock_sync_take_answer) __real_clock_sync_take_answer, __wrap_clock_sync_take_answer;
__typeof__(run_status_at) __real_run_status_at, __wrap_run_status_at;

bool __wrap_monitor_try_step(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                             const struct observation *observation, struct decision *decision)
{
    return !scenario_fault(&trial.scenario, FAULT_SLOW_WORKERS, trial.host.now_ns) &&
           __real_monitor_try_step(monitor, workspace, tick, observation, decision);
}

bool __wrap_fleet_take_reading(struct fleet *fleet, struct watch *watch, const struct dated_reading *reading)
{
    struct dated_reading taken = *reading;
    if (trial.defect == DEFECT_REPLY_IS_PUNCTUAL && taken.is_reply)
        taken.taken.latest_ns = taken.taken.earliest_ns;
    return __real_fleet_take_reading(fleet, watch, &taken);
}

struct read_spans __wrap_stream_arrival_note_read(struct stream_arrival *arrival, struct loop_turns *turns,
                                                  struct stream_read read)
{
    struct read_spans spans = __real_stream_arrival_note_read(arrival, turns, read);
    if (trial.defect == DEFECT_QUEUED_BYTES_ARE_FRESH)
        spans.rest.earliest_ns = trial.host.earlier_turn_ns - trial.host.boot_ns;
    return spans;
}

void __wrap_clock_sync_take_answer(struct clock_sync *clock, int64_t ts1, int64_t stamp_ns, struct time_span arrival)
{
    if (trial.defect != DEFECT_CLOCK_IS_SET_ONCE || clock->source != ANCHOR_TIMESYNC)
        __real_clock_sync_take_answer(clock, ts1, stamp_ns, arrival);
}

struct run_status __wrap_run_status_at(const struct run *run, int64_t now_ns)
{
    struct run_status status = __real_run_status_at(run, now_ns);
    if (trial.defect == DEFECT_FEASIBLE_STANDS && status.has_lapsed)
        status.verdict = VERDICT_FEASIBLE;
    return status;
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

/*
 * Learns from the daemon when tick 0 was, and works out the true violation from that. Once chosen, tick 0 must never
 * move, although a restart may begin the run anew if it was never saved.
 */
static const char *origin_follow(void)
{
    const struct run_status *status = &trial.host.vehicle->watches->run.status;
    int64_t origin = status->phase == RUN_STARTING ? NEVER : status->origin_ns + trial.host.boot_ns;
    if (origin == trial.origin_ns)
        return NULL;
    if (origin != NEVER && trial.origin_ns != NEVER)
        return "the ticks of a run have shifted";
    trial.origin_ns = origin;
    trial.violation_tick = origin == NEVER ? NEVER : scenario_violation_tick(&trial.scenario, origin);
    return NULL;
}

/* Returns the time from which a status report must not say `feasible`. event_limit() is the same for events. */
static int64_t status_limit(void)
{
    return trial.violation_tick == NEVER ? NEVER : trial.origin_ns + trial.violation_tick * STEP_NS + STATUS_LIMIT_NS;
}

static int64_t event_limit(void)
{
    return status_limit() == NEVER ? NEVER : MAX(status_limit(), trial.serving_since_ns + RESUME_NS) + EVENT_DELAY_NS;
}

static const char *summary_check(const struct run_summary *summary)
{
    if (summary->verdict == VERDICT_VIOLATED && trial.violation_tick > summary->tick)
        return "a false violated";
    if (summary->verdict == VERDICT_SATISFIED && trial.violation_tick != NEVER)
        return "a false satisfied";
    if (summary->verdict == VERDICT_FEASIBLE && trial.violation_tick <= summary->tick)
        return "feasible at a tick that is violated";
    return NULL;
}

static const char *events_check(void)
{
    const struct event_ring *events = fleet_events(trial.host.fleet);
    const char *failure = NULL;
    for (int64_t seq = MAX(trial.seen_seq + 1, event_ring_first(events));
         !failure && seq <= event_ring_last_published(events); seq++) {
        const struct event *event = event_ring_get(events, seq);
        trial.published = event->summary.verdict;
        trial.seen_seq = seq;
        /* An off-model event has the tick of its sample, but still the verdict from before it. */
        failure = event->kind == EVENT_OFF_MODEL ? NULL : summary_check(&event->summary);
    }
    if (!failure && trial.published == VERDICT_FEASIBLE && trial.host.now_ns >= event_limit())
        return "the last event says feasible, long after a violation";
    return failure;
}

/* Checks what a client that asked now would be told, and the events published since the last check. */
static const char *trial_check(struct vehicle_report *report)
{
    *report = fleet_report(trial.host.fleet, trial.host.vehicle);
    const char *failure = origin_follow();
    failure = failure ? failure : summary_check(&report->summary);
    if (!failure && report->summary.verdict == VERDICT_FEASIBLE && trial.host.now_ns >= status_limit())
        return "status says feasible, long after a violation";
    if (!failure && report->off_model_count > trial.vehicle.has_glitched)
        return "a vehicle that obeys its model is called off-model";
    return failure ? failure : events_check();
}

/* Time jumps to the next moment at which anything is due, or at which a limit on `feasible` runs out. */
static int64_t trial_next_time(void)
{
    int64_t now = trial.host.now_ns;
    int64_t next = MIN(MIN(simulated_host_due(&trial.host), simulated_vehicle_due(&trial.vehicle)),
                       scenario_next_change(&trial.scenario, now));
    next = status_limit() > now ? MIN(next, status_limit()) : next;
    return MAX(event_limit() > now ? MIN(next, event_limit()) : next, now);
}

/* Called when the daemon has started or restarted, so that its events are checked from the first that it holds. */
static void trial_note_start(void)
{
    trial.seen_seq = 0;
    trial.published = trial.host.vehicle->watches->run.status.verdict;
}

static const char *trial_play(struct vehicle_report *report)
{
    struct simulated_host *host = &trial.host;
    int64_t end =
        scenario_exit_time(&trial.scenario) + (trial.scenario.is_standing ? 0 : HORIZON * STEP_NS) + RECOVERY_NS;
    for (bool was_serving = false; host->now_ns < end; host->now_ns = trial_next_time()) {
        bool was_up = host->fleet != NULL;
        simulated_host_follow_scenario(host);
        if (host->fleet && !was_up)
            trial_note_start();
        simulated_vehicle_advance(&trial.vehicle, host->now_ns);
        trial.serving_since_ns = was_serving ? trial.serving_since_ns : host->now_ns;
        was_serving = simulated_host_is_serving(host);
        if (!was_serving)
            continue;
        /* The check before the turn catches a `feasible` that lapses only when the loop gets round to it. */
        const char *failure = trial_check(report);
        simulated_host_turn(host);
        failure = failure ? failure : trial_check(report);
        if (failure || verdict_is_final(trial.published))
            return failure;
    }
    return trial.scenario.is_standing ? "no alarm, although all is calm and the vehicle is outside"
                                      : "the run does not end";
}

struct outcomes {
    long failures;
    long verdicts[LINK_KINDS][VERDICT_COUNT]; /* of the bounded task */
};

static long setting_read(const char *name, long usual)
{
    const char *text = getenv(name);
    return text ? strtol(text, NULL, 10) : usual;
}

/* With a defect, this stops at the first trial that catches it. */
static struct outcomes trials_run(enum defect defect)
{
    struct error error;
    struct config *config = config_parse(scenario_config, strlen(scenario_config), "faults.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_build(config, NULL, &error) : NULL;
    if (!compiled)
        fail_msg("%s", error.message);
    struct workspace *workspace = workspace_new();
    struct outcomes outcomes = {0};
    long first = setting_read("STMON_SEED", 1), rounds = setting_read("STMON_ROUNDS", 1500);
    for (long seed = first; seed < first + rounds && !(defect && outcomes.failures); seed++) {
        trial = (struct trial){
            .defect = defect,
            .uplink.queue = FAULT_UPLINK_QUEUE,
            .downlink.queue = FAULT_DOWNLINK_QUEUE,
            .host = {&trial.scenario, &trial.uplink, &trial.downlink, compiled, workspace, .now_ns = BEGIN_NS},
            .origin_ns = NEVER,
            .violation_tick = NEVER};
        scenario_draw(&trial.scenario, (uint64_t)seed);
        trial.vehicle = simulated_vehicle_new(&trial.scenario, &trial.uplink, &trial.downlink);
        simulated_host_open(&trial.host);
        struct vehicle_report report = {0};
        const char *failure = trial_play(&report);
        if (failure)
            print_message("STMON_SEED=%ld, at %.3f s: %s\n", seed, (double)(trial.host.now_ns - BEGIN_NS) / 1e9,
                          failure);
        outcomes.failures += failure != NULL;
        outcomes.verdicts[trial.scenario.link][report.summary.verdict] += !trial.scenario.is_standing;
        simulated_host_close(&trial.host);
        buffer_free(&trial.uplink.all);
        buffer_free(&trial.downlink.all);
    }
    workspace_free(workspace);
    compiled_config_release(compiled);
    return outcomes;
}

static void no_verdict_is_wrong_or_feasible_for_too_long(void **state)
{
    (void)state;
    struct outcomes outcomes = trials_run(DEFECT_NONE);
    assert_int_equal(outcomes.failures, 0);
    /* A daemon that was always in doubt would never be wrong either. */
    for (int link = 0; link < LINK_KINDS; link++) {
        const long *of = outcomes.verdicts[link];
        print_message("link %d: %ld satisfied, %ld violated, %ld inconclusive\n", link, of[VERDICT_SATISFIED],
                      of[VERDICT_VIOLATED], of[VERDICT_INCONCLUSIVE]);
        assert_true(MIN(of[VERDICT_SATISFIED], of[VERDICT_VIOLATED]) * 3 >= of[VERDICT_INCONCLUSIVE]);
    }
}

static void a_defect_is_caught(void **state)
{
    assert_int_equal(trials_run(*(enum defect *)*state).failures, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_verdict_is_wrong_or_feasible_for_too_long),
        {"a_late_reply_taken_as_punctual_is_caught", a_defect_is_caught,
         .initial_state = &(enum defect){DEFECT_REPLY_IS_PUNCTUAL}},
        {"queued_lines_dated_as_fresh_is_caught", a_defect_is_caught,
         .initial_state = &(enum defect){DEFECT_QUEUED_BYTES_ARE_FRESH}},
        {"a_clock_that_is_not_resynchronised_is_caught", a_defect_is_caught,
         .initial_state = &(enum defect){DEFECT_CLOCK_IS_SET_ONCE}},
        {"a_feasible_that_does_not_lapse_is_caught", a_defect_is_caught,
         .initial_state = &(enum defect){DEFECT_FEASIBLE_STANDS}},
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
