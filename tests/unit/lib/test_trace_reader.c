/* The trace reader and the sampler on top of it. */
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/trace/tick_sampler.h"
#include "tests/support/reader_helpers.h"

static const struct model_spec model = {
    .name = "drone", .step_ns = 200000000, .state_count = 2, .states = {{.name = "z"}, {.name = "vz"}}};

/* Each tick's readings as `name=value@distance`, up to the end of the trace or its error. */
static void samples_describe(struct trace *trace, struct buffer *text)
{
    struct sampler sampler = {.trace = trace};
    struct trace_sample sample;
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

static struct buffer warnings;

static void warning_keep(const char *message)
{
    buffer_add_text(&warnings, message);
}

/*
 * An `expected` that begins with "..." gives only a part of the result. The warnings must contain `warning`; with NULL,
 * they are not looked at.
 */
static void trace_with(struct trace_options options, const char *csv, const char *expected, const char *warning)
{
    options.warn = warning_keep;
    struct error error;
    struct buffer text = {0};
    FILE *file = fmemopen((void *)csv, strlen(csv), "r");
    assert_non_null(file);
    struct trace *trace = trace_open_stream(file, "a.csv", &model, &options, &error);
    if (trace)
        samples_describe(trace, &text);
    if (strncmp(expected, "...", 3) == 0)
        text_must_contain(trace ? buffer_text(&text) : error.message, expected + 3);
    else
        assert_string_equal(trace ? buffer_text(&text) : error.message, expected);
    trace_close(trace);
    fclose(file);
    buffer_free(&text);
    if (warning && warning[0])
        text_must_contain(buffer_text(&warnings), warning);
    else if (warning)
        assert_string_equal(buffer_text(&warnings), "");
    buffer_free(&warnings);
}

static void trace_gives(const char *csv, const char *expected)
{
    trace_with((struct trace_options){0}, csv, expected, NULL);
}

static void trace_warns(const char *csv, const char *expected, const char *warning)
{
    trace_with((struct trace_options){0}, csv, expected, warning);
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
    trace_gives("tick,x\n0,1\n",
                "a.csv:1: the header names none of the states of model 'drone' (z, vz); see --map STATE=COLUMN");
    trace_gives("z,z\n", "a.csv:1:3: columns 'z' and 'z' give the same thing; rename or drop one");
    trace_gives("z,vz\n1,2m\n", "a.csv:2:3: expected a finite number for 'vz', found '2m'");
    trace_gives("z\n1e999\n", "a.csv:2:1: expected a finite number for 'z', found '1e999'");
    trace_gives("z,vz\n1\n", "a.csv:2: the header has 2 columns, but this row has 1");
    trace_gives("z,vz\n1,5,2,5\n", "a.csv:2: the header has 2 columns, but this row has 4");
    trace_gives("z,vz\n1,\"2\n3,4\n", "a.csv:2: a quote in this row is never closed");
    trace_gives("tick,z\n0.5,1\n", "a.csv:2:1: expected a tick, a whole number from 0, found '0.5'");
    trace_gives("t,z\n2,1\n1,1\n", "a.csv:3:1: time goes backwards: 1 is earlier than line 2");
}

#define TWO_TICKS "z=1.5 vz=-2 | z=3 vz=4 | last 1"

static void saved_forms_give_the_same_values_in_silence(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "t;z;vz\n0;1,5;-2\n0,2;3;4\n",
        "t;z;vz\n0;1,500;-2\n0,200;3;4\n",
        "t\tz\tvz\n0,000\t1,500\t-2\n0,200\t3\t4\n",
        "t,z,vz\n0,\"1,5\",\u22122\n\"0,2\",\u00a03,4\n",
        "t|z|vz\n0|1.5|-2\n0.2|3|4\n",
        "# t z vz\n0  1.5 -2 \n# a b\n0.2  3  4\n",
        "# t,z,vz\n0,1.5,-2\n# turn, then, land\n# again\n0.2,3,4\n",
        "# z, vz\n# z in metres\nt,z,vz\n# z, vz\n0,1.5,-2\n0.2,3,4\n",
        "sep=;\nLog of z and more\nz,5\n;;\n\nt;z;vz\n0;1.5;-2\n;;\n0.2;3;4\n",
        "```csv\nt,z,vz,\n0,1.5,-2\n0.2,3,4,\n```\n",
        "lat,lon\n47,8\n\nz,vz\n1.5,-2\n3,4\n",
        "id,z,vz\n#1,1.5,-2\n#2,3,4\n",
        " Time [ms] , Z (m),vz [m/s]\n1000,1.5,-2\n1200,3,4\n",
        "time_ns,z,vz\n1772421496948165178,1.5,-2\n1772421497148165178,3,4\n",
        "t,z,vz\nms,m,[m/s]\n0,1.5,-2\n200,3,4\n",
        "t,z,z (raw),vz\n0,1.5,9,-2\n0.2,3,9,4\n",
        "time (UTC),z,vz\n2024-02-29T23:59:59.9Z,1.5,-2\n2024-03-01T05:30:00.1+05:30,3,4\n",
        "t;z;vz\n2023-12-31 23:59:59,8;1,5;-2\n2024-01-01 00:00;3;4\n",
        "t,z,vz\n20240301T100000-0100,1.5,-2\n20240301T110000.2Z,3,4\n",
        "t,z,vz\n10:59:59.9,1.5,-2\n11:00:00.1,3,4\n",
    };
    for (size_t i = 0; i < COUNT(forms); i++)
        trace_warns(forms[i], TWO_TICKS, "");
    trace_gives("z,vz\n#N/A,1\nn/a,NULL\n2,-nan\n", "vz=1 | | z=2 | last 2");
}

static void options_name_columns_and_the_unit(void **state)
{
    (void)state;
    struct trace_options options = {.mapping_count = 2, .mappings = {"z=pz", "t=stamp"}, .time_unit_ns = 1000};
    trace_with(options, "tick,stamp,z,PZ [m],vz\n7,1772421496948165,9,1.5,-2\n8,1772421497148165,9,3,4\n", TWO_TICKS,
               "");
    trace_with(options, "stamps,pz\n", "a.csv:1: --map t=stamp: there is no column 'stamp'; did you mean 'stamps'?",
               "");
    trace_with(options, "stamp (s),pz\n", "a.csv:1:1: the header gives time in 's', but --time-unit says otherwise",
               "");
    options.mappings[1] = "vz=pz";
    trace_with(options, "t,pz\n", "a.csv:1: --map vz=pz: an earlier --map has that name or that column", "");
    options.mapping_count = 1;
    trace_with(options, "pz\n1\n", "a.csv:1: --time-unit needs a time column; name it with --map t=COLUMN", "");
}

static void doubts_are_warned_of(void **state)
{
    (void)state;
    trace_warns("z,vzz\n1,2\n", "z=1 | last 0", "(see --map vz=COLUMN); did you mean 'vzz'?");
    trace_warns("tmie,z,vz\n0,1.5,-2\n9,3,4\n", TWO_TICKS, "a.csv:1:1: warning: each row counts as one tick");
    trace_warns("timestamp,z,vz\n0,1.5,-2\n9,3,4\n", TWO_TICKS, "--map 't=timestamp'");
    trace_warns("z,vz\nm,m/s\n1.5,-2\n3,4\n", TWO_TICKS, "a.csv:2: warning: this row has no numbers");
    trace_warns("z,vz\n1.5,-2\n3,4\n5", TWO_TICKS, "a.csv:4: warning: the file ends in the middle");
    trace_warns("z,vz\n1.5,-2\n3,4", TWO_TICKS, "check that '4' is not cut short");
    trace_warns("t,z\n0,1\n0,2\n", "z=1 z=2 | last 0", "a.csv:3: warning: the time repeats");
    trace_warns("t,z\n45352.5,1\n45352.50001,2\n", "z=1 | last 0", "all rows lie within one tick");
}

static void what_is_ambiguous_is_refused(void **state)
{
    (void)state;
    trace_gives("z\tvz\n1,234\t0\n",
                "a.csv:2:1: the comma in '1,234' may mark decimals or thousands; save the file with decimal points");
    trace_gives(
        "z;vz\n1,5;1.234\n",
        "a.csv:2:5: '1.234' has a '.', but the decimal mark in line 2 is ','; use one mark, and none for thousands");
    trace_gives("t,z\n1772421496948,1\n",
                "a.csv:2:1: 1772421496948 is too large for seconds; give --time-unit ms, us or ns");
    trace_gives(
        "t [d],z\n1,1\n",
        "a.csv:2:1: unknown time unit 'd' in the header; give --time-unit, or its seconds in --map 't=FACTOR*COLUMN'");
    trace_gives("t,time,z\n", "a.csv:1: both 't' and 'time' may be the time; choose with --map t=COLUMN");
    trace_gives(
        "t,z\n2024-03-01T10:00Z,1\n2024-03-01T10:01,1\n",
        "a.csv:3:1: '2024-03-01T10:01' is a date without a zone, but the first row's time is a date with a zone");
    trace_gives("t,z\n2023-02-29T10:00Z,1\n",
                "a.csv:2:1: expected a time, as a number, as 9:05:00, or with a date whose year has four digits "
                "(2024-03-01T10:00:00.5Z), found '2023-02-29T10:00Z'");
    trace_gives("z\ninf\n", "a.csv:2:1: expected a finite number for 'z', found 'inf'");
}

/* Gives options with up to three mappings. */
static struct trace_options maps(const char *first, const char *second, const char *third)
{
    return (struct trace_options){.mapping_count = 1 + !!second + !!third, .mappings = {first, second, third}};
}

static void mappings_take_signs_and_factors(void **state)
{
    (void)state;
    trace_with(maps("z=-z", "vz= -0.5 * w", NULL), "z,w\n-1.5,4\n-3,-8\n", TWO_TICKS, "");
    trace_with(maps("z=0.3048*height", NULL, NULL), "height(feet)\n100\n", "z=30.48 | last 0", NULL);
    trace_with(maps("z=-z", NULL, NULL), "z\n0\n", "z=0 | last 0", NULL);
    trace_with(maps("z=-z", "vz=2*w", NULL), "z,-z,w,2*w\n9,1.5,9,-2\n9,3,9,4\n", TWO_TICKS, "");
    trace_with(maps("t=0.1*frame", NULL, NULL), "frame [ds],z,vz\n5,1.5,-2\n7,3,4\n", TWO_TICKS, "");
    trace_with(maps("z=0*z", NULL, NULL), "z\n1\n", "...a factor is a number other than 0", "");
    trace_with(maps("z=z*2", NULL, NULL), "z\n1\n", "...and goes first", "");
    trace_with(maps("z=1e300*z", NULL, NULL), "z\n1e300\n", "...too large for the factor", NULL);
    trace_with(maps("t=-t", NULL, NULL), "t,z\n1,1\n", "...must be above 0", "");
    trace_with(maps("tick=2*t", NULL, NULL), "t,z\n1,1\n", "...ticks take no sign or factor", "");
    trace_with(maps("t=2*t", NULL, NULL), "t,z\n10:00:00,1\n", "...is not a number", NULL);
}

static void si_units_pass_in_silence(void **state)
{
    (void)state;
    static const char *const units[] = {"m s^-1",  "m s-1",
                                        "ms^-1",   "m\u00b7s\u207b\u00b9",
                                        "m.s-1",   "m*s**-1",
                                        "M/S",     "m/sec",
                                        "mps",     "metres per second",
                                        "m/s/s",   "m/s\u00b2",
                                        "m/(s^2)", "rad s^-1",
                                        "1/s",     "kg m^-3",
                                        "Nm",      "K",
                                        "\u00b0C", "m AGL",
                                        "1",       "-"};
    for (size_t i = 0; i < COUNT(units); i++) {
        char csv[128];
        snprintf(csv, sizeof csv, "z,vz [%s]\n1.5,-2\n3,4\n", units[i]);
        trace_warns(csv, TWO_TICKS, "");
    }
    trace_with(maps("z=lift_m", "vz=rate_m_s", NULL), "lift_m,rate_m_s\n1.5,-2\n3,4\n", TWO_TICKS, "");
}

static void other_units_need_a_factor(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"h [ft]", "0.3048"},
                                           {"h_ft", "0.3048"},
                                           {"altFeet", "0.3048"},
                                           {"h (ft) AGL", "0.3048"},
                                           {"h/mm", "0.001"},
                                           {"v (km/h)", "0.277777778"},
                                           {"v_km_h", "0.277777778"},
                                           {"v [ft min^-1]", "0.00508"},
                                           {"v in knots", "0.514444444"},
                                           {"a [\u00b0]", "0.0174532925"},
                                           {"c [%]", "0.01"},
                                           {"h [nm]", "FACTOR"},
                                           {"h [0.1 m]", "FACTOR"},
                                           {"h [m*100]", "FACTOR"},
                                           {"a [g]", "FACTOR"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        char csv[64], mapping[64], advice[96];
        snprintf(csv, sizeof csv, "%s,vz\n1.5,-2\n3,4\n", cases[i][0]);
        snprintf(mapping, sizeof mapping, "z=-%s", cases[i][0]);
        snprintf(advice, sizeof advice, "...--map 'z=-%s*%s'", cases[i][1], cases[i][0]);
        trace_with(maps(mapping, NULL, NULL), csv, advice, "");
        snprintf(mapping, sizeof mapping, "z=1*%s", cases[i][0]);
        trace_with(maps(mapping, NULL, NULL), csv, TWO_TICKS, "");
    }
    trace_gives("z [ft],vz\n1,2\n", "...a.csv:1:1: 'z [ft]' is given in 'ft'");
    trace_gives("t,z\ns,ft\n1,2\n", "...a.csv:2:3: 'z' is given in 'ft'");
}

static void the_unit_of_time_is_never_passed_over(void **state)
{
    (void)state;
    static const char *const cases[][2] = {{"elapsed_ms", "200"},      {"TimeUS", "200000"},      {"TIMEMS", "200"},
                                           {"time_boot_ms", "200"},    {"millis", "200"},         {"Time in ms", "200"},
                                           {"seconds_elapsed", "0.2"}, {"t_min", "0.00333333333"}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        char csv[64], mapping[64];
        snprintf(csv, sizeof csv, "%s,z,vz\n0,1.5,-2\n%s,3,4\n", cases[i][0], cases[i][1]);
        snprintf(mapping, sizeof mapping, "t=%s", cases[i][0]);
        trace_with(maps(mapping, NULL, NULL), csv, TWO_TICKS, "");
        trace_warns(csv, TWO_TICKS, "each row counts as one tick");
    }
    trace_with(maps("t=time_days", NULL, NULL), "time_days,z\n0,1\n", "...unknown time unit 'days'", NULL);
    trace_with(maps("t=min_time", NULL, NULL), "min_time,z\n0,1\n", "...unknown time unit", NULL);
    trace_gives("tick [ms],z\n0,1\n", "...but would count ticks");
}

static void px4_exports_are_turned_or_warned_of(void **state)
{
    (void)state;
    const char *export = "z,vz,z_valid\n-1.5,2,1\n-3,-4,1\n";
    trace_warns(export, TWO_TICKS, "turned to east-north-up, as by --map z=-z --map vz=-vz;");
    trace_warns("Z (m),Vz,Z Valid\n-1.5,2,1\n-3,-4,1\n", TWO_TICKS, "turned to east-north-up");
    trace_warns("timestamp_sample,z [m],vz\n0,1.5,-2\n1,3,4\n", TWO_TICKS, "'z' is read as it stands");
    trace_gives("t,z,z_valid\n0,1,1\n", "...a.csv:1:3: only 'z_valid' suggests");
    trace_with(maps("z=-z", "vz=-vz", NULL), export, TWO_TICKS, "");
    trace_with(maps("z=1*z", "vz=1*vz", NULL), export, "z=-1.5 vz=2 | z=-3 vz=-4 | last 1", "");
    trace_with(maps("z=z", NULL, NULL), export, "z=-1.5 vz=-2 | z=-3 vz=4 | last 1", "'z' is read as it stands");
    trace_with(maps("z=position[2]", NULL, NULL), "pose_frame,position[2],vz\n1,1.5,-2\n1,3,4\n", TWO_TICKS, "z down");
}

static void columns_have_numbers(void **state)
{
    (void)state;
    static const char *const forms[] = {
        "2,1.5,-2\n2.2,3,4\n",
        "sep=,\n2,1.5,-2\n2.2,3,4\n",
        "0 1.5 -2 pose\n0.2 3 4 pose\n",
        "0,0;1,5;-2,0\n0,2;3;4\n",
        "# logged by the rig\n0 1.5 -2\n0.2 3 4\n",
        "a [ms],b,c\n0,1.5,-2\n200,3,4\n",
        "# a[ms] b c d e f g\n0 1.5 -2 0 0 0 0\n200 3 4 0 0 0 0\n",
        "10:00:00,1.5,-2\n10:00:00.2,3,4\n",
    };
    for (size_t i = 0; i < COUNT(forms); i++)
        trace_with(maps("t=1", "z=2", "vz=3"), forms[i], TWO_TICKS, "");
    trace_with(maps("z=2", "vz=-1", NULL), "2,1.5,7\n-4,3,7\n", TWO_TICKS, "give --map t=NUMBER");
    trace_with(maps("z=1", "vz=2", NULL), "t,1,2\n0,1.5,-2\n0.2,3,4\n", TWO_TICKS, "");
    trace_with(maps("z=1", "vz=2", NULL), "0,1,2\n0,1.5,-2\n", "...may be titles or data", "");
    trace_with(maps("z=1", "vz=2", NULL), "#0,1,2\n0,1.5,-2\n0,3,4\n", TWO_TICKS, "");
    trace_with(maps("t=1", "z=2", NULL), "t,h [ft]\n0,1\n", "...is given in 'ft'", "");
    trace_with(maps("t=1", "z=2", NULL), "# t (s) h (ft)\n0 1\n", "...is given in 'ft'", "");
    trace_with(maps("t=1", "z=2", NULL), "# t and h (ft)\n0 1\n", "z=1 | last 0", "any unit that it gives is not used");
    trace_with(maps("t=1", "z=2", NULL), "0,x\n1,2\n", "...a.csv:1:3: expected a finite number", NULL);
    trace_with(maps("t=1", "z=2", NULL), "#DIV/0!,7\n1,8\n", "...a.csv:1:1: expected a time", NULL);
    trace_with(maps("t=1", "z=4", NULL), "5,6\n", "a.csv:1: --map z=4: the columns are numbered from 1 to 2", "");
    trace_with(maps("t=1", "z=2", NULL), "5 6 7\n6 7\n", "...the first row has 3 columns, but this row has 2", NULL);
}

static void dates_are_read_where_they_have_one_meaning(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        {"9:59:59.9", "10:00:00.1"},
        {"11:59:59.9 AM", "12:00:00.1 PM"},
        {"12:59:59.8pm", "1:00 p.m."},
        {"25/06/2023 09:05", "25/06/2023 09:05:00.2"},
        {"30.6.2023 23:59:59.9", "1.7.2023 0:00:00.1"},
        {"6/30/2023, 11:59:59.9 PM", "7/1/2023, 12:00:00.1 AM"},
        {"12/06/2023 23:59:59.9", "13/06/2023 00:00:00.1"},
        {"06/12/2023 23:59:59.9", "06/13/2023 00:00:00.1"},
        {"05/05/2023 10:00", "05/05/2023 10:00:00.2"},
        {"01-Feb-2024 10:00:00", "February 1, 2024 10:00:00.2"},
        {"01/02/2024 10:00:00", "01/02/2024 10:00:00.2"},
        {"2024/2/1 9:00 +01:00", "2024.02.01 8:00:00.2 AM UTC"},
    };
    for (size_t i = 0; i < COUNT(pairs); i++) {
        char csv[128];
        snprintf(csv, sizeof csv, "t;z;vz\n%s;1.5;-2\n%s;3;4\n", pairs[i][0], pairs[i][1]);
        trace_warns(csv, TWO_TICKS, "");
    }
    trace_gives("t,z\n01/01/2024 10:00,1\n02/01/2024 10:00,1\n", "...a.csv:3:1: this date may have the day");
    trace_gives("t,z\n25/06/2023 10:00,1\n06/26/2023 10:00,1\n", "...has the month first, unlike the date in line 2");
    static const char *const refused[] = {"9:05", "13:00:00 PM", "25/06/23 09:05", "31/06/2023 09:05",
                                          "13/13/2023 1:00"};
    for (size_t i = 0; i < COUNT(refused); i++) {
        char csv[64];
        snprintf(csv, sizeof csv, "t,z\n%s,1\n", refused[i]);
        trace_gives(csv, "...expected a time");
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(counted_ticks_leave_gaps_missing),
                                       cmocka_unit_test(timed_rows_give_both_neighbours),
                                       cmocka_unit_test(dialects),
                                       cmocka_unit_test(errors_name_place_and_cause),
                                       cmocka_unit_test(saved_forms_give_the_same_values_in_silence),
                                       cmocka_unit_test(options_name_columns_and_the_unit),
                                       cmocka_unit_test(doubts_are_warned_of),
                                       cmocka_unit_test(what_is_ambiguous_is_refused),
                                       cmocka_unit_test(mappings_take_signs_and_factors),
                                       cmocka_unit_test(si_units_pass_in_silence),
                                       cmocka_unit_test(other_units_need_a_factor),
                                       cmocka_unit_test(the_unit_of_time_is_never_passed_over),
                                       cmocka_unit_test(px4_exports_are_turned_or_warned_of),
                                       cmocka_unit_test(columns_have_numbers),
                                       cmocka_unit_test(dates_are_read_where_they_have_one_meaning)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
