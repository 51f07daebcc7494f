#include "daemon/store/reader.h"

#include "daemon/store/history.h"

void reader_init(struct reader *reader)
{
    STAILQ_INIT(&reader->waiting);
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

static void reader_take_next(struct reader *reader)
{
    while (!reader->errand && !STAILQ_EMPTY(&reader->waiting)) {
        struct errand *errand = STAILQ_FIRST(&reader->waiting);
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

void reader_submit(struct reader *reader, struct errand *errand)
{
    STAILQ_INSERT_TAIL(&reader->waiting, errand, queue);
    reader_take_next(reader);
}
