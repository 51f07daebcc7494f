#include "tools/stmonctl/online/display.h"

#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

#include "tools/stmonctl/online/json_fields.h"
#include "tools/stmonctl/output.h"

enum {
    CELL_SIZE = 48,
    COLUMN_GAP = 2,
    MAX_CLAUSES_LISTED = 6, /* more open clauses than this are only counted */
};

struct table_cell {
    char text[CELL_SIZE];
};

/* Returns the text that shows the field `key` of a report. That text may be written in `cell`, or lie elsewhere. */
typedef const char *cell_writer(struct table_cell *cell, const json_t *report, const char *key);

static const char *cell_text(struct table_cell *cell, const json_t *report, const char *key)
{
    (void)cell;
    return field_text(report, key);
}

/* Shows the state in place of the verdict if the vehicle is idle, or was stopped undecided. `cell` is not used. */
static const char *cell_verdict(struct table_cell *cell, const json_t *report, const char *key)
{
    const char *state = field_text(report, "state");
    return strcmp(state, "idle") == 0 ||
                   (strcmp(state, "stopped") == 0 && strcmp(field_text(report, key), "inconclusive") == 0)
               ? state
               : cell_text(cell, report, key);
}

static const char *cell_count(struct table_cell *cell, const json_t *report, const char *key)
{
    snprintf(cell->text, CELL_SIZE, "%lld", field_number(report, key));
    return cell->text;
}

static bool report_has_sample(const json_t *report)
{
    return field_number(report, "sample_age_ms") >= 0;
}

/* Shows "tick/horizon", with a dash for the tick of a run that is still waiting for its first sample. */
static const char *cell_tick(struct table_cell *cell, const json_t *report, const char *key)
{
    char horizon[24] = ""; /* a standing run has none */
    if (field_number(report, "horizon") >= 0)
        snprintf(horizon, sizeof horizon, "/%lld", field_number(report, "horizon"));
    if (report_has_sample(report) || field_number(report, key) > 0)
        snprintf(cell->text, CELL_SIZE, "%lld%s", field_number(report, key), horizon);
    else
        snprintf(cell->text, CELL_SIZE, "-%s", horizon);
    return cell->text;
}

static const char *cell_clauses(struct table_cell *cell, const json_t *report, const char *key)
{
    const json_t *open = json_object_get(report, key);
    size_t count = json_array_size(open);
    if (count > MAX_CLAUSES_LISTED) {
        snprintf(cell->text, CELL_SIZE, "%zu of %lld", count, field_number(report, "clauses"));
        return cell->text;
    }
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned char number = (unsigned char)json_integer_value(json_array_get(open, i));
        length += (size_t)snprintf(cell->text + length, CELL_SIZE - length, i ? ",%u" : "#%u", number);
    }
    return count ? cell->text : "-";
}

static const char *cell_duration(struct table_cell *cell, const json_t *report, const char *key)
{
    /* Each unit serves up to its `limit`, counted in that unit, so that about three digits are shown at most. */
    static const struct {
        const char *format;
        double ms, limit;
    } units[] = {
        {"%.0fms", 1, 1000}, {"%.1fs", 1e3, 100}, {"%.0fmin", 6e4, 120}, {"%.0fh", 36e5, 48}, {"%.0fd", 864e5, 0}};
    double ms = (double)field_number(report, key);
    if (ms < 0)
        return "-";
    size_t unit = 0;
    while (units[unit].limit > 0 && ms / units[unit].ms >= units[unit].limit)
        unit++;
    snprintf(cell->text, CELL_SIZE, units[unit].format, ms / units[unit].ms);
    return cell->text;
}

static const char *cell_share(struct table_cell *cell, const json_t *report, const char *key)
{
    snprintf(cell->text, CELL_SIZE, "%.0f%%", 100 * json_number_value(json_object_get(report, key)));
    return report_has_sample(report) ? cell->text : "-";
}

static const char *cell_incident_start(struct table_cell *cell, const json_t *run, const char *key)
{
    return cell_text(cell, json_object_get(run, key), "started");
}

static const char *cell_incident_length(struct table_cell *cell, const json_t *run, const char *key)
{
    const json_t *incident = json_object_get(run, key);
    return json_is_null(json_object_get(incident, "length_ms")) ? "ongoing"
                                                                : cell_duration(cell, incident, "length_ms");
}

/* An excess of 0 means that no sample lay outside, as when the alarm came in time or a deadline was missed. */
static const char *cell_incident_excess(struct table_cell *cell, const json_t *run, const char *key)
{
    const json_t *excess = json_object_get(json_object_get(run, key), "worst_excess");
    snprintf(cell->text, CELL_SIZE, "%.4g", json_number_value(excess));
    return excess ? cell->text : "-";
}

/* A column of a table, and the field of each report that it shows. A list of columns ends with a zeroed one. */
static const struct table_column {
    const char *title, *key;
    cell_writer *write;
    bool flush_right, coloured;
} status_columns[] = {
    {"Vehicle", "vehicle", cell_text, false, false},
    {"Task", "task", cell_text, false, false},
    {"Verdict", "verdict", cell_verdict, false, true},
    {"Tick", "tick", cell_tick, true, false},
    {"Open", "open_clauses", cell_clauses, false, false},
    {"Link", "link", cell_text, false, true},
    {"Sample", "sample_age_ms", cell_duration, true, false},
    {"Next", "next_poll_ms", cell_duration, true, false},
    {"Polls", "polls", cell_count, true, false},
    {"Saved", "polls_saved", cell_share, true, false},
    {0},
};

static const struct table_column history_columns[] = {
    {"Run", "run", cell_text, false, false},
    {"Started", "started", cell_text, false, false},
    {"Vehicle", "vehicle", cell_text, false, false},
    {"Task", "task", cell_text, false, false},
    {"Verdict", "verdict", cell_verdict, false, true},
    {"Tick", "tick", cell_count, true, false},
    {"Polls", "polls", cell_count, true, false},
    {"Incident", "incident", cell_incident_start, false, false},
    {"Length", "incident", cell_incident_length, true, false},
    {"Excess", "incident", cell_incident_excess, true, false},
    {"With", "with", cell_text, false, false},
    {0},
};

enum {
    MAX_COLUMNS = sizeof history_columns / sizeof *history_columns
};
_Static_assert(sizeof status_columns <= sizeof history_columns, "MAX_COLUMNS must serve both tables");

/* Counts characters rather than bytes, by leaving out the continuation bytes of UTF-8. */
static int text_width(const char *text)
{
    int width = 0;
    for (; *text; text++)
        width += ((unsigned char)*text & 0xc0) != 0x80;
    return width;
}

/* A NULL report stands for the titles. */
static const char *column_text(const struct table_column *column, struct table_cell *cell, const json_t *report)
{
    return report ? column->write(cell, report, column->key) : column->title;
}

static void row_measure(const struct table_column *columns, int widths[MAX_COLUMNS], const json_t *report)
{
    struct table_cell cell;
    for (int i = 0; columns[i].title; i++) {
        int width = text_width(column_text(&columns[i], &cell, report));
        widths[i] = MAX(widths[i], width);
    }
}

static void row_print(const struct table_column *columns, const int widths[MAX_COLUMNS], const json_t *report)
{
    struct table_cell cell;
    for (int i = 0; columns[i].title; i++) {
        const char *text = column_text(&columns[i], &cell, report);
        int padding = widths[i] - text_width(text);
        printf("%*s", (i ? COLUMN_GAP : 0) + (columns[i].flush_right ? padding : 0), "");
        if (columns[i].coloured)
            print_coloured(text);
        else
            fputs(text, stdout);
        printf("%*s", columns[i].flush_right || !columns[i + 1].title ? 0 : padding, "");
    }
    putchar('\n');
}

/* Begins a line about a run. It names the task only if the vehicle's name leaves that open. */
static void print_subject(const json_t *run)
{
    if (field_is_true(run, "several_tasks"))
        printf("%s (%s): ", field_text(run, "vehicle"), field_text(run, "task"));
    else
        printf("%s: ", field_text(run, "vehicle"));
}

static void print_parameters(json_t *parameters)
{
    const char *name;
    json_t *value;
    fputs("with", stdout);
    json_object_foreach(parameters, name, value) printf(" %s=%s", name, field_text(parameters, name));
}

static void print_off_model(const json_t *off_model)
{
    printf("off-model at tick %lld: %s is out by %g\n", field_number(off_model, "tick"),
           field_text(off_model, "variable"), json_number_value(json_object_get(off_model, "by")));
}

/* Prints the names of the open clauses, which the table shows only by their numbers. Those count from 1. */
static void names_print(const json_t *report)
{
    const json_t *open = json_object_get(report, "open_clauses"), *names = json_object_get(report, "clause_names");
    for (size_t i = 0; i < json_array_size(open); i++) {
        long long number = json_integer_value(json_array_get(open, i));
        const char *name = json_string_value(json_array_get(names, (size_t)number - 1));
        if (name && field_is_true(report, "several_tasks"))
            output_line(stdout, "  %s #%lld %s", field_text(report, "task"), number, name);
        else if (name)
            output_line(stdout, "  #%lld %s", number, name);
    }
}

static void note_print(const json_t *report, const char *text)
{
    print_subject(report);
    output_line(stdout, "%s", text);
}

/* Prints what does not fit in a run's row. */
static void footnote_print(const json_t *report)
{
    struct table_cell cell;
    if (json_object_get(report, "parameters")) {
        print_subject(report);
        print_parameters(json_object_get(report, "parameters"));
        putchar('\n');
    }
    if (field_is_true(report, "compiling"))
        note_print(report, "compiling: there is no decision until the task is ready");
    if (field_is_true(report, "outdated"))
        note_print(report, "outdated: the config has changed, but this run keeps the task that it began with");
    if (json_object_get(report, "reason"))
        note_print(report, field_text(report, "reason"));
    if (json_object_get(report, "incident")) {
        print_subject(report);
        printf("incident since %s, ", cell_incident_start(&cell, report, "incident"));
        printf("worst excess %s\n", cell_incident_excess(&cell, report, "incident"));
    }
    long long count = field_number(report, "off_model_count");
    if (count <= 0)
        return;
    print_subject(report);
    if (count > 1)
        printf("%lld times, last ", count);
    print_off_model(json_object_get(report, "last_off_model"));
}

static void table_print(const struct table_column *columns, const json_t *reports)
{
    int widths[MAX_COLUMNS] = {0};
    row_measure(columns, widths, NULL);
    for (size_t i = 0; i < json_array_size(reports); i++)
        row_measure(columns, widths, json_array_get(reports, i));
    row_print(columns, widths, NULL);
    for (int i = 0; columns[i].title; i++)
        for (int n = widths[i] + (i ? COLUMN_GAP : 0); n > 0; n--)
            putchar('=');
    putchar('\n');
    for (size_t i = 0; i < json_array_size(reports); i++)
        row_print(columns, widths, json_array_get(reports, i));
}

static bool any_has_field(const json_t *objects, const char *key)
{
    for (size_t i = 0; i < json_array_size(objects); i++)
        if (json_object_get(json_array_get(objects, i), key))
            return true;
    return false;
}

/* The columns of incidents and of jobs are left out unless some run fills them. */
void display_history(const json_t *runs)
{
    struct table_column columns[MAX_COLUMNS] = {0}, *end = columns;
    for (const struct table_column *column = history_columns; column->title; column++)
        if ((strcmp(column->key, "incident") != 0 && strcmp(column->key, "with") != 0) ||
            any_has_field(runs, column->key))
            *end++ = *column;
    table_print(columns, runs);
}

/* The reports of one vehicle come together. */
static size_t vehicles_count(const json_t *reports)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(reports); i++)
        count += i == 0 || !field_is_true(json_array_get(reports, i), "several_tasks") ||
                 strcmp(field_text(json_array_get(reports, i), "vehicle"),
                        field_text(json_array_get(reports, i - 1), "vehicle")) != 0;
    return count;
}

void display_status(const json_t *reports)
{
    table_print(status_columns, reports);
    if (vehicles_count(reports) == 1)
        for (size_t i = 0; i < json_array_size(reports); i++)
            names_print(json_array_get(reports, i));
    for (size_t i = 0; i < json_array_size(reports); i++)
        footnote_print(json_array_get(reports, i));
}

void display_worst(const json_t *reports)
{
    if (json_array_size(reports) > 0) {
        display_status(reports);
        printf("\nThese are the worst %zu. ", vehicles_count(reports));
    } else {
        fputs("No vehicle needs attention. ", stdout);
    }
    puts("List others with --verdict VERDICT, or --all.");
}

void display_daemon_state(const json_t *summary)
{
    const json_t *startup = json_object_get(summary, "startup");
    if (startup)
        printf("stmond is starting: %lld of %lld tasks are compiled. A vehicle is not watched until its task is.\n\n",
               field_number(startup, "compiled"), field_number(startup, "tasks"));
    if (field_is_true(summary, "overloaded"))
        puts("stmond is overloaded: polls or decisions are late. Vehicles near danger go first.\n");
}

/* Prints the counts that are not zero, on one line. If all are zero, even the title is left out. */
static void counts_print(const char *title, json_t *counts)
{
    const char *name, *separator = title;
    json_t *count;
    json_object_foreach(counts, name, count)
    {
        if (json_integer_value(count) == 0)
            continue;
        printf("%s%lld ", separator, json_integer_value(count));
        print_coloured(name);
        separator = ", ";
    }
    if (separator != title)
        putchar('\n');
}

void display_summary(const json_t *summary)
{
    printf("%lld vehicles\n", field_number(summary, "vehicles"));
    counts_print("Verdicts: ", json_object_get(summary, "verdicts"));
    counts_print("Links:    ", json_object_get(summary, "links"));
    if (field_number(summary, "outdated") > 0)
        printf("Outdated: %lld with a run whose task has changed since\n", field_number(summary, "outdated"));
    putchar('\n');
}

static void print_count(const json_t *answer, const char *key, const char *noun, const char *rest)
{
    long long count = field_number(answer, key);
    if (count > 0)
        printf("  %lld %s%s %s\n", count, noun, plural((size_t)count), rest);
}

void display_reload(const json_t *answer)
{
    printf("reloaded; vehicles: %lld, tasks: %lld\n", field_number(answer, "vehicles"), field_number(answer, "tasks"));
    print_count(answer, "compiled", "task", "new or changed");
    print_count(answer, "moved", "run", "moved to a changed task");
    print_count(answer, "outdated", "run", "left to finish an outdated task; 'stmonctl status' shows which");
    print_count(answer, "stopped", "run", "stopped, as the vehicle no longer has or repeats the task");
    print_count(answer, "warnings", "warning", "about the config; see the log, or 'stmonctl check'");
}

static void print_start(const json_t *run)
{
    printf("%s: started %s ", field_text(run, "vehicle"), field_text(run, "task"));
    if (json_object_get(run, "parameters")) {
        print_parameters(json_object_get(run, "parameters"));
        putchar(' ');
    }
    printf("(run %s)\n", field_text(run, "run"));
}

static void print_recovery(const json_t *event)
{
    struct table_cell length, excess;
    print_coloured("recovered");
    printf(" after %s, worst excess %s\n", cell_incident_length(&length, event, "incident"),
           cell_incident_excess(&excess, event, "incident"));
}

static void print_outcome(const json_t *run, const char *outcome)
{
    long long polls = field_number(run, "polls");
    print_coloured(outcome);
    printf(" at tick %lld, after %lld poll%s\n", field_number(run, "tick"), polls, polls == 1 ? "" : "s");
}

void display_event(const json_t *event)
{
    const char *kind = field_text(event, "event");
    printf("%s  ", field_text(event, "time"));
    if (strcmp(kind, "started") == 0) {
        print_start(event);
        return;
    }
    print_subject(event);
    if (strcmp(kind, "recovered") == 0) {
        print_recovery(event);
    } else if (strcmp(kind, "link") == 0) {
        fputs("link ", stdout);
        print_outcome(event, field_text(event, "link"));
    } else if (strcmp(kind, "off_model") == 0) {
        print_off_model(event);
    } else if (strcmp(kind, "explained") == 0) {
        output_line(stdout, "reason: %s", field_text(event, "reason"));
    } else {
        print_outcome(event, strcmp(kind, "verdict") == 0 ? field_text(event, "verdict") : kind);
        if (json_object_get(event, "reason"))
            output_line(stdout, "  %s", field_text(event, "reason"));
    }
}

void display_run(const json_t *run)
{
    if (strcmp(field_text(run, "state"), "starting") == 0 || strcmp(field_text(run, "state"), "running") == 0) {
        print_start(run);
        return;
    }
    print_subject(run);
    print_outcome(run, cell_verdict(NULL, run, "verdict"));
}
