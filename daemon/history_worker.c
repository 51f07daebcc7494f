#include "daemon/history_worker.h"

#include "daemon/render/json_reports.h"
#include "daemon/store/history_queries.h"

void history_worker_init(struct history_worker *worker)
{
    STAILQ_INIT(&worker->waiting);
    worker->saved_seq = -1;
    worker->request.data = worker;
}

/* Adds an event to the answer for WATCH, or looks in it for the end of a run for WAIT. Returns whether to read on. */
static bool event_add(void *context, const struct stored_event *stored)
{
    struct deferred_request *deferred = context;
    deferred->cursor = stored->event.seq;
    if (deferred->kind == DEFERRED_EVENTS) {
        render_stored_event(&deferred->lines, &stored->event, stored->reason, stored->labels);
    } else if (event_ends_run_of(&stored->event, deferred->name, deferred->task)) {
        render_summary(&deferred->lines, &stored->event.summary);
        deferred->more = false;
    }
    return deferred->more;
}

static void run_add(void *context, const struct stored_run *run)
{
    struct deferred_request *deferred = context;
    deferred->cursor = run->id;
    render_run(&deferred->lines, run);
}

static void trace_row_add(void *context, int64_t tick, const struct model_spec *model, const double *values)
{
    render_trace_row(&((struct deferred_request *)context)->lines, tick, model, values);
}

/* The queries share one read transaction, so that they all see the same state of the database. */
static void history_answer(struct db *db, struct deferred_request *deferred)
{
    db_script(db, "BEGIN");
    if (deferred->kind == DEFERRED_HISTORY) {
        deferred->more = history_read_runs(db, deferred->cursor, deferred->name, run_add, deferred);
    } else if (deferred->kind == DEFERRED_TRACE) {
        deferred->failed = !history_read_trace(db, deferred->name, trace_row_add, deferred, &deferred->error);
    } else {
        deferred->more = true;
        deferred->failed =
            !history_read_events(db, deferred->cursor, deferred->last, event_add, deferred, &deferred->error);
    }
    if (db->status != SQLITE_OK)
        deferred->failed = !error_set(&deferred->error, "cannot read the store: %s", db->error.message);
    db_recover(db);
}

/* Each request opens its own connection, so a database file that has been replaced is never read again. */
static void history_worker_run(uv_work_t *request)
{
    struct history_worker *worker = request->data;
    struct db db;
    db_open(&db, worker->path, SQLITE_OPEN_READONLY);
    history_answer(&db, worker->deferred);
    db_close(&db);
}

static void history_worker_on_done(uv_work_t *request, int status);

/* On a slow disk, an event can be published and leave the event ring before it is saved. */
static bool history_worker_can_answer(const struct history_worker *worker, const struct deferred_request *deferred)
{
    bool wants_events = deferred->kind == DEFERRED_EVENTS || deferred->kind == DEFERRED_ENDING;
    return worker->saved_seq > (wants_events ? deferred->cursor : -1);
}

static void history_worker_take_next(struct history_worker *worker)
{
    while (!worker->deferred && !STAILQ_EMPTY(&worker->waiting)) {
        struct deferred_request *deferred = STAILQ_FIRST(&worker->waiting);
        if (!deferred->abandoned && !history_worker_can_answer(worker, deferred))
            return;
        STAILQ_REMOVE_HEAD(&worker->waiting, queue);
        if (deferred->abandoned) {
            deferred_finish(deferred);
            continue;
        }
        worker->deferred = deferred;
        uv_queue_work(worker->loop, &worker->request, history_worker_run, history_worker_on_done);
    }
}

static void history_worker_on_done(uv_work_t *request, int status)
{
    (void)status;
    struct history_worker *worker = request->data;
    deferred_finish(worker->deferred);
    worker->deferred = NULL;
    worker->on_answer(worker->context);
    history_worker_take_next(worker);
}

void history_worker_set_saved_seq(struct history_worker *worker, int64_t saved_seq)
{
    worker->saved_seq = saved_seq;
    history_worker_take_next(worker);
}

void history_worker_submit(struct history_worker *worker, struct deferred_request *deferred)
{
    STAILQ_INSERT_TAIL(&worker->waiting, deferred, queue);
    history_worker_take_next(worker);
}
