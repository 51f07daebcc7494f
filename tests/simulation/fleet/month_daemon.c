#include "tests/simulation/fleet/month_daemon.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/param.h>

#include <cmocka.h>

#include "daemon/links/text_protocol.h"
#include "daemon/store/commit.h"
#include "daemon/store/restore.h"
#include "daemon/store/retention.h"
#include "daemon/store/schema.h"

static const int64_t ROUND_TRIP_NS = 40 * MILLISECOND;

struct month_reply {
    int64_t arrival_ns;
    char line[104];
};

static int64_t daemon_now_ns(void *context)
{
    const struct month_daemon *daemon = context;
    return daemon->now_ns - daemon->boot_ns;
}

static int64_t daemon_wall_ns(void *context)
{
    return EPOCH_NS + ((const struct month_daemon *)context)->now_ns;
}

/* Positions are written as whole micrometres, because printing a double would take a good part of the test's time. */
static enum delivery daemon_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    struct month_daemon *daemon = context;
    const struct true_vehicle *truth = &daemon->vehicles[vehicle_index(vehicle)];
    if (notice->kind != NOTICE_POLL)
        return DELIVERY_DATAGRAM;
    daemon->polled_ns[vehicle_index(vehicle)] = daemon->now_ns;
    if (daemon->now_ns < truth->silent_until_ns)
        return DELIVERY_DATAGRAM;
    struct month_reply reply = {.arrival_ns = daemon->now_ns + ROUND_TRIP_NS};
    snprintf(reply.line, sizeof reply.line, "STATE %s %s %" PRId64 " x=%llde-6 z=%llde-6", notice->vehicle, notice->run,
             notice->tick, (long long)(1e6 * course_position(&truth->courses[0], daemon->now_ns)),
             (long long)(1e6 * course_position(&truth->courses[1], daemon->now_ns)));
    buffer_add(&daemon->replies, &reply, sizeof reply);
    return DELIVERY_DATAGRAM;
}

static struct compiled_config *daemon_read_config(const struct month_daemon *daemon,
                                                  const struct compiled_config *previous)
{
    struct buffer text = {0};
    struct error error;
    true_vehicles_write_config(daemon->vehicles, daemon->vehicle_count, &text);
    struct config *config = config_parse(text.data, text.length, "month.yaml", &error);
    struct compiled_config *compiled = config ? compiled_config_new(config, previous, &error) : NULL;
    buffer_free(&text);
    if (!compiled)
        fail_msg("%s", error.message);
    return compiled;
}

static void daemon_compile(struct month_daemon *daemon)
{
    struct error error;
    for (struct compiled_task *task; (task = fleet_next_task_to_compile(daemon->fleet));)
        fleet_finish_compiling(daemon->fleet, task, task_compile(task->spec, NULL, &error), &error);
}

void month_daemon_open(struct month_daemon *daemon)
{
    daemon->boot_ns = -SECOND;
    daemon->workspace = workspace_new();
    assert_true(schema_open(&daemon->db, ":memory:"));
}

void month_daemon_close(struct month_daemon *daemon)
{
    month_daemon_kill(daemon);
    db_close(&daemon->db);
    workspace_free(daemon->workspace);
    buffer_free(&daemon->replies);
}

void month_daemon_start(struct month_daemon *daemon, bool compiles_first)
{
    struct fleet_host host = {
        .context = daemon, .now_ns = daemon_now_ns, .wall_ns = daemon_wall_ns, .send = daemon_send};
    struct restore restore = {.compiled = daemon_read_config(daemon, NULL),
                              .now = {.uptime_ns = daemon_now_ns(daemon), .wall_ns = daemon_wall_ns(daemon)}};
    /* The time of the boot serves as its id. */
    snprintf(restore.now.boot, sizeof restore.now.boot, "%" PRId64, daemon->boot_ns);
    daemon->fleet = fleet_new(restore.compiled, host, (uint64_t)daemon->now_ns);
    assert_non_null(daemon->fleet);
    if (compiles_first)
        daemon_compile(daemon);
    struct error error;
    assert_true(store_restore(&daemon->db, &restore, daemon->fleet, &daemon->changes));
    assert_true(fleet_start_all(daemon->fleet, &error));
    fleet_spread_starts(daemon->fleet);
    daemon->stamp = restore.now;
    compiled_config_release(restore.compiled);
    buffer_free(&restore.departed);
    daemon_compile(daemon);
}

void month_daemon_reload(struct month_daemon *daemon)
{
    struct error error;
    struct compiled_config *compiled = daemon_read_config(daemon, fleet_config(daemon->fleet));
    assert_true(compiled_config_compile(compiled, NULL, &error));
    assert_true(fleet_reload(daemon->fleet, compiled, &(struct run_changes){0}));
    assert_true(fleet_start_all(daemon->fleet, &error));
    compiled_config_release(compiled);
}

void month_daemon_kill(struct month_daemon *daemon)
{
    change_set_clear(&daemon->changes);
    fleet_free(daemon->fleet);
    daemon->fleet = NULL;
    buffer_truncate(&daemon->replies, 0);
    daemon->replies_taken = 0;
}

static int64_t daemon_reply_due(const struct month_daemon *daemon)
{
    const struct month_reply *replies = (const void *)daemon->replies.data;
    return daemon->replies.length > 0 ? replies[daemon->replies_taken].arrival_ns : NEVER;
}

int64_t month_daemon_due(const struct month_daemon *daemon)
{
    int64_t due = daemon->fleet ? fleet_next_due(daemon->fleet) : NEVER;
    return MIN(due == NEVER ? NEVER : due + daemon->boot_ns, daemon_reply_due(daemon));
}

void month_daemon_turn(struct month_daemon *daemon)
{
    int64_t now = daemon_now_ns(daemon);
    struct incoming incoming = {.fleet = daemon->fleet, .drops = &daemon->drops, .arrival = {now, now}};
    while (daemon_reply_due(daemon) <= daemon->now_ns) {
        struct month_reply reply = ((const struct month_reply *)daemon->replies.data)[daemon->replies_taken++];
        if (daemon->replies_taken * sizeof reply == daemon->replies.length)
            buffer_truncate(&daemon->replies, daemon->replies_taken = 0);
        text_read_datagram(&incoming, reply.line, strlen(reply.line));
    }
    fleet_advance(daemon->fleet);
    for (struct decision_job *job; (job = fleet_next_decision_job(daemon->fleet));) {
        decision_job_run(job, daemon->workspace);
        fleet_finish_decision_job(daemon->fleet, job);
    }
    daemon_compile(daemon);
}

void month_daemon_save(struct month_daemon *daemon)
{
    struct save_stamp *stamp = &daemon->stamp;
    stamp->seq = fleet_events(daemon->fleet)->last_seq;
    stamp->steady_ns += daemon_now_ns(daemon) - stamp->uptime_ns;
    stamp->uptime_ns = daemon_now_ns(daemon);
    stamp->wall_ns = daemon_wall_ns(daemon);
    assert_true(store_commit(&daemon->db, &daemon->changes, stamp));
    change_set_clear(&daemon->changes);
    fleet_publish(daemon->fleet, stamp->seq);
}

void month_daemon_prune(struct month_daemon *daemon)
{
    while (store_prune(&daemon->db, &fleet_config(daemon->fleet)->config->daemon, daemon_wall_ns(daemon)))
        continue;
    assert_int_equal(daemon->db.status, SQLITE_OK);
}
