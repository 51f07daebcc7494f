/*
 * Random sequences of reloads, commands, breaches, silences, armings, crashes and slow workers, on one vehicle with a
 * store. At times everything is let settle, and then the watches must be what the config asks for. The sanitizers check
 * the rest. An argument gives the number of sequences.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/clients/client_session.h"
#include "daemon/links/text_protocol.h"
#include "daemon/render/json_reports.h"
#include "daemon/store/commit.h"
#include "daemon/store/restore.h"
#include "daemon/store/schema.h"
#include "lib/base/random.h"

#define PICK(world, array) (array)[random_int(&(world)->random, 0, sizeof(array) / sizeof *(array)-1)]

enum {
    STEPS = 60,
    MAX_REPLIES = 32,
};

static int sequence_count = 24;

/* The arguments are the limit, three times, and the vehicle's name and keys. */
static const char config_format[] =
    "models: {m: {step: 500ms, state: {x: [0, 100]}, input: {u: [-5, 5]}, next: {x: x + u}}}\n"
    "tasks:\n"
    "  fence: {model: m, formula: 'G x <= %d'}\n"
    "  floor: {model: m, parameters: {low: 5}, formula: 'G x >= low'}\n"
    "  trip: {model: m, formula: 'G[0,30] x <= %d'}\n"
    "  errand: {model: m, parameters: {goal: %d}, formula: 'F[0,20] x >= goal'}\n"
    "vehicles:\n"
    "  %s: {task: %s, repeat: true, recover_after: 1s,\n"
    "       address: 'mavlink+udp://127.0.0.1:9', start: %s}\n";

struct world {
    struct random random;
    struct db db;
    struct change_set changes;
    struct fleet *fleet;
    struct session session;
    struct drops drops;
    int64_t now;
    int limit;
    const char *name, *tasks, *start;
    double x, goal;
    bool is_silent, is_armed;
    bool has_commands; /* which may stop a watch for good */
    char replies[MAX_REPLIES][96];
    int reply_count;
    struct buffer story;
};

static int64_t world_now(void *world)
{
    return ((struct world *)world)->now;
}

static enum delivery world_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    (void)vehicle;
    struct world *world = context;
    if (notice->kind == NOTICE_POLL && !world->is_silent && world->reply_count < MAX_REPLIES)
        snprintf(world->replies[world->reply_count++], sizeof *world->replies, "STATE %s %s %lld x=%.3f",
                 notice->vehicle, notice->run, (long long)notice->tick, world->x);
    return DELIVERY_DATAGRAM;
}

static void world_expect(struct world *world, bool holds, const char *what)
{
    if (holds)
        return;
    fputs(buffer_text(&world->story), stderr); /* cmocka would cut it short */
    fail_msg("%s", what);
}

static struct compiled_config *world_read_config(const struct world *world)
{
    char text[1024];
    int length = snprintf(text, sizeof text, config_format, world->limit, world->limit, world->limit, world->name,
                          world->tasks, world->start);
    struct error error;
    struct config *config = config_parse(text, (size_t)length, "fleet.yaml", &error);
    struct compiled_config *compiled =
        config ? compiled_config_new(config, world->fleet ? fleet_config(world->fleet) : NULL, &error) : NULL;
    if (!compiled || (world->fleet && !compiled_config_compile(compiled, NULL, &error)))
        fail_msg("%s", error.message);
    return compiled;
}

static void world_edit_config(struct world *world)
{
    static const char *const lists[] = {"fence",         "floor",          "trip",          "[fence]",
                                        "[fence, trip]", "[floor, fence]", "[trip, floor]", "[fence, floor, errand]"};
    if (random_chance(&world->random, 0.5))
        world->limit = random_int(&world->random, 4, 6) * 10;
    if (random_chance(&world->random, 0.6))
        world->tasks = PICK(world, lists);
    world->name = random_chance(&world->random, 0.1) ? "other" : "v";
    buffer_format(&world->story, "config: %s %s %d\n", world->name, world->tasks, world->limit);
}

static struct save_stamp world_stamp(const struct world *world)
{
    return (struct save_stamp){.uptime_ns = world->now, .steady_ns = world->now, .wall_ns = world->now, .boot = "1"};
}

static void world_start_daemon(struct world *world)
{
    struct restore restore = {.compiled = world_read_config(world), .now = world_stamp(world)};
    struct fleet_host host = {world, world_now, world_now, world_send, NULL, false};
    world->fleet = fleet_new(restore.compiled, host, random_bits(&world->random));
    assert_true(store_restore(&world->db, &restore, world->fleet, &world->changes));
    assert_true(store_unlink_departed(&world->db, &restore.departed));
    assert_true(fleet_start_all(world->fleet, &(struct error){0}));
    compiled_config_release(restore.compiled);
    world->session = (struct session){.fleet = world->fleet, .drops = &world->drops, .trusted = true};
}

static void world_kill_daemon(struct world *world)
{
    session_end(&world->session);
    change_set_clear(&world->changes);
    fleet_free(world->fleet);
    world->fleet = NULL;
}

static void world_save(struct world *world)
{
    struct save_stamp stamp = world_stamp(world);
    stamp.seq = fleet_events(world->fleet)->last_seq;
    if (change_set_bytes(&world->changes) > 0)
        assert_true(store_commit(&world->db, &world->changes, &stamp));
    change_set_clear(&world->changes);
    fleet_publish(world->fleet, stamp.seq);
}

static void world_compile(struct world *world, int most)
{
    struct error error = {"refused"};
    for (struct compiled_task *task; most-- > 0 && (task = fleet_next_task_to_compile(world->fleet));) {
        bool is_refused = task->assignments && strstr(task->assignments, "=13");
        fleet_finish_compiling(world->fleet, task, is_refused ? NULL : task_compile(task->spec, NULL, &error), &error);
    }
}

static void world_decide(struct world *world)
{
    for (struct decision_job *job; (job = fleet_next_decision_job(world->fleet));) {
        struct workspace *workspace = workspace_new();
        decision_job_run(job, workspace);
        workspace_free(workspace);
        fleet_finish_decision_job(world->fleet, job);
    }
}

/* Unless the daemon is prompt, nothing is compiled, replayed or saved meanwhile. */
static void world_run(struct world *world, int64_t duration_ns, bool is_prompt)
{
    struct buffer answer = {0};
    for (int64_t end = world->now + duration_ns; world->now < end;) {
        int64_t next = MAX(MIN(fleet_next_due(world->fleet), MIN(end, world->now + SECOND)), world->now);
        double travel = 9 * (double)(next - world->now) / SECOND;
        world->x += fmax(-travel, fmin(world->goal - world->x, travel));
        world->now = next;
        fleet_advance(world->fleet);
        struct incoming incoming = {.fleet = world->fleet, .drops = &world->drops, .arrival = {next, next}};
        for (int i = 0; i < world->reply_count; i++)
            text_read_datagram(&incoming, world->replies[i], strlen(world->replies[i]));
        world->reply_count = 0;
        for (size_t i = 0; i < fleet_size(world->fleet) && !world->is_silent; i++)
            fleet_note_armed(world->fleet, fleet_vehicle(world->fleet, i), world->is_armed);
        if (is_prompt) {
            world_compile(world, INT32_MAX);
            world_decide(world);
            world_save(world);
        }
        while (session_continue(&world->session, &answer))
            buffer_truncate(&answer, 0);
    }
    buffer_free(&answer);
}

static void world_command(struct world *world)
{
    static const char *const verbs[] = {"START v", "START --replace *", "STOP v", "STATUS v"};
    static const char *const tasks[] = {
        "", "", "fence", "trip", "floor", "errand", "floor low=9", "errand goal=30", "errand goal=13"};
    char line[64];
    struct buffer answer = {0};
    int length = snprintf(line, sizeof line, "%s %s", PICK(world, verbs), PICK(world, tasks));
    buffer_format(&world->story, "%s\n", line);
    if (world->session.phase == SESSION_READY)
        session_command(&world->session, line, (size_t)length, &answer);
    buffer_free(&answer);
}

static void world_reload(struct world *world)
{
    world_compile(world, INT32_MAX); /* the daemon holds a reload back until its start is complete */
    world_edit_config(world);
    struct compiled_config *compiled = world_read_config(world);
    assert_true(fleet_reload(world->fleet, compiled, &(struct run_changes){0}));
    assert_true(fleet_start_all(world->fleet, &(struct error){0}));
    compiled_config_release(compiled);
}

static void world_settle_and_check(struct world *world)
{
    world->is_silent = false;
    world->is_armed = true;
    world->goal = 20;
    world_run(world, 25 * SECOND, true);
    world_expect(world, world->session.phase == SESSION_READY, "a command has no answer");
    const struct vehicle *vehicle = fleet_find(world->fleet, world->name);
    int64_t runs = 0;
    for (const struct watch *watch = vehicle_first_watch(vehicle); watch; watch = watch_next(watch)) {
        struct vehicle_report report = watch_report(world->fleet, watch);
        const char *task = report.summary.task->name;
        render_report(&world->story, &report, world->fleet);
        runs += report.phase != RUN_IDLE;
        world_expect(world, vehicle_find_watch(vehicle, task) == watch, "two watches have the same task");
        world_expect(world, !report.summary.is_compiling && !report.incident.start_ns, "a watch is stuck");
        if (report.horizon < 0 && report.phase != RUN_STOPPED)
            world_expect(world, report.summary.verdict == VERDICT_FEASIBLE && !report.is_outdated, "a stale verdict");
        if (!world->has_commands)
            world_expect(world, strstr(world->tasks, task) && report.phase != RUN_STOPPED, "a task is not watched");
    }
    const char *latest = "SELECT count(*) FROM runs WHERE latest AND vehicle = ?";
    world_expect(world, db_finish(&world->db, db_query(&world->db, latest, "t", world->name)) == runs,
                 "the store would restore other runs");
}

static void world_step(struct world *world)
{
    int choice = random_int(&world->random, 0, 15);
    buffer_format(&world->story, "step %d\n", choice);
    if (choice < 4) {
        world_run(world, random_int(&world->random, 1, 5000) * MILLISECOND, choice < 2);
    } else if (choice < 6) {
        world_reload(world);
    } else if (choice < 9 && world->has_commands) {
        world_command(world);
    } else if (choice == 9) {
        world_kill_daemon(world);
        world->now += random_int(&world->random, 0, 8) * SECOND;
        if (random_chance(&world->random, 0.5))
            world_edit_config(world);
        world_start_daemon(world);
    } else if (choice == 10) {
        world->goal = world->goal > 20 ? 20 : 70;
    } else if (choice == 11) {
        world->is_silent = !world->is_silent;
    } else if (choice == 12) {
        world->is_armed = !world->is_armed;
    } else if (choice == 13) {
        world_save(world);
    } else if (choice == 14) {
        world_compile(world, 1);
    } else if (random_chance(&world->random, 0.3)) {
        world_settle_and_check(world);
    }
}

static void every_sequence_settles_on_what_the_config_asks_for(void **state)
{
    (void)state;
    for (int seed = 0; seed < sequence_count; seed++) {
        struct world world = {.random = {(uint64_t)seed << 32},
                              .now = 3600 * SECOND,
                              .limit = 50,
                              .name = "v",
                              .tasks = "[fence, trip]",
                              .start = seed % 3 ? "auto" : "armed",
                              .x = 20,
                              .goal = 20,
                              .has_commands = seed % 2};
        buffer_format(&world.story, "seed %d\n", seed);
        assert_true(schema_open(&world.db, ":memory:"));
        world_start_daemon(&world);
        for (int i = 0; i < STEPS; i++)
            world_step(&world);
        world_settle_and_check(&world);
        world_kill_daemon(&world);
        db_close(&world.db);
        buffer_free(&world.story);
    }
}

int main(int argc, char **argv)
{
    sequence_count = argc > 1 ? (int)strtol(argv[1], NULL, 10) : sequence_count;
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_sequence_settles_on_what_the_config_asks_for)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
