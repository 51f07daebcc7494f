/* A standing geofence in simulated time: it must not grow with its age, whether its vehicle answers or not. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#include "daemon/fleet/save_restore.h"
#include "daemon/store/commit.h"
#include "daemon/store/retention.h"
#include "daemon/store/schema.h"
#include "tests/support/heap_usage.h"

enum {
    NOT_POLLED = -1,
    TICKS = 1000000,
    WARM_UP_TICKS = 100000,
    SAVE_TICKS = 500,
    MAX_GROWTH = 16384, /* bytes of heap, database included; about a tenth of a byte for each poll */
};

static const int64_t STEP_NS = SECOND;
static const char config_text[] =
    "models: {m: {step: 1s, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}}\n"
    "tasks: {t: {model: m, formula: 'G x <= 50'}}\nvehicles: {v: {task: t}}\n";

struct standing_fixture {
    int64_t now, polled_tick, saved_tick;
    bool silent;
    double x;
    struct fleet *fleet;
    struct workspace *workspace;
    struct change_set changes;
    struct db db;
};

static int64_t fixture_now(void *fixture)
{
    return ((struct standing_fixture *)fixture)->now;
}

static enum delivery fixture_send(void *fixture, struct vehicle *vehicle, const struct notice *notice)
{
    (void)vehicle;
    if (notice->kind == NOTICE_POLL)
        ((struct standing_fixture *)fixture)->polled_tick = notice->tick;
    return DELIVERY_STREAM;
}

static int fixture_set_up(void **state)
{
    struct standing_fixture *fixture = *state = malloc(sizeof *fixture);
    assert_non_null(fixture);
    *fixture = (struct standing_fixture){.polled_tick = NOT_POLLED, .x = 45.5, .workspace = workspace_new()};
    struct error error;
    struct config *config = config_parse(config_text, sizeof config_text - 1, "endless.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_build(config, NULL, &error) : NULL;
    assert_non_null(compiled);
    struct fleet_host host = {.context = fixture, .now_ns = fixture_now, .wall_ns = fixture_now, .send = fixture_send};
    fixture->fleet = fleet_new(compiled, host, 1);
    compiled_config_release(compiled);
    fleet_record_changes(fixture->fleet, &fixture->changes, 0);
    assert_true(schema_open(&fixture->db, ":memory:") && fleet_start_all(fixture->fleet, &error));
    return 0;
}

static int fixture_tear_down(void **state)
{
    struct standing_fixture *fixture = *state;
    db_close(&fixture->db);
    change_set_clear(&fixture->changes);
    fleet_free(fixture->fleet);
    workspace_free(fixture->workspace);
    free(fixture);
    return 0;
}

static void fixture_save(struct standing_fixture *fixture)
{
    struct save_stamp stamp = {.seq = fleet_events(fixture->fleet)->last_seq, .wall_ns = fixture->now};
    assert_true(store_commit(&fixture->db, &fixture->changes, &stamp));
    change_set_clear(&fixture->changes);
    fleet_publish(fixture->fleet, stamp.seq);
    store_prune(&fixture->db, &(struct daemon_spec){.history_days = 0.1, .history_mib = 1024}, fixture->now);
    assert_int_equal(fixture->db.status, SQLITE_OK);
    fixture->saved_tick = fixture->now / STEP_NS;
}

static struct vehicle_report fixture_run(struct standing_fixture *fixture, int64_t until_tick)
{
    struct vehicle *vehicle = fleet_vehicle(fixture->fleet, 0);
    for (int64_t due; (due = fleet_next_due(fixture->fleet)) <= until_tick * STEP_NS;) {
        fixture->now = due > fixture->now ? due : fixture->now;
        fleet_advance(fixture->fleet);
        struct dated_reading reply = {
            {fixture->now, fixture->now}, true, fixture->polled_tick, .reported = 1, .values = {fixture->x}};
        if (fixture->polled_tick != NOT_POLLED && !fixture->silent)
            fleet_take_reading(fixture->fleet, vehicle_first_watch(vehicle), &reply);
        fixture->polled_tick = NOT_POLLED;
        for (struct decision_job *job; (job = fleet_next_decision_job(fixture->fleet));) {
            decision_job_run(job, fixture->workspace);
            fleet_finish_decision_job(fixture->fleet, job);
        }
        if (fixture->now / STEP_NS >= fixture->saved_tick + SAVE_TICKS)
            fixture_save(fixture);
    }
    fixture_save(fixture);
    return fleet_report(fixture->fleet, vehicle);
}

static struct vehicle_report fixture_run_flat(struct standing_fixture *fixture)
{
    fixture_run(fixture, WARM_UP_TICKS);
    size_t warm = live_bytes();
    struct vehicle_report report = fixture_run(fixture, TICKS);
    print_message("live bytes: %zu after the warm-up, %zu at the end\n", warm, live_bytes());
    assert_in_range(live_bytes(), 0, warm + MAX_GROWTH);
    return report;
}

static void test_a_million_ticks_take_no_more_room_and_end_in_an_alarm(void **state)
{
    struct standing_fixture *fixture = *state;
    struct vehicle_report report = fixture_run_flat(fixture);
    assert_int_equal(report.summary.verdict, VERDICT_FEASIBLE);
    assert_int_equal(report.summary.polls, TICKS / 5 + 1);
    fixture->x = 50.4;
    report = fixture_run(fixture, TICKS + 100);
    assert_int_equal(report.summary.verdict, VERDICT_VIOLATED);
    assert_int_equal(report.summary.tick, TICKS + 5);
}

static void test_an_endless_silence_takes_no_room(void **state)
{
    struct standing_fixture *fixture = *state;
    fixture_run(fixture, 20);
    fixture->silent = true;
    struct vehicle_report report = fixture_run_flat(fixture);
    assert_int_equal(report.summary.verdict, VERDICT_UNCERTAIN);
    assert_int_equal(report.summary.link, LINK_LOST);
    fixture->silent = false;
    fixture->x = 60;
    assert_int_equal(fixture_run(fixture, TICKS + 10000).summary.verdict, VERDICT_VIOLATED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_a_million_ticks_take_no_more_room_and_end_in_an_alarm, fixture_set_up,
                                        fixture_tear_down),
        cmocka_unit_test_setup_teardown(test_an_endless_silence_takes_no_room, fixture_set_up, fixture_tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
