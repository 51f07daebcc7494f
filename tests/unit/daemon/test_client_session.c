/* The client protocol, with no sockets. */
#include <stdio.h>
#include <string.h>

#include "daemon/clients/client_session.h"
#include "tests/support/simulated_fleet.h"

struct session_fixture {
    struct simulated_fleet *sim;
    struct session session;
    struct buffer out;
};

static int set_up(void **state)
{
    static struct session_fixture fixture;
    struct simulated_fleet *sim = simulated_fleet_new(2, "start: manual,");
    fixture =
        (struct session_fixture){.sim = sim, .session = {.fleet = sim->fleet, .drops = &sim->drops, .trusted = true}};
    *state = &fixture;
    return 0;
}

static int tear_down(void **state)
{
    struct session_fixture *fixture = *state;
    simulated_fleet_free(fixture->sim);
    buffer_free(&fixture->out);
    return 0;
}

/* All that the session has to say, after `command` if there is one. */
static const char *ask(struct session_fixture *fixture, const char *command)
{
    char line[64];
    buffer_truncate(&fixture->out, 0);
    if (command)
        session_command(&fixture->session, line, (size_t)snprintf(line, sizeof line, "%s", command), &fixture->out);
    while (session_continue(&fixture->session, &fixture->out))
        ;
    return buffer_text(&fixture->out);
}

static void errors_name_their_cause(void **state)
{
    struct session_fixture *fixture = *state;
    assert_string_equal(ask(fixture, "STATUS v0 v9"), "ERR unknown vehicle 'v9'\n");
    assert_string_equal(ask(fixture, "STATUS \xff"), "ERR unknown vehicle '?'\n");
    assert_string_equal(ask(fixture, "start v0 nap\r"), "ERR unknown task 'nap'\n");
    assert_string_equal(ask(fixture, "STOP v0"), "ERR v0 is not running\n");
    assert_string_equal(ask(fixture, "WAIT"), "ERR usage: WAIT VEHICLE [TASK]\n");
    assert_string_equal(ask(fixture, "WATCH --since -1"), "ERR usage: WATCH [--since SEQ]\n");
    assert_string_equal(ask(fixture, "WATCH 1"), "ERR there is no event 1; the last is 0\n");
    assert_string_equal(ask(fixture, "STATUS \033"), "ERR the line holds a control character\n");
    fixture->session.trusted = false;
    assert_string_equal(ask(fixture, "START v0"), "ERR this port is read-only; START needs the control socket\n");
    assert_int_equal(simulated_fleet_report(fixture->sim, 0).phase, RUN_IDLE);
}

static void wait_ends_with_its_own_vehicle(void **state)
{
    struct session_fixture *fixture = *state;
    struct error error;
    ask(fixture, "START v1 brief");
    assert_string_equal(ask(fixture, "WAIT v0"), "");
    simulated_fleet_run(fixture->sim, 10 * STEP);
    assert_string_equal(ask(fixture, NULL), "");
    assert_true(fleet_start(fixture->sim->fleet, fleet_vehicle(fixture->sim->fleet, 0), NULL, &error));
    simulated_fleet_run(fixture->sim, 100 * STEP);
    const char ending[] = "\"verdict\":\"satisfied\",\"tick\":60,\"polls\":11,\"link\":\"ok\"}\nOK\n";
    assert_non_null(strstr(ask(fixture, NULL), ending));
    assert_non_null(strstr(ask(fixture, "WAIT v0"), ending));
}

static void a_large_fleet_is_filtered_and_summed_up(void **state)
{
    struct session_fixture *fixture = *state;
    simulated_fleet_free(fixture->sim);
    struct simulated_fleet *sim = fixture->sim = simulated_fleet_new(5000, "");
    fixture->session = (struct session){.fleet = sim->fleet, .drops = &sim->drops};
    sim->offset[7] = 10;
    simulated_fleet_run(sim, STEP);
    assert_string_equal(
        ask(fixture, "SUMMARY"),
        "{\"vehicles\":5000,\"verdicts\":{\"pending\":0,\"feasible\":4999,\"uncertain\":0,\"violated\":1,"
        "\"satisfied\":0,\"inconclusive\":0},\"links\":{\"ok\":4999,\"late\":0,\"lost\":0},"
        "\"worst\":[\"v7\"],\"overloaded\":false}\nOK\n");
    assert_memory_equal(ask(fixture, "STATUS --verdict violated"), "{\"vehicle\":\"v7\"", 15);
    assert_string_equal(strchr(fixture->out.data, '\n'), "\nOK\n");
    assert_string_equal(ask(fixture, "STATUS --verdict violated v8"), "OK\n");
    assert_memory_equal(ask(fixture, "STATUS v8"), "{\"vehicle\":\"v8\"", 15);
    assert_memory_equal(ask(fixture, "STATUS --verdict bad"), "ERR --verdict takes", 19);
    assert_memory_equal(ask(fixture, "STATUS --verdict"), "ERR --verdict takes", 19);
}

static void a_watcher_that_falls_behind_is_told(void **state)
{
    struct session_fixture *fixture = *state;
    struct fleet *fleet = fixture->sim->fleet;
    struct error error;
    assert_string_equal(ask(fixture, "WATCH"), "OK\n");
    while (event_ring_first(fleet_events(fleet)) == 1) {
        assert_true(fleet_start(fleet, fleet_vehicle(fleet, 0), NULL, &error));
        assert_true(fleet_stop(fleet, fleet_vehicle(fleet, 0), NULL, &error));
    }
    assert_string_equal(ask(fixture, NULL), "ERR too slow: event 1 is no longer kept\n");
    assert_int_equal(fixture->session.phase, SESSION_OVER);
    assert_int_equal(fixture->sim->drops.counts[DROP_SLOW_CLIENT], 1);
    fixture->session.phase = SESSION_READY;
    assert_string_equal(ask(fixture, "WATCH --since 0"), "ERR events before 3 are no longer kept\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(errors_name_their_cause, set_up, tear_down),
        cmocka_unit_test_setup_teardown(wait_ends_with_its_own_vehicle, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_large_fleet_is_filtered_and_summed_up, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_watcher_that_falls_behind_is_told, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
