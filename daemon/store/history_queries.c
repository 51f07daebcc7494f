#include "daemon/store/history_queries.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/store/restore.h"
#include "daemon/store/sample_queries.h"

enum {
    PAGE_ROWS = 512
};

/* Reads the first six columns: vehicle, task, token, verdict, tick and polls. Only the name of `task` is filled in. */
static struct run_summary summary_read(struct db *db, sqlite3_stmt *row, struct task_spec *task)
{
    task->name = db_text(row, 1);
    struct run_summary summary = {
        .task = task,
        .verdict = (enum verdict)db_enum(db, row, 3, VERDICT_INCONCLUSIVE),
        .tick = sqlite3_column_int64(row, 4),
        .polls = sqlite3_column_int64(row, 5),
    };
    run_summary_set_vehicle(&summary, db_text(row, 0));
    snprintf(summary.run, sizeof summary.run, "%s", db_text(row, 2));
    return summary;
}

bool history_read_events(struct db *db, int64_t since, int64_t last,
                         bool (*visit)(void *context, const struct stored_event *stored), void *context,
                         struct error *error)
{
    sqlite3_stmt *row =
        db_query(db,
                 "SELECT vehicle, task, token, e.verdict, e.tick, e.polls, seq, time_ns, kind, link, variable, excess,"
                 " e.reason, clauses, ending, incident_ns, incident_end_ns, worst_excess, several_tasks"
                 " FROM events e JOIN runs ON runs.id = run WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
                 "iid", since, last, PAGE_ROWS);
    int64_t seq = since;
    for (bool goes_on = true; goes_on && db_next(db, row) && sqlite3_column_int64(row, 6) == seq + 1;) {
        /* The stored name becomes state 0 of a stub model, which is where off_model_name() will look for it. */
        struct model_spec model = {.states[0].name = db_text(row, 10)};
        struct task_spec task = {.model = &model};
        struct event event = {
            .summary = summary_read(db, row, &task),
            .seq = ++seq,
            .time_ns = sqlite3_column_int64(row, 7),
            .kind = (enum event_kind)db_enum(db, row, 8, EVENT_RECOVERED),
            .ending = (enum run_ending)db_enum(db, row, 14, ENDING_PAST_DOUBT),
            .off_model = {.tick = sqlite3_column_int64(row, 4), .by = sqlite3_column_double(row, 11)},
        };
        if (event.kind == EVENT_RECOVERED)
            event.incident = store_read_incident(row, 15);
        event.summary.has_several_tasks = sqlite3_column_int(row, 18);
        event.summary.link = (enum link_state)db_enum(db, row, 9, LINK_OK);
        goes_on = db->status == SQLITE_OK &&
                  visit(context, &(struct stored_event){event, db_text(row, 12), db_text(row, 13)});
    }
    if (seq > since)
        return true;
    int64_t next = db_finish(db, db_query(db, "SELECT min(seq) FROM events WHERE seq > ?", "i", since));
    return error_set(error, "events before %" PRId64 " are no longer kept", next ? next : last + 1);
}

bool history_read_runs(struct db *db, int64_t after_id, const char *vehicle,
                       void (*visit)(void *context, const struct stored_run *run), void *context)
{
    sqlite3_stmt *row = db_query(db,
                                 "SELECT vehicle, task, token, verdict, tick, polls, id, phase, started_ns, changed_ns,"
                                 " incident_ns, incident_end_ns, worst_excess, parameters"
                                 " FROM runs WHERE id > ? AND ? IN ('', vehicle) ORDER BY id LIMIT ?",
                                 "itd", after_id, vehicle, PAGE_ROWS);
    int count = 0;
    for (; db_next(db, row); count++) {
        struct task_spec task = {0};
        struct stored_run run = {.id = sqlite3_column_int64(row, 6),
                                 .summary = summary_read(db, row, &task),
                                 .phase = (enum run_phase)db_enum(db, row, 7, RUN_STOPPED),
                                 .started_ns = sqlite3_column_int64(row, 8),
                                 .changed_ns = sqlite3_column_int64(row, 9),
                                 .incident = store_read_incident(row, 10),
                                 .assignments = db_text(row, 13)};
        visit(context, &run);
    }
    return count == PAGE_ROWS;
}

/*
 * A stored sample holds bounds that already include the model's noise, and replay adds the noise to each reading again.
 * This undoes the noise. It first looks for the shortest decimal that gives exactly these bounds, which is then both
 * readings. Failing that, if the bounds are wider than noise and rounding explain, the sample was widened for its
 * timing, and the readings are the two ends less the noise. Otherwise both are the midpoint.
 */
static void readings_recover(double low, double high, double noise, double readings[2])
{
    double middle = low + (high - low) / 2;
    for (int digits = 1; digits <= DBL_DECIMAL_DIG; digits++) {
        char text[32];
        snprintf(text, sizeof text, "%.*g", digits, middle);
        readings[0] = readings[1] = strtod(text, NULL);
        if (readings[0] - noise == low && readings[0] + noise == high)
            return;
    }
    if (high - low > 2 * noise + 4 * DBL_EPSILON * fmax(fabs(low), fabs(high))) {
        readings[0] = low + noise;
        readings[1] = high - noise;
    }
}

/* A sample gives one row, or two rows with the same tick if any of its variables needs two readings. */
static void sample_visit_rows(const struct stored_sample *sample, const struct model_spec *model,
                              trace_row_visitor *visit, void *context)
{
    const struct observation *observation = &sample->observation;
    double readings[MAX_STATES][2] = {0};
    int rows = 1;
    for (int i = 0; i < model_count_reported(model); i++) {
        readings_recover(observation->low[i], observation->high[i], model->noise[i], readings[i]);
        rows = readings[i][0] == readings[i][1] ? rows : 2;
    }
    for (int row = 0; row < rows; row++) {
        double values[MAX_STATES];
        for (int i = 0; i < model_count_reported(model); i++)
            values[i] = observation->reported >> i & 1 ? readings[i][row] : NAN;
        visit(context, sample->tick, model, values);
    }
}

/* Returns how many samples the run has. */
static size_t run_visit_rows(struct db *db, int64_t id, int64_t end_seq, const struct model_spec *model,
                             trace_row_visitor *visit, void *context)
{
    struct buffer packed = {0};
    samples_collect(db, id, end_seq, &packed);
    struct buffer array = {0};
    size_t count;
    const struct stored_sample *samples = stored_samples_unpack(&packed, &array, &count);
    if (array.failed)
        db_fail(db, SQLITE_NOMEM, "out of memory");
    for (size_t i = 0; i < count; i++)
        sample_visit_rows(&samples[i], model, visit, context);
    buffer_free(&array);
    buffer_free(&packed);
    return count;
}

bool history_read_trace(struct db *db, const char *token, trace_row_visitor *visit, void *context, struct error *error)
{
    sqlite3_stmt *row =
        db_query(db, "SELECT id, config, task, phase, last_seq FROM runs WHERE token = ? ORDER BY id DESC", "t", token);
    if (!db_next(db, row))
        return error_set(error, "unknown run '%s'", token);
    struct config *config = store_read_config(db, sqlite3_column_int64(row, 1), error);
    const struct task_spec *task = config ? config_find_task(config, db_text(row, 2)) : NULL;
    bool over = run_phase_is_over((enum run_phase)db_enum(db, row, 3, RUN_STOPPED));
    int64_t end_seq = over ? sqlite3_column_int64(row, 4) : INT64_MAX;
    bool found = task && (run_visit_rows(db, sqlite3_column_int64(row, 0), end_seq, task->model, visit, context) > 0 ||
                          error_set(error, "run %s has no samples", token));
    config_free(config);
    return found;
}
