/* Explanations when a whole fleet fails at once. The test plays the host, and its clock stands still. */
#include "daemon/explain/explain_queue.h"
#include "daemon/fleet/fleet.h"
#include "tests/support/simulated_fleet.h"

enum {
    VEHICLES = 1100,
    QUEUE = 1024,
    QUESTIONS = 64,
};

static int64_t host_now(void *context)
{
    return *(int64_t *)context;
}

static enum delivery host_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    (void)context, (void)vehicle, (void)notice;
    return DELIVERY_STREAM;
}

static struct compiled_config *compiled_config_make(void)
{
    struct buffer text = {0};
    buffer_add_text(&text, "models: {m: {step: 60s, state: {x: [0, 100]}, input: {u: [-1, 1]}, next: {x: x + u}}}\n"
                           "tasks: {t: {model: m, formula: 'G[5,9] x <= 50'}}\nvehicles:\n");
    for (int i = 0; i < VEHICLES; i++)
        buffer_format(&text, "  v%d: {task: t, start: manual}\n", i);
    struct error error;
    struct config *config = config_parse(text.data, text.length, "fleet.yaml", &error);
    assert_non_null(config);
    buffer_free(&text);
    return compiled_config_build(config, NULL, &error);
}

static int fleet_fail(void **state)
{
    static int64_t now = SECOND;
    struct compiled_config *compiled = compiled_config_make();
    struct fleet_host host = {&now, host_now, host_now, host_send, NULL, true};
    struct fleet *fleet = *state = fleet_new(compiled, host, 1);
    compiled_config_release(compiled);
    for (size_t i = 0; i < VEHICLES; i++) {
        struct error error;
        assert_true(fleet_start(fleet, fleet_vehicle(fleet, i), NULL, &error));
        fleet_advance(fleet);
        struct dated_reading reply = {.taken = {now, now}, .is_reply = true, .reported = 1, .values = {90}};
        assert_true(fleet_take_reading(fleet, vehicle_first_watch(fleet_vehicle(fleet, i)), &reply));
    }
    return 0;
}

static int fleet_end(void **state)
{
    fleet_free(*state);
    return 0;
}

static int explain_jobs_run(struct fleet *fleet, int most)
{
    struct workspace *workspace = workspace_new();
    int count = 0;
    for (struct explain_job *job; count < most && (job = explain_queue_next(fleet_explain_queue(fleet))); count++) {
        explain_job_run(job, workspace);
        explain_queue_finish(fleet_explain_queue(fleet), job);
    }
    workspace_free(workspace);
    return count;
}

static void a_flood_is_cut_off_and_a_skipped_reason_can_be_had(void **state)
{
    struct fleet *fleet = *state;
    assert_int_equal(fleet_run_counters(fleet)->verdicts[VERDICT_VIOLATED], VEHICLES);
    assert_int_equal(fleet_run_counters(fleet)->reasons_skipped, VEHICLES - QUEUE);
    struct vehicle *skipped = fleet_find(fleet, "v1099");
    assert_true(fleet_prioritise_reason(fleet, skipped));
    assert_int_equal(explain_jobs_run(fleet, 1), 1);
    assert_false(fleet_prioritise_reason(fleet, skipped));
    const struct event *event = event_ring_get(fleet_events(fleet), event_ring_last_published(fleet_events(fleet)));
    assert_int_equal(event->kind, EVENT_EXPLAINED);
    assert_string_equal(event->summary.vehicle, "v1099");
    assert_false(event_ends_run_of(event, "v1099", ""));
    assert_int_equal(explain_jobs_run(fleet, VEHICLES), QUEUE);
}

static void answer_count(void *count, const struct explain_result *result)
{
    assert_float_equal(result->explanation.shortfall, 35, 1e-3);
    ++*(int *)count;
}

static void questions_are_bounded_and_can_be_cancelled(void **state)
{
    struct fleet *fleet = *state;
    struct vehicle *vehicle = fleet_find(fleet, "v1099");
    struct explain_job *asked[QUESTIONS];
    struct error error;
    int answers = 0;
    for (int i = 0; i < QUESTIONS; i++)
        asked[i] = explain_queue_ask(fleet_explain_queue(fleet), vehicle_get_spec(vehicle)->name, "", false,
                                     answer_count, &answers, &error);
    assert_null(explain_queue_ask(fleet_explain_queue(fleet), vehicle_get_spec(vehicle)->name, "", false, answer_count,
                                  &answers, &error));
    assert_ptr_equal(explain_queue_next(fleet_explain_queue(fleet)), asked[0]);
    explain_job_cancel(asked[0]);
    explain_job_cancel(asked[1]);
    explain_queue_finish(fleet_explain_queue(fleet), asked[0]);
    explain_jobs_run(fleet, 2 * QUESTIONS);
    assert_int_equal(answers, QUESTIONS - 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_flood_is_cut_off_and_a_skipped_reason_can_be_had, fleet_fail, fleet_end),
        cmocka_unit_test_setup_teardown(questions_are_bounded_and_can_be_cancelled, fleet_fail, fleet_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
