/* Parameters of tasks, their instances, and the copies and hashes of specs. */
#include "lib/monitor/task.h"
#include "lib/spec/task_spec.h"
#include "tests/support/reader_helpers.h"

#define DECLARED TASK "    parameters: {goal: top - 70, deadline: 1 min}\n"
#define JOB                                                                                                            \
    DECLARED "    regions:\n"                                                                                          \
             "      there: z in [goal, 50]\n"                                                                          \
             "      disc: {over: [z, vz], circle: {center: [goal, 0], radius: goal}}\n"                                \
             "      wedge: {over: [z, vz], polygon: [[0, 0], [90, 0], [90, 4]]}\n"                                     \
             "    formula:\n"                                                                                          \
             "      - arrive: F[deadline - 10s, deadline] there and F[0,2] disc\n"                                     \
             "      - G[0,4] not wedge\n"                                                                              \
             "  fence: {model: drone, parameters: {roof: 90}, formula: G z <= roof}\n"
#define VEHICLE(keys) JOB "vehicles: {a: {" keys "}}\n"

static void vehicles_share_equal_instances(void **state)
{
    (void)state;
    struct config *config = config_accepted(JOB "vehicles:\n"
                                                "  a: {task: survey, with: {goal: 30, deadline: 90s}}\n"
                                                "  b: {task: survey, with: {deadline: 1.5 min, goal: 3e1}}\n"
                                                "  c: {task: survey, with: {goal: 10.0}, recover_after: 500ms}\n"
                                                "  d: {task: [fence, survey], with: {roof: 70, deadline: 60s}}\n");
    const struct vehicle_spec *a = config->vehicles, *b = a + 1, *c = a + 2, *d = a + 3;
    assert_true(config->task_count == 2 && config->spec_count == 4 && !config->warnings);
    assert_true(a->task == 2 && b->task == 2 && c->task == 0 && d->task == 3 && a->task_list_count == 0);
    assert_true(d->task_list_count == 2 && d->task_list[0] == 3 && d->task_list[1] == 0);
    assert_true(a->recover_ns == 3000000000 && c->recover_ns == 500000000);
    const struct task_spec *job = &config->tasks[2];
    assert_string_equal(job->name, "survey");
    assert_string_equal(job->parameters[0].text, "30");
    assert_string_equal(job->parameters[1].text, "90s");
    assert_true(job->clauses[0]->from == 160 && job->clauses[0]->to == 180 && job->clauses[1]->left->radius == 30);
    assert_ptr_equal(job->clauses[2]->left->left->rings, config->tasks->clauses[2]->left->left->rings);
    assert_ptr_equal(config_find_task(config, "survey"), config->tasks);
    config_free(config);
}

static void assignments_apply_on_top_of_an_instance(void **state)
{
    (void)state;
    static const struct refusal refusals[] = {
        {"gaol=3", "unknown parameter 'gaol' of task 'survey'; did you mean 'goal'?"},
        {"goal=1 goal=1", "'goal' is set twice"},
        {"goal=1e999", "expected a finite number"},
        {"goal=nan", "expected a finite number"},
        {"goal=top", "expected a finite number"},
        {"goal=1+1", "expected a finite number"},
        {"goal=", "expected a finite number"},
        {"goal=5s", "with no unit"},
        {"goal", "expected NAME=VALUE"},
        {"deadline=90", "'90' is not a duration"},
        {"deadline=20.1s", "not a whole number of ticks"},
        {"deadline=5s", "must not be negative"},
        {"deadline=101h", "over the limit of 100 h"},
        {"goal=60", "task 'survey' with goal=60: dir/c.yaml:13:14: the bounds are reversed"},
        {"goal=-1", "the radius must be positive"}};
    struct config *config = config_accepted(VEHICLE("task: survey, with: {goal: 30}"));
    struct arena arena = {0};
    struct error error;
    const struct task_spec *base = &config->tasks[2];
    assert_ptr_equal(config_instantiate(config, base, " ", &arena, &error), base);
    const struct task_spec *job = config_instantiate(config, base, "deadline=20500ms", &arena, &error);
    assert_non_null(job);
    assert_true(job->clauses[0]->to == 41 && job->clauses[1]->left->radius == 30);
    assert_string_equal(job->parameters[1].text, "20500ms");
    for (size_t i = 0; i < COUNT(refusals); i++) {
        assert_null(config_instantiate(config, base, refusals[i].text, &arena, &error));
        text_must_contain(error.message, refusals[i].message);
    }
    arena_free(&arena);
    config_free(config);
}

static void bad_declarations_and_uses_are_refused(void **state)
{
    (void)state;
    static const struct refusal refusals[] = {
        {TASK "    parameters: {z: 1}\n    formula: true\n", "already the name of a state"},
        {DECLARED "    regions: {goal: z <= 1}\n    formula: true\n", "already the name of a parameter"},
        {DECLARED "    formula: z <= deadline\n", "only in a window"},
        {DECLARED "    formula: F[0,deadline - 10] z <= 1\n", "gives no duration"},
        {DECLARED "    formula: F[0,deadline * deadline] z <= 1\n", "gives no duration"},
        {DECLARED "    formula: F[0,deadline/2 s] z <= 1\n", "divides a duration by a duration"},
        {DECLARED "    formula: F[0,deadline s] z <= 1\n", "a duration already"},
        {DECLARED "    origin: {lat: goal, lon: 0}\n    formula: true\n", "'origin' must be the same"},
        {VEHICLE("task: [survey, fence], with: {speed: 1}"), "the parameters are goal, deadline, roof"},
        {VEHICLE("task: survey, with: {goal: }"), "found nothing"},
        {VEHICLE("task: survey, with: {goal: 60}"), "c.yaml:20:36: task 'survey' with goal=60"},
        {VEHICLE("task: [fence, fence]"), "listed twice"},
        {VEHICLE("task: []"), "1 to 8 tasks"},
        {VEHICLE("task: fence, start: armed"), "only a MAVLink vehicle"},
        {VEHICLE("task: fence, recover_after: 3"), "not a duration"}};
    for (size_t i = 0; i < COUNT(refusals); i++)
        config_refused(refusals[i].text, refusals[i].message);
    struct config *config = config_accepted(DECLARED "    formula: F[deadline/4, min(2*deadline, 1.5 min)] z <= 1\n");
    assert_true(config->tasks->clauses[0]->from == 30 && config->tasks->clauses[0]->to == 180);
    text_must_contain(config->warnings->message, "nothing uses parameter 'goal'");
    config_free(config);
}

static void a_copy_outlives_its_config(void **state)
{
    (void)state;
    unsigned char first[TASK_HASH_BYTES], second[TASK_HASH_BYTES];
    struct arena arena = {0};
    struct error error;
    struct config *config = config_accepted(JOB);
    const struct task_spec *copy = task_spec_copy(&arena, config->tasks);
    assert_int_equal(task_spec_horizon(&config->tasks[1]), -1);
    config_free(config);
    assert_true(formula_is_range(copy->clauses[0]->left) && spec_distinct_clauses(copy, 7) == 5);
    struct task *task = task_compile(copy, NULL, &error);
    assert_non_null(task);
    assert_true(task_spec_span(copy) == 120 && task_spec_horizon(copy) == task_horizon(task));
    task_free(task);

    config = config_accepted("\n# Every place has moved.\n" JOB);
    task_spec_hash(copy, first);
    task_spec_hash(config_instantiate(config, config->tasks, "goal=10", &arena, &error), second);
    assert_memory_equal(first, second, sizeof first);
    task_spec_hash(config_instantiate(config, copy, "goal=10.000000000000002", &arena, &error), second);
    assert_memory_not_equal(first, second, sizeof first);
    config_free(config);
    arena_free(&arena);
}

static void continuous_is_kept_and_hashed(void **state)
{
    (void)state;
    unsigned char hashes[3][TASK_HASH_BYTES];
    const char *texts[] = {DECLARED "    formula: G z <= goal\n",
                           DECLARED "    formula: G z <= goal\n    continuous: false\n",
                           DECLARED "    formula: G z <= goal\n    continuous: true\n"};
    for (int i = 0; i < 3; i++) {
        struct arena arena = {0};
        struct config *config = config_accepted(texts[i]);
        const struct task_spec *job = config_instantiate(config, config->tasks, "goal=5", &arena, &(struct error){0});
        job = task_spec_copy(&arena, job);
        assert_int_equal(job->continuous, i == 2);
        task_spec_hash(job, hashes[i]);
        arena_free(&arena);
        config_free(config);
    }
    assert_memory_equal(hashes[0], hashes[1], TASK_HASH_BYTES);
    assert_memory_not_equal(hashes[0], hashes[2], TASK_HASH_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vehicles_share_equal_instances), cmocka_unit_test(assignments_apply_on_top_of_an_instance),
        cmocka_unit_test(bad_declarations_and_uses_are_refused), cmocka_unit_test(a_copy_outlives_its_config),
        cmocka_unit_test(continuous_is_kept_and_hashed)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
