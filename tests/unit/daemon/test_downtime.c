/* The downtime that is worked out from each combination of the clocks, the boot id and the identity of /run. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include <stdio.h>

#include "daemon/base/timing_constants.h"
#include "daemon/store/downtime.h"
#include "daemon/store/schema.h"

enum {
    WEEK = 604800
};

/* Times are in seconds. The stamp of the last save has an uptime of 100. */
static const struct downtime_example {
    const char *name, *old_boot, *old_mount, *boot, *mount;
    int64_t uptime, by_wall, downtime;
    bool doubted;
} examples[] = {
    {"a step forwards", "a", "run:1", "a", "run:1", 110, 3600, 10, false},
    {"a step back", "a", "", "a", "", 110, -3600, 10, false},
    {"a step, with only /run to go by", "", "run:1", "", "run:1", 110, 3600, 10, false},
    {"a step, and the boot id comes into view", "", "run:1", "a", "run:1", 110, 3600, 10, false},
    {"no step, and no witness", "", "", "", "", 110, 10, 10, false},
    {"no step, and the boot id comes into view", "", "", "a", "run:1", 110, 10, 10, false},
    {"no step, and the boot id goes out of view", "a", "run:1", "", "run:1", 110, 10, 10, false},
    {"a step forwards or a reboot", "", "", "", "", 110, 3600, WEEK, true},
    {"a step back, and no witness", "", "", "", "", 110, -3600, WEEK, true},
    {"a step, and the old mark has no witness", "", "", "a", "run:1", 110, 3600, WEEK, true},
    {"a step, and the boot id goes out of view", "a", "run:1", "", "run:1", 110, 3600, WEEK, true},
    {"a month's step forwards or a reboot", "", "", "", "", 110, 2592000, 2592000, true},
    {"a reboot", "a", "", "b", "", 110, 500, 500, false},
    {"a reboot, with only /run to go by", "", "run:1", "", "run:2", 110, 500, 500, false},
    {"a reboot that the uptime shows", "", "", "", "", 30, 500, 500, false},
    {"a reboot with the clock behind", "a", "", "b", "", 30, 20, WEEK, true},
    {"a reboot of a clock that always starts alike", "", "run:1", "", "run:2", 110, 10, WEEK, true},
};

static void example_check(void **state)
{
    const struct downtime_example *example = *state;
    struct save_stamp old = {.seq = 5, .uptime_ns = 100 * SECOND, .steady_ns = 700 * SECOND, .wall_ns = 9000 * SECOND};
    struct save_stamp now = {.uptime_ns = example->uptime * SECOND, .wall_ns = old.wall_ns + example->by_wall * SECOND};
    snprintf(old.boot, sizeof old.boot, "%s", example->old_boot);
    snprintf(old.mount, sizeof old.mount, "%s", example->old_mount);
    snprintf(now.boot, sizeof now.boot, "%s", example->boot);
    snprintf(now.mount, sizeof now.mount, "%s", example->mount);
    struct db db;
    assert_true(schema_open(&db, ":memory:"));
    save_stamp_write(&db, &old);
    struct downtime downtime = save_stamp_resume(&db, &now);
    db_close(&db);
    assert_int_equal(now.seq, 5);
    assert_int_equal(now.steady_ns - old.steady_ns, example->downtime * SECOND);
    assert_int_equal(downtime.doubt != NULL, example->doubted);
}

int main(void)
{
    struct CMUnitTest tests[sizeof examples / sizeof *examples];
    for (size_t i = 0; i < sizeof examples / sizeof *examples; i++)
        tests[i] = (struct CMUnitTest){examples[i].name, example_check, .initial_state = (void *)&examples[i]};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
