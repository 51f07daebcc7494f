#include "daemon/store/reader.h"

#include "daemon/clients/render.h"
#include "daemon/store/history.h"

void reader_init(struct reader *reader)
{
    STAILQ_INIT(&reader->waiting);
    reader->saved_seq = -1;
    reader->request.data = reader;
}

static bool event_add(void *context, const struct stored_event *stored)
{
    struct errand *errand = context;
    errand->cursor = stored->event.seq;
    if (errand->kind == ERRAND_EVENTS) {
        render_stored_event(&errand->lines, &stored->event, stored->reason, stored->labels);
    } else if (event_ends_run_of(&stored->event, errand->name)) {
        render_summary(&errand->lines, &stored->event.summary);
        errand->more = false;
    }
    return errand->more;
}

static void run_add(void *context, const struct stored_run *run)
{
    struct errand *errand = context;
    errand->cursor = run->id;
    render_run(&errand->lines, &run->summary, run->phase, run->started_ns, run->changed_ns);
}

static void trace_row_add(void *context, int64_t tick, const struct model_spec *model, const double *values)
{
    render_trace_row(&((struct errand *)context)->lines, tick, model, values);
}

/* One transaction, so that the answer is of one moment. */
static void history_answer(struct db *db, struct errand *errand)
{
    db_script(db, "BEGIN");
    if (errand->kind == ERRAND_HISTORY) {
        errand->more = history_read_runs(db, errand->cursor, errand->name, run_add, errand);
    } else if (errand->kind == ERRAND_TRACE) {
        errand->failed = !history_read_trace(db, errand->name, trace_row_add, errand, &errand->error);
    } else {
        errand->more = true;
        errand->failed = !history_read_events(db, errand->cursor, errand->last, event_add, errand, &errand->error);
    }
    if (db->status != SQLITE_OK)
        errand->failed = !error_set(&errand->error, "cannot read the store: %s", db->error.message);
    db_recover(db);
}

/* A connection for each errand follows the file if a damaged one is replaced. */
static void reader_run(uv_work_t *request)
{
    struct reader *reader = request->data;
    struct db db;
    db_open(&db, reader->path, SQLITE_OPEN_READONLY);
    history_answer(&db, reader->errand);
    db_close(&db);
}

static void reader_on_done(uv_work_t *request, int status);

/* On a slow disk, an event can be published and leave the journal before it is saved. */
static bool reader_can_answer(const struct reader *reader, const struct errand *errand)
{
    bool wants_events = errand->kind == ERRAND_EVENTS || errand->kind == ERRAND_ENDING;
    return reader->saved_seq > (wants_events ? errand->cursor : -1);
}

static void reader_take_next(struct reader *reader)
{
    while (!reader->errand && !STAILQ_EMPTY(&reader->waiting)) {
        struct errand *errand = STAILQ_FIRST(&reader->waiting);
        if (!errand->abandoned && !reader_can_answer(reader, errand))
            return;
        STAILQ_REMOVE_HEAD(&reader->waiting, queue);
        if (errand->abandoned) {
            errand_finish(errand);
            continue;
        }
        reader->errand = errand;
        uv_queue_work(reader->loop, &reader->request, reader_run, reader_on_done);
    }
}

static void reader_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct reader *reader = request->data;
    errand_finish(reader->errand);
    reader->errand = NULL;
    reader->on_answer(reader->context);
    reader_take_next(reader);
}

void reader_follow(struct reader *reader, int64_t saved_seq)
{
    reader->saved_seq = saved_seq;
    reader_take_next(reader);
}

void reader_submit(struct reader *reader, struct errand *errand)
{
    STAILQ_INSERT_TAIL(&reader->waiting, errand, queue);
    reader_take_next(reader);
}
