/* The trace reader and the sampler on top of it. */
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/trace/sampler.h"
#include "tests/reading/support.h"

static const struct model_spec model = {
    .name = "drone", .step_ns = 200000000, .state_count = 2, .states = {{.name = "z"}, {.name = "vz"}}};

/* Each tick's readings as `name=value@distance`, up to the end of the trace or its error. */
static void samples_describe(struct trace *trace, struct buffer *text)
{
    struct sampler sampler = {.trace = trace};
    struct sample sample;
    struct error error;
    enum trace_status status = TRACE_OK;
    for (int tick = 0; (status = sampler_read(&sampler, tick, &sample, &error)) == TRACE_OK; tick++) {
        for (const struct reading *reading = sample.readings; reading < sample.readings + sample.count; reading++) {
            buffer_format(text, "%s=%g", model.states[reading->variable].name, reading->value);
            buffer_format(text, reading->ticks_away == 0 ? " " : "@%g ", reading->ticks_away);
        }
        buffer_add_text(text, "| ");
    }
    if (status == TRACE_END)
        buffer_format(text, "last %d", (int)sampler_last_tick(&sampler));
    else
        buffer_add_text(text, error.message);
}

static void trace_gives(const char *csv, const char *expected)
{
    struct error error;
    struct buffer text = {0};
    FILE *file = fmemopen((void *)csv, strlen(csv), "r");
    assert_non_null(file);
    struct trace *trace = trace_open_stream(file, "a.csv", &model, NULL, &error);
    if (trace)
        samples_describe(trace, &text);
    assert_string_equal(trace ? buffer_text(&text) : error.message, expected);
    trace_close(trace);
    fclose(file);
    buffer_free(&text);
}

static void counted_ticks_leave_gaps_missing(void **state)
{
    (void)state;
    trace_gives("vz,note,tick,z\n1,a,0,2\n,b,1,3\nNaN,c,3,4", "z=2 vz=1 | z=3 | | z=4 | last 3");
    trace_gives("z,vz\n1,2\n,\n\n3,4\n\n", "z=1 vz=2 | | z=3 vz=4 | last 2");
    trace_gives("z\n1\n\n3\n\n", "z=1 | | z=3 | last 2");
    trace_gives("tick,t,z,vz\n1,9,5,\n1,9,,6\n1,9,4,\n", "| z=4 z=5 vz=6 | last 1");
}

static void timed_rows_give_both_neighbours(void **state)
{
    (void)state;
    trace_gives("t,z\n5,1\n5.1,2\n5.15,3\n5.3,4\n5.4,5\n5.5,6\n", "z=1 | z=3@0.25 z=4@0.5 | z=5 | last 2");
    trace_gives("time,z,vz\n0,1,7\n0.2,2,\n0.39,3,8\n",
                "z=1 vz=7 | z=2 vz=7@1 vz=8@0.95 | z=3@0.05 vz=8@0.05 | last 2");
    trace_gives("t,z\n1772421496.9,1\n1772421497.1000001,2\n1772421497.3,3\n", "z=1 | z=2 | z=3 | last 2");
}

static void dialects(void **state)
{
    (void)state;
    trace_gives("\xef\xbb\xbfTick; \"Z\" ;note\r\n0;\"1.5\";\"a;\"\"b\r\nc\"\r\n;;\r\n1;2;5\" tall\r\n",
                "z=1.5 | z=2 | last 1");
    trace_gives("z\tvz\r\t2\r3\t\r", "vz=2 | z=3 | last 1");
}

static void errors_name_place_and_cause(void **state)
{
    (void)state;
    trace_gives("\n", "a.csv:1: the trace is empty");
    trace_gives("z\n", "a.csv:2: the trace has a header but no rows");
    trace_gives("tick,x\n0,1\n", "a.csv:1: the header names none of the states of model 'drone' (z, vz)");
    trace_gives("z,z\n", "a.csv:1:3: columns 'z' and 'z' give the same thing; rename or drop one");
    trace_gives("z,vz\n1,2m\n", "a.csv:2:3: expected a finite number for 'vz', found '2m'");
    trace_gives("z\n1e999\n", "a.csv:2:1: expected a finite number for 'z', found '1e999'");
    trace_gives("z,vz\n1\n", "a.csv:2: the header has 2 columns, but this row has 1");
    trace_gives("z,vz\n1,5,2,5\n", "a.csv:2: the header has 2 columns, but this row has 4");
    trace_gives("z,vz\n1,\"2\n3,4\n", "a.csv:2: a quote in this row is never closed");
    trace_gives("tick,z\n0.5,1\n", "a.csv:2:1: expected a tick, a whole number from 0, found '0.5'");
    trace_gives("t,z\n2,1\n1,1\n", "a.csv:3:1: time goes backwards: 1 is earlier than line 2");
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(counted_ticks_leave_gaps_missing),
                                       cmocka_unit_test(timed_rows_give_both_neighbours), cmocka_unit_test(dialects),
                                       cmocka_unit_test(errors_name_place_and_cause)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
