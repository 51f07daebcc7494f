#include "daemon/store/reader.h"

#include "daemon/store/history.h"

void reader_init(struct reader *reader)
{
    STAILQ_INIT(&reader->waiting);
    reader->saved_seq = -1;
    reader->request.data = reader;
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
