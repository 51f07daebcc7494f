/* The config reader: values, defaults, YAML's pitfalls, encodings and includes. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/buffer.h"
#include "tests/support/reader_helpers.h"

#define FLEET TASK "    formula: true\n"
#define SHAPE(keys) FLEET "    regions: {r: {over: [z, vz], " keys "}}\n"
#define ONE_STATE(keys) "models: {m: {step: 1s, state: {x: [0, 1]}, " keys "}}"

static void model_and_task_values(void **state)
{
    (void)state;
    struct config *config = config_accepted(
        "tasks:\n"
        "  t: {model: m, max_sleep: 2 min, formula: pit and mast, regions: {\n"
        "      pit: {over: [y, x], polygon: [[0, 0], [b, 0], [b, 0], [2, 3], [0, 0]]},\n"
        "      mast: {over: [x, y], circle: {center: [5, -a], radius: '2'}}}}\n"
        "models:\n"
        "  m: {step: 30 s, time_unit: 1min, constants: {a: 2, b: a^2}, state: {x: ['-1', b], y: [0, 1]},\n"
        "      input: {u: [1, 1]}, derivative: {y: u, x: b*y}, noise: {y: 0.5}, disturbance: {x: a}}\n");
    const struct model_spec *model = config->tasks->model;
    assert_int_equal(model->step_ns, 30000000000);
    assert_true(model->continuous && model->step_in_units == 0.5);
    assert_true(model->states[0].low == -1 && model->states[0].high == 4);
    assert_true(model->noise[0] == 0 && model->noise[1] == 0.5 && model->disturbance[0] == 2);
    assert_true(expr_evaluate(model->dynamics[0], (double[]){0, 3}, NULL) == 12);
    assert_int_equal(config->tasks->max_sleep, 4);

    const struct formula *pit = config->tasks->clauses[0], *mast = config->tasks->clauses[1];
    assert_string_equal(pit->name, "pit");
    assert_true(pit->over[0] == 1 && pit->rings->count == 3 && pit->rings->points[1][0] == 4);
    assert_true(mast->kind == FORMULA_CIRCLE && mast->center[1] == -2 && mast->radius == 2);
    config_free(config);
}

static void fleet_values_and_merges(void **state)
{
    (void)state;
    struct config *config = config_accepted(
        FLEET "daemon: {control: c.sock, telemetry: 'tcp://[::1]:9', http: '127.0.0.1:80', state_dir: /s,\n"
              "  mavlink: {system: 9, link: 0}}\n"
              "x-quiet: &quiet {task: survey, sleep_notice: false, start: manual}\n"
              "vehicles:\n"
              "  a: {task: survey, address: 'udp://localhost:7801'}\n"
              "  b: {start: auto, <<: [*quiet, {sleep_notice: true}]}\n"
              "  c: *quiet\n");
    const struct daemon_spec *daemon = &config->daemon;
    const struct vehicle_spec *a = config->vehicles, *b = a + 1, *c = a + 2;
    assert_string_equal(daemon->control, "dir/c.sock");
    assert_string_equal(daemon->state_dir, "/s");
    assert_true(daemon->mavlink.system == 9 && daemon->mavlink.component == 190 && daemon->mavlink.link == 0);
    assert_string_equal(daemon->telemetry->host, "::1");
    assert_true(daemon->telemetry_count == 1 && daemon->http.port == 80 && daemon->clients.kind == ADDRESS_NONE);
    assert_true(a->address.kind == ADDRESS_UDP && a->address.port == 7801 && a->sleep_notice && !a->manual_start);
    assert_true(!b->sleep_notice && !b->manual_start && c->manual_start);
    config_free(config);
}

static void default_listeners_only_when_needed(void **state)
{
    (void)state;
    struct config *config = config_accepted(FLEET "vehicles: {a: {task: survey, address: 'tcp://127.0.0.1:1'}}");
    assert_int_equal(config->daemon.telemetry_count, 0);
    assert_int_equal(config->tasks->max_sleep, 10);
    config_free(config);
    config = config_accepted(FLEET "vehicles: {a: {task: survey}}");
    assert_int_equal(config->daemon.telemetry_count, 2);
    assert_string_equal(config->daemon.telemetry[1].host, "127.0.0.1");
    config_free(config);
}

static void errors_name_place_and_cause(void **state)
{
    (void)state;
    static const struct refusal cases[] = {
        {"# nothing\n", "dir/c.yaml:1:1: the config is empty"},
        {"- a\n", ":1:1: expected a mapping for the config, found a list"},
        {"modles: {}", ":1:1: unknown key 'modles' in the config; did you mean 'models'?"},
        {FLEET "    model: drone\n", ":12:5: duplicate key 'model', first given on line 10"},
        {FLEET "---\nvehicles: {}\n", ":12:1: a second YAML document"},
        {"models: &m {a: *m}", ":1:16: alias '*m' names no anchor"},
        {"models: {<<: 1}", "'<<' takes a mapping"},
        {"models:\n  a: \x01", ":2:6: invalid YAML: control characters"},
        {"models: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[", "nested too deeply"},
        {"include: missing.yaml", ":1:10: cannot read 'dir/missing.yaml'"},
        {TASK, ":9:3: a task needs 'formula'"},
        {MODEL "tasks: {t: {model: dron, formula: true}}", "unknown model 'dron'; did you mean 'drone'?"},
        {FLEET "    window_unit: sec\n", "expected tick, ms, s, min or h"},
        {FLEET "    max_sleep: 0\n", "at least 1 tick"},
        {FLEET "    max_sleep: 1.2s\n", "not a whole number of ticks"},
        {"models: {m: {step: 5, state: {x: [0, 1]}, next: {x: x}}}", "'5' is not a duration"},
        {"models: {m: {step: 1s, state: {x: [1, 0]}, next: {x: x}}}", ":1:35: the bounds of 'x' are reversed"},
        {"models: {m: {step: 1s, state: {x: [0, .inf]}, next: {x: x}}}", "numbers must be finite"},
        {"models: {m: {step: 1s, state: {or: [0, 1]}, next: {or: 1}}}", "'or' cannot be used in formulas"},
        {ONE_STATE("next: {}"), "'next' is missing state 'x'"},
        {ONE_STATE("next: {x: x}, derivative: {x: 1}"), "not both"},
        {ONE_STATE("next: {x: x}, noise: {x: -1}"), "'noise' must not be negative"},
        {ONE_STATE("next: {x: x}, noise: {X: 1}"), "did you mean 'x'?"},
        {ONE_STATE("next: {x: x}, constants: {a: b, b: 1}"), "unknown name 'b'"},
        {ONE_STATE("next: {x: x}, signals: {s: int}"), "'bool', or whole numbers as [low, high]"},
        {ONE_STATE("next: {x: x}, signals: {s: [0, 1.5]}"), "signal 's' must be whole numbers"},
        {ONE_STATE("next: {x: x}, signals: {s: [0, 256]}"), "too many values: the limit is 256"},
        {ONE_STATE("next: {x: x}, signals: {x: bool}"), "already the name of a state"},
        {ONE_STATE("next: {x: x + s}, signals: {s: bool}"), "'s' is a signal, which only a task can name"},
        {ONE_STATE("next: {x: x, s: 1}, signals: {s: bool}"), "'s' is a signal"},
        {ONE_STATE("next: {x: x}, signals: {s: bool}, noise: {s: 1}"), "'s' is a signal"},
        {ONE_STATE("next: {x: x}, signals: {s: [0, 2]}") "\ntasks: {t: {model: m, formula: s}}",
         "a condition is needed"},
        {SHAPE("polygon: [[0,0], [2,2], [2,0], [0,2]]"),
         "edge from [0, 0] to [2, 2] meets the edge from [2, 0] to [0, 2]"},
        {SHAPE("polygon: [[0,0], [4,0], [2,0], [2,2]]"), "crosses itself"},
        {SHAPE("polygon: [[0,0], [1,1], [2,2]]"), "no area"},
        {SHAPE("circle: {center: [0,0], radius: 0}"), "radius must be positive"},
        {FLEET "vehicles: {a b: {task: survey}}", "must be one word"},
        {FLEET "vehicles: {a: {task: survey, start: manul}}", "did you mean 'manual'?"},
        {FLEET "vehicles: {a: {task: survey, address: '127.0.0.1:1'}}", "expected an address as udp://"},
        {FLEET "vehicles: {a: {task: survey, address: 'udp://h:65536'}}", "from 1 to 65535"},
        {FLEET "daemon: {telemetry: 'udp://127.0.0.256:1'}", "is not a host name"},
        {FLEET "daemon: {mavlink: {system: 0}}", "from 1 to 255"},
        {FLEET "daemon: {mavlink: {link: 256}}", "from 0 to 255"},
        {FLEET "daemon: {clients: 'udp://127.0.0.1:1'}", "expected an address as tcp://"},
    };
    for (size_t i = 0; i < COUNT(cases); i++)
        config_refused(cases[i].text, cases[i].message);
}

static void pasted_text_is_read_or_explained(void **state)
{
    (void)state;
    struct config *config = config_accepted(TASK "  \xc2\xa0 max_sleep:\xc2\xa0\"1500 ms\"\n"
                                                 "    formula: z\xc2\xa0>= \xe2\x88\x92"
                                                 "1\xe2\x80\x8b\n");
    assert_int_equal(config->tasks[0].max_sleep, 3);
    assert_string_equal(config->tasks[0].clauses[0]->text, "z >= -1");
    config_free(config);
    config_refused("models:\n\tdrone: {}\n", "c.yaml:2:1: invalid YAML: a tab cannot indent a line");
    config_refused("```yaml\n" MODEL, "c.yaml:1:1: invalid YAML: remove the Markdown fence");
    config_refused(MODEL "tasks: {a: {model: DRONE, formula: z >= 1}}\n", "did you mean 'drone'?");
    config_refused("daemon: {history_days: forever}\n", "c.yaml:1:24: unknown name 'forever'");
    config_refused("daemon: {mavlink: {system: gcs}}\n", "c.yaml:1:28: unknown name 'gcs'");
}

static void aliases_cannot_expand_without_bound(void **state)
{
    (void)state;
    struct buffer yaml = {0};
    buffer_add_text(&yaml, "x-0: &a0 [1]\n");
    for (int i = 0; i < 70; i++)
        buffer_format(&yaml, "x-%d: &a%d [*a%d, *a%d]\n", i + 1, i + 1, i, i);
    config_refused(buffer_text(&yaml), "aliases expand this file past the limit");
    buffer_free(&yaml);
}

static void encodings_give_the_same_places(void **state)
{
    (void)state;
    static const char text[] = "# caf\xe9\n" TASK "    formula: >\n      true and\n      oops\n";
    static const struct {
        const char *mark;
        size_t zeros_before, zeros_after;
    } forms[] = {{"", 0, 0}, {"\xef\xbb\xbf", 0, 0}, {"\xff\xfe", 0, 1}, {"\xfe\xff", 1, 0}, {"", 0, 1}};
    for (size_t i = 0; i < COUNT(forms); i++) {
        struct buffer bytes = {0};
        buffer_add_text(&bytes, forms[i].mark);
        for (const char *at = text; *at; at++) {
            for (int part = *at != '\n'; part < 2; part++) {
                buffer_add(&bytes, "", forms[i].zeros_before);
                buffer_add(&bytes, part ? at : "\r", 1);
                buffer_add(&bytes, "", forms[i].zeros_after);
            }
        }
        struct error error;
        assert_null(config_parse(bytes.data, bytes.length, "c.yaml", &error));
        text_must_contain(error.message, "c.yaml:14:7: unknown name 'oops'");
        buffer_free(&bytes);
    }
}

static const char *file_write(const char *folder, const char *name, const char *text)
{
    static char path[256];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "w");
    assert_non_null(file);
    fputs(text, file);
    fclose(file);
    return path;
}

static void includes_are_read_once_in_order(void **state)
{
    (void)state;
    char folder[] = "/tmp/stmon[test]XXXXXX";
    static const char *const names[] = {"a.yaml", "b.yaml", "main.yaml"};
    static const char main_text[] = FLEET "include: ['*.yaml', 'none/*.yaml']\n";
    struct error error;
    assert_non_null(mkdtemp(folder));
    file_write(folder, names[1], "vehicles: {b: {task: survey}}\ninclude: a.yaml\n");
    file_write(folder, names[0], "vehicles: {a: {task: survey}}\n");
    struct config *config = config_load(file_write(folder, names[2], main_text), &error);
    assert_non_null(config);
    assert_int_equal(config->vehicle_count, 2);
    assert_string_equal(config->vehicles[1].name, "b");
    text_must_contain(config->vehicles[1].place.file, "/b.yaml");
    config_free(config);

    file_write(folder, names[1], "vehicles: {a: {task: survey}}\n");
    assert_null(config_load(file_write(folder, names[2], main_text), &error));
    text_must_contain(error.message, "/b.yaml:1:12: duplicate vehicle 'a', first given at");
    for (size_t i = 0; i < COUNT(names); i++)
        unlink(file_write(folder, names[i], ""));
    rmdir(folder);
}

static void bare_bounds_count_the_window_unit(void **state)
{
    (void)state;
    static const struct {
        const char *keys;
        int to;
        bool warns;
    } cases[] = {{"formula: 'alw_[0,5] true'", 5, true},
                 {"formula: 'ev_[0,5s] true'", 50, false},
                 {"formula: 'G[0,5] true'", 5, false},
                 {"formula: 'alw_[0,5] true', window_unit: tick", 5, false},
                 {"formula: 'alw_[0,5] true', window_unit: s", 50, false},
                 {"formula: 'G[0,500ms] true', window_unit: s", 5, false}};
    for (size_t i = 0; i < COUNT(cases); i++) {
        char text[256];
        snprintf(text, sizeof text,
                 "models: {m: {step: 100ms, state: {x: [0, 1]}, next: {x: x}}}\n"
                 "tasks: {t: {model: m, %s}}\n",
                 cases[i].keys);
        struct config *config = config_accepted(text);
        assert_int_equal(config->tasks->clauses[0]->to, cases[i].to);
        assert_int_equal(config->warnings != NULL, cases[i].warns);
        config_free(config);
    }
}

/* An earlier release may have stored a config with a foreign `crs`, or with a height band that it did not apply. */
static void stored_zones_still_open(void **state)
{
    (void)state;
    static const char text[] = "models: {m: {step: 1s, state: {x: [-900, 900], y: [-900, 900], z: [0, 9]},\n"
                               "  next: {x: x, y: y, z: z}}}\n"
                               "tasks: {t: {model: m, origin: {lat: 47, lon: 8}, formula: G r,\n"
                               "  regions: {r: {over: [x, y], geojson: r.json}}}}\n";
    static const char zone[] =
        "{\"type\": \"Polygon\", \"coordinates\": [[[8, 47], [8.001, 47], [8, 47.001], [8, 47]]],"
        "\"XXX\": \"EPSG:4277\", \"XXXXX\": {\"upper\": 5}}";
    char folder[] = "/tmp/stmon-test-XXXXXX";
    assert_non_null(mkdtemp(folder));
    file_write(folder, "r.json", zone);
    struct error error;
    struct config *first = config_load(file_write(folder, "c.yaml", text), &error);
    assert_non_null(first);
    struct buffer stored = {0};
    buffer_add(&stored, first->sources, first->sources_length);
    memcpy(memmem(stored.data, stored.length, "\"XXX\"", 5), (char[]){'"', 'c', 'r', 's'}, 4);
    memcpy(memmem(stored.data, stored.length, "\"XXXXX\"", 7), (char[]){'"', 'l', 'a', 'y', 'e', 'r'}, 6);
    struct config *restored = config_restore(stored.data, stored.length, &error);
    assert_non_null(restored);
    assert_non_null(restored->tasks->zones->flattened);
    config_free(restored);
    config_free(first);
    buffer_free(&stored);
    unlink(file_write(folder, "r.json", ""));
    unlink(file_write(folder, "c.yaml", ""));
    rmdir(folder);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(model_and_task_values),
                                       cmocka_unit_test(fleet_values_and_merges),
                                       cmocka_unit_test(default_listeners_only_when_needed),
                                       cmocka_unit_test(errors_name_place_and_cause),
                                       cmocka_unit_test(pasted_text_is_read_or_explained),
                                       cmocka_unit_test(aliases_cannot_expand_without_bound),
                                       cmocka_unit_test(encodings_give_the_same_places),
                                       cmocka_unit_test(includes_are_read_once_in_order),
                                       cmocka_unit_test(bare_bounds_count_the_window_unit),
                                       cmocka_unit_test(stored_zones_still_open)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
