/*
 * A month of a fleet that repeats standing tasks, with breaches, gaps, restarts and daily changes of the fences. The
 * events, the reports and the history are checked against the true paths of month_paths.c.
 *
 * STMON_SEED, STMON_DAYS and STMON_VEHICLES choose another month.
 */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/fleet/fleet.h"
#include "daemon/store/history_queries.h"
#include "tests/simulation/fleet/month_daemon.h"
#include "tests/support/heap_usage.h"

enum {
    MAX_INCIDENTS_A_DAY = 16,  /* of one watch */
    GROWTH_PER_VEHICLE = 3000, /* bytes; each config that an open incident keeps alive takes about 600 */
};

/* The first tick of a breach is up to a step into it, and `feasible` expires a step and 100 ms after that tick. */
static const int64_t LAPSE_NS = 2 * STEP + 100 * MILLISECOND;
/* An alarm is due at the first tick outside. After a gap, the first reading may be too late in its tick to tell. */
static const int64_t ALARM_NS = STEP + SECOND, AFTER_GAP_NS = STEP;
/* A trial that fails is followed by another a tick later, and so is a recovery by the first sample of the next run. */
static const int64_t SEEN_BACK_NS = 2 * STEP + SECOND, CALM_NS = SEEN_BACK_NS + RECOVER_NS + STEP;

/* What the history should say of an incident. Its times lie between the true ones and the latest that gaps explain. */
struct expected_incident {
    char run[RUN_TOKEN_SIZE];
    int64_t left_ns, latest_start_ns, returned_ns, latest_end_ns;
    double worst_excess;
};

/* What the events have told of one watch. */
struct told {
    enum verdict verdict;
    int alarms, recoveries, hidden_doubted;
    struct expected_incident open, closed[MAX_INCIDENTS_A_DAY];
    int closed_count, closed_found;
};

struct month {
    struct month_daemon daemon;
    struct random random;
    int days, count;
    struct true_vehicle *vehicles;
    struct told (*told)[MAX_COURSES];
    int64_t *look_ns;                      /* by vehicle: when it next acts and is checked */
    int64_t up_ns, next_stop_ns, saved_ns; /* when the daemon started or will start, will stop, and last saved */
    int64_t read_seq;
    bool is_to_crash;
    int restarts, crashes, doubts, incidents_in_history;
};

/* One task of one vehicle. */
struct subject {
    const struct month *month;
    int vehicle, index;
    struct course *course;
    struct told *told;
    int64_t now_ns, heard_from_ns; /* the second is when the latest gap or downtime ended, or will end */
};

static struct subject subject_of(const struct month *month, int vehicle, int index)
{
    struct true_vehicle *truth = &month->vehicles[vehicle];
    course_follow(&truth->courses[index], month->daemon.now_ns);
    return (struct subject){month,
                            vehicle,
                            index,
                            &truth->courses[index],
                            &month->told[vehicle][index],
                            month->daemon.now_ns,
                            MAX(truth->silent_until_ns, month->up_ns)};
}

static struct subject subject_of_run(const struct month *month, const struct run_summary *run)
{
    return subject_of(month, (int)strtol(run->vehicle + 1, NULL, 10), strcmp(run->task->name, course_tasks[0]) != 0);
}

static void subject_require(const struct subject *subject, bool holds, const char *fault)
{
    const struct course *course = subject->course;
    if (!holds)
        fail_msg("v%d, %s, at %.3f s: %s. It is at %.2f with a limit of %g. It left at %.3f s, returned at %.3f s, and "
                 "is heard from %.3f s. The last event said %s.",
                 subject->vehicle, course_tasks[subject->index], (double)subject->now_ns / 1e9, fault,
                 course_position(course, subject->now_ns), course->limit, (double)course->left_ns / 1e9,
                 (double)course->returned_ns / 1e9, (double)subject->heard_from_ns / 1e9,
                 verdict_name(subject->told->verdict));
}

/* Returns the time from which the daemon can know of what happened at `time_ns`. */
static int64_t subject_known_from(const struct subject *subject, int64_t time_ns)
{
    return MAX(time_ns, subject->heard_from_ns + AFTER_GAP_NS);
}

/* Events. */

static void alarm_check(const struct subject *subject, const struct event *event)
{
    const struct course *course = subject->course;
    struct told *told = subject->told;
    subject_require(subject, course->is_outside, "a false alarm");
    subject_require(subject, told->alarms == told->recoveries, "a second alarm before a recovery");
    subject_require(subject, ++told->alarms == course->breaches, "not one alarm for each breach");
    told->open = (struct expected_incident){.left_ns = course->left_ns,
                                            .latest_start_ns = subject_known_from(subject, course->left_ns) + ALARM_NS};
    memcpy(told->open.run, event->summary.run, RUN_TOKEN_SIZE);
    subject_require(subject, subject->now_ns <= told->open.latest_start_ns, "a late alarm");
}

static void recovery_check(const struct subject *subject, const struct event *event)
{
    const struct course *course = subject->course;
    struct told *told = subject->told;
    subject_require(subject, ++told->recoveries == told->alarms && strcmp(told->open.run, event->summary.run) == 0,
                    "a recovery that follows no alarm");
    /* A trial that shares the ticks of another task may count from a tick just before the fence was moved. */
    subject_require(subject, !course->is_outside && subject->now_ns >= course->returned_ns + RECOVER_NS - STEP / 2,
                    "an early recovery");
    told->open.returned_ns = course->returned_ns;
    told->open.latest_end_ns = subject_known_from(subject, course->returned_ns) + SEEN_BACK_NS;
    told->open.worst_excess = course->worst_excess;
    assert_true(told->closed_count < MAX_INCIDENTS_A_DAY);
    told->closed[told->closed_count++] = told->open;
}

static void doubt_check(const struct subject *subject, const struct event *event)
{
    const struct course *course = subject->course;
    subject_require(subject, event->ending == ENDING_PAST_DOUBT && subject->now_ns <= subject->heard_from_ns + CALM_NS,
                    "a run has ended with no cause");
    if (subject->told->hidden_doubted == course->hidden_breaches)
        return;
    subject->told->hidden_doubted++;
    subject_require(subject,
                    event->doubt.from_ns - EPOCH_NS <= course->left_ns &&
                        event->doubt.to_ns - EPOCH_NS >= course->returned_ns,
                    "the times in doubt leave out the breach");
}

static void event_check(struct month *month, const struct event *event)
{
    struct subject subject = subject_of_run(month, &event->summary);
    enum verdict verdict = event->summary.verdict;
    subject_require(&subject, event->kind != EVENT_OFF_MODEL, "a true reading is called off-model");
    if (event->kind == EVENT_RECOVERED) {
        recovery_check(&subject, event);
    } else if (event->kind == EVENT_STOPPED) {
        subject_require(&subject, event->ending == ENDING_TASK_CHANGED && !subject.course->is_settled,
                        "a run is stopped though its task has not changed");
    } else if (event->kind == EVENT_VERDICT && verdict == VERDICT_VIOLATED) {
        alarm_check(&subject, event);
    } else if (event->kind == EVENT_VERDICT && verdict_is_final(verdict)) {
        doubt_check(&subject, event);
        month->doubts++;
    }
    subject.told->verdict = verdict;
}

/* Reports. */

static void report_check(const struct subject *subject)
{
    const struct month_daemon *daemon = &subject->month->daemon;
    const struct course *course = subject->course;
    const struct told *told = subject->told;
    const struct watch *watch =
        vehicle_find_watch(fleet_vehicle(daemon->fleet, (size_t)subject->vehicle), course_tasks[subject->index]);
    subject_require(subject, watch != NULL, "the task has no watch");
    struct vehicle_report report = watch_report(daemon->fleet, watch);
    enum verdict verdict = report.summary.verdict;
    int64_t now = subject->now_ns, up = subject->month->up_ns;
    subject_require(subject, now <= MAX(daemon->polled_ns[subject->vehicle], up) + MAX_SLEEP_NS + SECOND, "not polled");
    if (course->is_outside && now > course->left_ns + LAPSE_NS) {
        subject_require(subject, verdict != VERDICT_FEASIBLE, "the report says feasible while outside");
        subject_require(subject, told->verdict != VERDICT_FEASIBLE || now <= up + SECOND,
                        "the events say feasible while outside");
    }
    if (course->is_outside && now > subject_known_from(subject, course->left_ns) + ALARM_NS) {
        subject_require(subject, told->alarms == course->breaches, "no alarm");
        subject_require(subject, verdict == VERDICT_VIOLATED && report.incident.start_ns, "no incident is reported");
        subject_require(subject, report.sample_age_ms * MILLISECOND <= 3 * STEP, "not heard during an incident");
    }
    /* A reading right at the limit is rightly uncertain. */
    if (course->is_outside || course_position(course, now) > course->limit - 0.1 ||
        now <= subject_known_from(subject, MAX(course->returned_ns, course->changed_ns)) + CALM_NS)
        return;
    subject_require(subject, told->recoveries == course->breaches, "no recovery");
    subject_require(subject, told->hidden_doubted == course->hidden_breaches, "a breach in a gap has raised no doubt");
    subject_require(subject, verdict == VERDICT_FEASIBLE && told->verdict == VERDICT_FEASIBLE, "not feasible again");
    subject_require(subject, !report.incident.start_ns && !report.is_outdated, "the report is out of date");
    subject_require(subject, report.sample_age_ms * MILLISECOND <= MAX_SLEEP_NS + STEP, "feasible on an old sample");
}

/* Lets the vehicles act, and checks them. One that is at rest gets its turn only twice in a sleep. */
static void vehicles_visit(struct month *month)
{
    int64_t now = month->daemon.now_ns;
    for (int i = 0; i < month->count; i++) {
        if (now < month->look_ns[i])
            continue;
        for (int index = 0; index < month->vehicles[i].course_count && month->daemon.fleet; index++) {
            struct subject subject = subject_of(month, i, index);
            report_check(&subject);
        }
        true_vehicle_act(&month->vehicles[i], now, month->up_ns, &month->random);
        bool has_started = now < month->up_ns + SETTLE_NS;
        month->look_ns[i] = has_started ? now : MIN(true_vehicle_due(&month->vehicles[i], now), now + MAX_SLEEP_NS / 2);
    }
}

/* The history. */

struct history_check {
    struct month *month;
    int64_t last_id;
};

static void stored_run_check(void *context, const struct stored_run *run)
{
    struct history_check *check = context;
    check->last_id = run->id;
    if (!run->incident.start_ns && run->summary.verdict != VERDICT_VIOLATED)
        return;
    struct subject subject = subject_of_run(check->month, &run->summary);
    struct told *told = subject.told;
    int64_t start = run->incident.start_ns - EPOCH_NS, end = run->incident.end_ns - EPOCH_NS;
    subject_require(&subject, run->incident.start_ns && run->summary.verdict == VERDICT_VIOLATED,
                    "the history has only one of an alarm and its incident");
    subject_require(&subject,
                    run->incident.end_ns ||
                        (told->alarms > told->recoveries && !strcmp(told->open.run, run->summary.run)),
                    "an incident in the history has no end");
    for (const struct expected_incident *true_one = told->closed; true_one < told->closed + told->closed_count;
         true_one++) {
        if (strcmp(true_one->run, run->summary.run) != 0)
            continue;
        told->closed_found++;
        subject_require(&subject, start >= true_one->left_ns && start <= true_one->latest_start_ns,
                        "the history has the wrong start");
        subject_require(&subject, end >= true_one->returned_ns - STEP / 2 && end <= true_one->latest_end_ns,
                        "the history has the wrong end");
        subject_require(&subject, fabs(run->incident.worst_excess - true_one->worst_excess) < 0.01,
                        "the history has the wrong worst excess");
    }
}

/* Checks the incidents that have ended since the last call. */
static void history_check(struct month *month)
{
    struct history_check check = {.month = month};
    while (history_read_runs(&month->daemon.db, check.last_id, "", stored_run_check, &check))
        continue;
    for (int i = 0; i < month->count; i++) {
        for (int index = 0; index < month->vehicles[i].course_count; index++) {
            struct subject subject = subject_of(month, i, index);
            struct told *told = subject.told;
            subject_require(&subject, told->closed_found == told->closed_count, "the history lacks an incident");
            month->incidents_in_history += told->closed_found;
            told->closed_found = told->closed_count = 0;
        }
    }
}

/* The course of the month. */

static void month_save(struct month *month)
{
    month_daemon_save(&month->daemon);
    month->saved_ns = month->daemon.now_ns;
    const struct event_ring *events = fleet_events(month->daemon.fleet);
    while (month->read_seq < events->last_seq) {
        const struct event *event = event_ring_get(events, ++month->read_seq);
        assert_non_null(event);
        event_check(month, event);
    }
}

static void month_change_limits(struct month *month)
{
    for (int i = 0; i < month->count; i++) {
        true_vehicle_change_limits(&month->vehicles[i], month->daemon.now_ns, &month->random);
        month->look_ns[i] = 0;
    }
}

/* A restart would hide the growth of what the fleet holds, so the middle half of the month has none. */
static void month_stop_daemon(struct month *month)
{
    struct random *random = &month->random;
    int64_t now = month->daemon.now_ns, quarter = month->days * DAY / 4;
    month_daemon_kill(&month->daemon);
    month->is_to_crash = false;
    month->up_ns = now + random_duration(random, SECOND, random_chance(random, 0.5) ? 3 * STEP : 30 * STEP);
    month->next_stop_ns = month->up_ns + random_duration(random, SECOND, random_chance(random, 0.2) ? 6 * STEP : DAY);
    if (month->next_stop_ns > quarter && month->next_stop_ns < 3 * quarter)
        month->next_stop_ns = 3 * quarter;
    if (random_chance(random, 0.3))
        month->daemon.boot_ns = (now + month->up_ns) / 2;
    memset(month->look_ns, 0, (size_t)month->count * sizeof *month->look_ns);
}

static void month_start_daemon(struct month *month)
{
    if (random_chance(&month->random, 0.2))
        month_change_limits(month);
    month_daemon_start(&month->daemon, random_chance(&month->random, 0.5));
    month->restarts++;
    month_save(month);
}

/*
 * Events are saved at once, but samples only now and then, which saves most of the test's time. A crash loses the
 * first turn that has an event, and only that, since the real daemon saves its samples every 50 ms.
 */
static void month_turn(struct month *month)
{
    month_daemon_turn(&month->daemon);
    bool has_events = fleet_events(month->daemon.fleet)->last_seq > month->read_seq;
    if (has_events && month->is_to_crash) {
        month->crashes++;
        month_stop_daemon(month);
    } else if (has_events || month->is_to_crash || month->daemon.now_ns > month->saved_ns + MAX_SLEEP_NS) {
        month_save(month);
    }
}

static void month_run_daemon(struct month *month, int64_t until_ns)
{
    struct month_daemon *daemon = &month->daemon;
    for (int64_t due; (due = daemon->fleet ? month_daemon_due(daemon) : month->up_ns) <= until_ns;) {
        daemon->now_ns = MAX(daemon->now_ns, due);
        if (daemon->fleet)
            month_turn(month);
        else
            month_start_daemon(month);
    }
    daemon->now_ns = until_ns;
}

/* Goes on until the daemon is up at or after `until_ns`. The visits are irregular, so they meet every part of a tick.
 */
static void month_run(struct month *month, int64_t until_ns)
{
    while (month->daemon.now_ns < until_ns || !month->daemon.fleet) {
        month_run_daemon(month, month->daemon.now_ns + random_duration(&month->random, STEP / 10, STEP));
        vehicles_visit(month);
        if (!month->daemon.fleet || month->is_to_crash || month->daemon.now_ns < month->next_stop_ns)
            continue;
        month_save(month);
        month->is_to_crash = random_chance(&month->random, 0.5);
        if (!month->is_to_crash)
            month_stop_daemon(month);
    }
}

/* Returns the bytes in use at the end of the day, less those of the database, which stands in for a disk. */
static size_t month_run_day(struct month *month, int day)
{
    month_run(month, day * DAY + random_duration(&month->random, HOUR, 23 * HOUR));
    month_change_limits(month);
    month_daemon_reload(&month->daemon);
    month_save(month);
    month_run(month, (day + 1) * DAY);
    month_save(month);
    history_check(month);
    month_daemon_prune(&month->daemon);
    return live_bytes() - (size_t)sqlite3_memory_used();
}

/* The month must have had enough of everything, so that it cannot pass for lack of trouble. */
static void month_sum_up(const struct month *month)
{
    int breaches = 0, by_change = 0, hidden = 0, vehicle_days = month->count * month->days;
    for (const struct true_vehicle *vehicle = month->vehicles; vehicle < month->vehicles + month->count; vehicle++) {
        for (int i = 0; i < vehicle->course_count; i++) {
            breaches += vehicle->courses[i].breaches;
            by_change += vehicle->courses[i].breaches_by_change;
            hidden += vehicle->courses[i].hidden_breaches;
        }
    }
    print_message("%d incidents, %d of them from a changed fence and %d ended in the history; %d doubts, %d of them "
                  "about a hidden breach; %d restarts, %d of them after a crash\n",
                  breaches, by_change, month->incidents_in_history, month->doubts, hidden, month->restarts,
                  month->crashes);
    assert_true(month->incidents_in_history >= vehicle_days / 2 && by_change >= vehicle_days / 50);
    assert_true(month->doubts >= vehicle_days / 10 && hidden >= vehicle_days / 200);
    assert_true(month->restarts >= month->days / 3);
}

/* Every fourth vehicle has two tasks. */
static void month_open(struct month *month)
{
    size_t count = (size_t)month->count;
    month->daemon.vehicle_count = month->count;
    month->daemon.vehicles = month->vehicles = calloc(count, sizeof *month->vehicles);
    month->daemon.polled_ns = calloc(count, sizeof *month->daemon.polled_ns);
    month->told = calloc(count, sizeof *month->told);
    month->look_ns = calloc(count, sizeof *month->look_ns);
    for (size_t i = 0; i < count; i++)
        month->vehicles[i] = true_vehicle_new(i % 4 == 3 ? 2 : 1, &month->random);
    month_daemon_open(&month->daemon);
    month_daemon_start(&month->daemon, true);
}

static void month_close(struct month *month)
{
    month_daemon_close(&month->daemon);
    free(month->look_ns);
    free(month->told);
    free(month->daemon.polled_ns);
    free(month->vehicles);
}

static int setting_read(const char *name, int by_default)
{
    const char *text = getenv(name);
    return text ? (int)strtol(text, NULL, 10) : by_default;
}

static void a_month_has_one_alarm_and_one_recovery_for_each_incident(void **state)
{
    (void)state;
    bool is_sanitized = __sanitizer_get_current_allocated_bytes != NULL;
    int seed = setting_read("STMON_SEED", 1), days = setting_read("STMON_DAYS", is_sanitized ? 10 : 30);
    int count = setting_read("STMON_VEHICLES", is_sanitized ? 40 : 100);
    print_message("STMON_SEED=%d STMON_DAYS=%d STMON_VEHICLES=%d\n", seed, days, count);
    assert_true(days >= 4 && count >= 1);
    struct month month = {.random = {(uint64_t)seed}, .days = days, .count = count, .next_stop_ns = 6 * HOUR};
    month_open(&month);
    size_t early = 0, late = 0;
    for (int day = 0; day < days; day++) {
        size_t bytes = month_run_day(&month, day), *peak = day < days / 3 + 1 ? &early : &late;
        *peak = MAX(*peak, bytes);
    }
    month_sum_up(&month);
    print_message("at most %zu live bytes in the first third, %zu after\n", early, late);
    assert_in_range(late, early / 2, early + (size_t)MAX(count, 100) * GROWTH_PER_VEHICLE);
    month_close(&month);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_month_has_one_alarm_and_one_recovery_for_each_incident)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
