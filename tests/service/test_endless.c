/* A standing geofence in simulated time: it must not grow with its age, whether its vehicle answers or not. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#include "daemon/fleet/saving.h"
#include "daemon/store/prune.h"
#include "daemon/store/schema.h"
#include "daemon/store/write.h"
#include "tests/service/heap.h"

enum {
    NOT_POLLED = -1,
    TICKS = 1000000,
    WARM_UP_TICKS = 100000,
    SAVE_TICKS = 500,
    MAX_GROWTH = 16384, /* bytes, of the heap with the database in it; a tenth of one for each poll */
};

static const int64_t STEP_NS = SECOND;
static const char config_text[] =
    "models: {m: {step: 1s, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}}\n"
    "tasks: {t: {model: m, formula: 'G x <= 50'}}\nvehicles: {v: {task: t}}\n";

struct vigil {
    int64_t now, polled_tick, saved_tick;
    bool silent;
    double x;
    struct fleet *fleet;
    struct workspace *workspace;
    struct ledger ledger;
    struct db db;
};

static int64_t vigil_now(void *vigil)
{
    return ((struct vigil *)vigil)->now;
}

static enum delivery vigil_send(void *vigil, struct vehicle *vehicle, const struct notice *notice)
{
    (void)vehicle;
    if (notice->kind == NOTICE_POLL)
        ((struct vigil *)vigil)->polled_tick = notice->tick;
    return DELIVERY_STREAM;
}

static int vigil_set_up(void **state)
{
    struct vigil *vigil = *state = malloc(sizeof *vigil);
    assert_non_null(vigil);
    *vigil = (struct vigil){.polled_tick = NOT_POLLED, .x = 45.5, .workspace = workspace_new()};
    struct error error;
    struct config *config = config_parse(config_text, sizeof config_text - 1, "endless.yaml", &error);
    struct catalog *catalog = config ? catalog_compile(config, NULL, &error) : NULL;
    assert_non_null(catalog);
    struct fleet_host host = {.context = vigil, .now_ns = vigil_now, .wall_ns = vigil_now, .send = vigil_send};
    vigil->fleet = fleet_new(catalog, host, 1);
    catalog_release(catalog);
    fleet_attach_ledger(vigil->fleet, &vigil->ledger, 0);
    assert_true(schema_open(&vigil->db, ":memory:") && fleet_start_all(vigil->fleet, &error));
    return 0;
}

static int vigil_tear_down(void **state)
{
    struct vigil *vigil = *state;
    db_close(&vigil->db);
    ledger_clear(&vigil->ledger);
    fleet_free(vigil->fleet);
    workspace_free(vigil->workspace);
    free(vigil);
    return 0;
}

static void vigil_save(struct vigil *vigil)
{
    struct mark mark = {.seq = fleet_journal(vigil->fleet)->last_seq, .wall_ns = vigil->now};
    assert_true(store_commit(&vigil->db, &vigil->ledger, &mark));
    ledger_clear(&vigil->ledger);
    fleet_publish(vigil->fleet, mark.seq);
    store_prune(&vigil->db, &(struct daemon_spec){.history_days = 0.1, .history_mib = 1024}, vigil->now);
    assert_int_equal(vigil->db.status, SQLITE_OK);
    vigil->saved_tick = vigil->now / STEP_NS;
}

static struct vehicle_report vigil_run(struct vigil *vigil, int64_t until_tick)
{
    struct vehicle *vehicle = fleet_vehicle(vigil->fleet, 0);
    for (int64_t due; (due = fleet_next_due(vigil->fleet)) <= until_tick * STEP_NS;) {
        vigil->now = due > vigil->now ? due : vigil->now;
        fleet_advance(vigil->fleet);
        struct dated_reading reply = {
            {vigil->now, vigil->now}, true, vigil->polled_tick, .reported = 1, .values = {vigil->x}};
        if (vigil->polled_tick != NOT_POLLED && !vigil->silent)
            fleet_take_reading(vigil->fleet, vehicle, &reply);
        vigil->polled_tick = NOT_POLLED;
        for (struct search *search; (search = fleet_next_search(vigil->fleet));) {
            search_run(search, vigil->workspace);
            fleet_finish_search(vigil->fleet, search);
        }
        if (vigil->now / STEP_NS >= vigil->saved_tick + SAVE_TICKS)
            vigil_save(vigil);
    }
    vigil_save(vigil);
    return fleet_report(vigil->fleet, vehicle);
}

static struct vehicle_report vigil_run_flat(struct vigil *vigil)
{
    vigil_run(vigil, WARM_UP_TICKS);
    size_t warm = live_bytes();
    struct vehicle_report report = vigil_run(vigil, TICKS);
    print_message("live bytes: %zu after the warm-up, %zu at the end\n", warm, live_bytes());
    assert_in_range(live_bytes(), 0, warm + MAX_GROWTH);
    return report;
}

static void test_a_million_ticks_take_no_more_room_and_end_in_an_alarm(void **state)
{
    struct vigil *vigil = *state;
    struct vehicle_report report = vigil_run_flat(vigil);
    assert_int_equal(report.summary.verdict, VERDICT_FEASIBLE);
    assert_int_equal(report.summary.polls, TICKS / 5 + 1);
    vigil->x = 50.4;
    report = vigil_run(vigil, TICKS + 100);
    assert_int_equal(report.summary.verdict, VERDICT_VIOLATED);
    assert_int_equal(report.summary.tick, TICKS + 5);
}

static void test_an_endless_silence_takes_no_room(void **state)
{
    struct vigil *vigil = *state;
    vigil_run(vigil, 20);
    vigil->silent = true;
    struct vehicle_report report = vigil_run_flat(vigil);
    assert_int_equal(report.summary.verdict, VERDICT_UNCERTAIN);
    assert_int_equal(report.summary.link, LINK_LOST);
    vigil->silent = false;
    vigil->x = 60;
    assert_int_equal(vigil_run(vigil, TICKS + 10000).summary.verdict, VERDICT_VIOLATED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(test_a_million_ticks_take_no_more_room_and_end_in_an_alarm, vigil_set_up,
                                        vigil_tear_down),
        cmocka_unit_test_setup_teardown(test_an_endless_silence_takes_no_room, vigil_set_up, vigil_tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
