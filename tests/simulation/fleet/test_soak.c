/* A million runs in simulated time, with reloads and clients coming and going, must leave the heap as it was. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include <cmocka.h>

#include "daemon/clients/client_session.h"
#include "daemon/fleet/save_restore.h"
#include "tests/support/heap_usage.h"

enum {
    RUNS = 1000000,
    VEHICLES = 500,
    TURNOVER = 50,       /* vehicles that each reload replaces */
    RELOAD_RUNS = 10000, /* between reloads */
    WARM_UP_RELOADS = 10,
    CLIENTS = 8,
    MAX_GROWTH = 65536, /* bytes; a leak of 8 for each client would be more */
};

static const int64_t TURN_NS = 100 * MILLISECOND;

struct soak {
    int64_t now, turns, clients;
    struct fleet *fleet;
    struct change_set changes;
    struct drops drops;
    struct session sessions[CLIENTS];
    struct buffer out;
    struct vehicle *polled[2 * VEHICLES];
    int64_t ticks[2 * VEHICLES];
    size_t poll_count;
    struct workspace *workspace;
};

static int64_t soak_now(void *soak)
{
    return ((struct soak *)soak)->now;
}

static enum delivery soak_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct soak *soak = context;
    if (notice->kind == NOTICE_POLL) {
        soak->polled[soak->poll_count] = vehicle;
        soak->ticks[soak->poll_count++] = notice->tick;
    }
    return DELIVERY_DATAGRAM;
}

static struct compiled_config *compiled_config_of(int generation)
{
    struct buffer text = {0};
    buffer_format(&text,
                  "models: {m: {step: 300ms, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}}\n"
                  "tasks: {t: {model: m, formula: 'G[0,2] x <= %d'}}\nvehicles:\n",
                  50 + generation % 2);
    for (int i = 0; i < VEHICLES; i++)
        buffer_format(&text, "  v%05d: {task: t, repeat: true}\n", generation * TURNOVER + i);
    struct error error;
    struct config *config = config_parse(text.data, text.length, "soak.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_build(config, NULL, &error) : NULL;
    buffer_free(&text);
    assert_non_null(compiled);
    return compiled;
}

/* Most keep to the task, some break it or leave the model, and some replies are lost. */
static void soak_answer(struct soak *soak)
{
    for (size_t i = 0; i < soak->poll_count; i++) {
        size_t lot = (i + (size_t)soak->turns) % 23;
        struct time_span taken = {watch_poll_time(vehicle_first_watch(soak->polled[i]), soak->ticks[i]), soak->now};
        struct dated_reading reply = {taken, true, soak->ticks[i], .reported = 1, .values = {lot == 0 ? 60 : 48.5}};
        if (lot != 1)
            fleet_take_reading(soak->fleet, vehicle_first_watch(soak->polled[i]), &reply);
    }
    soak->poll_count = 0;
    for (struct decision_job *job; (job = fleet_next_decision_job(soak->fleet));) {
        decision_job_run(job, soak->workspace);
        fleet_finish_decision_job(soak->fleet, job);
    }
}

/* Each turn one client leaves in the middle of its answer, and another takes its place. */
static void soak_serve(struct soak *soak)
{
    static const char *const commands[] = {"WATCH", "STATUS", "WAIT %s", "STATUS %s", "START %s"};
    struct session *session = &soak->sessions[soak->clients % CLIENTS];
    session_end(session);
    *session = (struct session){.fleet = soak->fleet, .drops = &soak->drops, .trusted = true};
    const struct vehicle *vehicle = fleet_vehicle(soak->fleet, (size_t)soak->clients % fleet_size(soak->fleet));
    char line[64];
    int length = snprintf(line, sizeof line, commands[soak->clients++ % 5], vehicle_get_spec(vehicle)->name);
    buffer_truncate(&soak->out, 0);
    session_command(session, line, (size_t)length, &soak->out);
    for (int i = 0; i < CLIENTS; i++)
        session_continue(&soak->sessions[i], &soak->out);
    assert_false(soak->out.failed);
}

static void soak_run(struct soak *soak, int64_t until_runs)
{
    while (fleet_run_counters(soak->fleet)->runs_started < until_runs) {
        soak->now += TURN_NS;
        soak->turns++;
        while (fleet_next_due(soak->fleet) <= soak->now) {
            fleet_advance(soak->fleet);
            soak_answer(soak);
        }
        soak_serve(soak);
        change_set_clear(&soak->changes);
        fleet_publish(soak->fleet, fleet_events(soak->fleet)->last_seq);
    }
}

static void a_million_runs_leave_the_heap_flat(void **state)
{
    (void)state;
    static struct soak soak = {.now = SECOND};
    struct fleet_host host = {.context = &soak, .now_ns = soak_now, .wall_ns = soak_now, .send = soak_send};
    struct compiled_config *compiled = compiled_config_of(0);
    soak.workspace = workspace_new();
    soak.fleet = fleet_new(compiled, host, 1);
    compiled_config_release(compiled);
    fleet_record_changes(soak.fleet, &soak.changes, 0);
    size_t warm = 0, most = 0;
    for (int generation = 1; generation <= RUNS / RELOAD_RUNS; generation++) {
        struct error error;
        compiled = compiled_config_of(generation);
        assert_true(fleet_reload(soak.fleet, compiled, &(struct run_changes){0}) &&
                    fleet_start_all(soak.fleet, &error));
        compiled_config_release(compiled);
        soak_run(&soak, (int64_t)generation * RELOAD_RUNS);
        assert_int_equal(fleet_size(soak.fleet), VEHICLES);
        size_t live = live_bytes(), *peak = generation <= WARM_UP_RELOADS ? &warm : &most;
        *peak = live > *peak ? live : *peak;
    }
    print_message("%lld clients; at most %zu live bytes in the first tenth, %zu after\n", (long long)soak.clients, warm,
                  most);
    assert_in_range(most, warm / 2, warm + MAX_GROWTH);
    assert_true(fleet_run_counters(soak.fleet)->verdicts[VERDICT_SATISFIED] > RUNS / 2);
    assert_true(fleet_run_counters(soak.fleet)->verdicts[VERDICT_VIOLATED] > 0);
    fleet_free(soak.fleet);
    workspace_free(soak.workspace);
    buffer_free(&soak.out);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_million_runs_leave_the_heap_flat)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
