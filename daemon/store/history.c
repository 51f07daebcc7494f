#include "daemon/store/history.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/clients/render.h"
#include "daemon/store/restore.h"
#include "daemon/store/samples.h"

enum {
    PAGE_ROWS = 512
};

/* From the first six columns. Of `task`, only the name is filled in. */
static struct run_summary summary_read(struct db *db, sqlite3_stmt *row, struct task_spec *task)
{
    task->name = db_text(row, 1);
    struct run_summary summary = {
        .vehicle = db_text(row, 0),
        .task = task,
        .verdict = (enum verdict)db_choice(db, row, 3, VERDICT_INCONCLUSIVE),
        .tick = sqlite3_column_int64(row, 4),
        .polls = sqlite3_column_int64(row, 5),
    };
    snprintf(summary.run, sizeof summary.run, "%s", db_text(row, 2));
    return summary;
}

static void event_answer(struct db *db, sqlite3_stmt *row, struct errand *errand)
{
    struct model_spec model = {.states[0].name = db_text(row, 10)};
    struct task_spec task = {.model = &model};
    struct event event = {
        .summary = summary_read(db, row, &task),
        .seq = ++errand->cursor,
        .time_ns = sqlite3_column_int64(row, 7),
        .kind = (enum event_kind)db_choice(db, row, 8, EVENT_EXPLAINED),
        .off_model = {.tick = sqlite3_column_int64(row, 4), .by = sqlite3_column_double(row, 11)},
    };
    event.summary.link = (enum link_state)db_choice(db, row, 9, LINK_OK);
    if (db->status != SQLITE_OK)
        return;
    if (errand->kind == ERRAND_EVENTS) {
        render_stored_event(&errand->lines, &event, db_text(row, 12), db_text(row, 13));
    } else if (event_ends_run_of(&event, errand->name)) {
        render_summary(&errand->lines, &event.summary);
        errand->more = false;
    }
}

static bool events_answer(struct db *db, struct errand *errand)
{
    int64_t since = errand->cursor;
    sqlite3_stmt *row = db_query(
        db,
        "SELECT vehicle, task, token, e.verdict, e.tick, e.polls, seq, time_ns, kind, link, variable, excess,"
        " e.reason, clauses FROM events e JOIN runs ON runs.id = run WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?",
        "iid", since, errand->last, PAGE_ROWS);
    errand->more = true;
    while (errand->more && db_next(db, row) && sqlite3_column_int64(row, 6) == errand->cursor + 1)
        event_answer(db, row, errand);
    if (errand->cursor > since)
        return true;
    int64_t next = db_finish(db, db_query(db, "SELECT min(seq) FROM events WHERE seq > ?", "i", since));
    return error_set(&errand->error, "events before %" PRId64 " are no longer kept", next ? next : errand->last + 1);
}

static bool runs_answer(struct db *db, struct errand *errand)
{
    sqlite3_stmt *row = db_query(db,
                                 "SELECT vehicle, task, token, verdict, tick, polls, id, phase, started_ns, changed_ns"
                                 " FROM runs WHERE id > ? AND ? IN ('', vehicle) ORDER BY id LIMIT ?",
                                 "itd", errand->cursor, errand->name, PAGE_ROWS);
    int count = 0;
    for (; db_next(db, row); count++) {
        struct task_spec task = {0};
        struct run_summary summary = summary_read(db, row, &task);
        errand->cursor = sqlite3_column_int64(row, 6);
        render_run(&errand->lines, &summary, (enum run_phase)db_choice(db, row, 7, RUN_STOPPED),
                   sqlite3_column_int64(row, 8), sqlite3_column_int64(row, 9));
    }
    errand->more = count == PAGE_ROWS;
    return true;
}

/* The readings that give these bounds once replay has added the noise: one if it was punctual, or else two. */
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

static void sample_answer(const struct ledger_sample *sample, const struct model_spec *model, struct buffer *lines)
{
    const struct observation *observation = &sample->observation;
    double readings[MAX_STATES][2] = {0};
    int rows = 1;
    for (int i = 0; i < model->state_count; i++) {
        readings_recover(observation->low[i], observation->high[i], model->noise[i], readings[i]);
        rows = readings[i][0] == readings[i][1] ? rows : 2;
    }
    for (int row = 0; row < rows; row++) {
        json_t *state = json_object();
        for (int i = 0; i < model->state_count; i++) {
            bool given = (observation->reported >> i & 1) && isfinite(readings[i][row]);
            json_t *value = given ? json_real(readings[i][row]) : json_null();
            lines->failed |= json_object_set_new(state, model->states[i].name, value) < 0;
        }
        render_line(lines, json_pack("{sI so}", "tick", (json_int_t)sample->tick, "state", state));
    }
}

static bool samples_answer(struct db *db, int64_t id, int64_t end_seq, const struct model_spec *model,
                           struct errand *errand)
{
    struct buffer packed = {0};
    samples_collect(db, id, end_seq, &packed);
    struct buffer array = {0};
    size_t count;
    const struct ledger_sample *samples = samples_unpack(db, &packed, &array, &count);
    for (size_t i = 0; i < count; i++)
        sample_answer(&samples[i], model, &errand->lines);
    buffer_free(&array);
    buffer_free(&packed);
    return count > 0 || error_set(&errand->error, "run %s has no samples", errand->name);
}

static bool trace_answer(struct db *db, struct errand *errand)
{
    sqlite3_stmt *row = db_query(
        db, "SELECT id, config, task, phase, last_seq FROM runs WHERE token = ? ORDER BY id DESC", "t", errand->name);
    if (!db_next(db, row))
        return error_set(&errand->error, "unknown run '%s'", errand->name);
    struct config *config = store_read_config(db, sqlite3_column_int64(row, 1), &errand->error);
    const struct task_spec *task = config ? config_find_task(config, db_text(row, 2)) : NULL;
    bool over = run_phase_is_over((enum run_phase)db_choice(db, row, 3, RUN_STOPPED));
    bool answered = task && samples_answer(db, sqlite3_column_int64(row, 0),
                                           over ? sqlite3_column_int64(row, 4) : INT64_MAX, task->model, errand);
    config_free(config);
    return answered;
}

void history_answer(struct db *db, struct errand *errand)
{
    db_script(db, "BEGIN");
    if (errand->kind == ERRAND_HISTORY)
        errand->failed = !runs_answer(db, errand);
    else if (errand->kind == ERRAND_TRACE)
        errand->failed = !trace_answer(db, errand);
    else
        errand->failed = !events_answer(db, errand);
    if (db->status != SQLITE_OK)
        errand->failed = !error_set(&errand->error, "cannot read the store: %s", db->error.message);
    db_recover(db);
}
