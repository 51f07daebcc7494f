#include "lib/tables/sources.h"

#include <pthread.h>

enum {
    HALVES = 2
};

/* Every other target, from `first` on. A half has scratches of its own, so that a failure leaves only that half. */
struct half {
    const struct model *model;
    struct set targets, *sources; /* the sources of each target */
    int first, most_rows;
    bool exact;
    int failure; /* an enum scratch_failure, or 0 */
    struct scratch scratch, results;
    jmp_buf escape;
};

static void half_solve(struct half *half)
{
    for (int i = half->first; i < half->targets.count; i += HALVES) {
        struct set found = {0};
        model_backward(&half->scratch, half->model, half->targets.parts[i], half->most_rows, &found, &half->exact);
        for (int n = 0; n < found.count; n++)
            set_add(&half->results, &half->sources[i], shape_copy(&half->results, found.parts[n]));
        scratch_release(&half->scratch, (struct scratch_mark){0});
    }
}

static void *half_try(void *context)
{
    struct half *half = context;
    switch (setjmp(half->escape)) {
    case 0:
        half_solve(half);
        break;
    case SCRATCH_NO_WORK:
        half->failure = SCRATCH_NO_WORK;
        break;
    default:
        half->failure = SCRATCH_NO_MEMORY;
    }
    return NULL;
}

/* Copies the sources in the order of their targets. Returns false, rather than leaving, if the scratch is full. */
static bool sources_gather(struct scratch *scratch, const struct half *half, struct set *all)
{
    if (setjmp(*scratch->escape))
        return false;
    for (const struct set *found = half->sources; found < half->sources + half->targets.count; found++)
        for (int n = 0; n < found->count; n++)
            set_add(scratch, all, shape_copy(scratch, found->parts[n]));
    return true;
}

static struct set sources_find_in_halves(struct scratch *scratch, const struct model *model, struct set targets,
                                         int most_rows, bool *exact)
{
    struct set all = {0}, *sources = SCRATCH_ZEROS(scratch, struct set, targets.count);
    struct half halves[HALVES];
    for (int h = 0; h < HALVES; h++) {
        halves[h] = (struct half){model, targets, sources, h, most_rows, .exact = true};
        scratch_init(&halves[h].scratch, scratch->max_bytes / HALVES, &halves[h].escape);
        scratch_init(&halves[h].results, scratch->max_bytes / HALVES, &halves[h].escape);
        halves[h].scratch.max_work = scratch->work < scratch->max_work ? scratch->max_work - scratch->work : 0;
    }
    pthread_t thread;
    bool is_started = pthread_create(&thread, NULL, half_try, &halves[1]) == 0;
    half_try(&halves[0]);
    if (is_started)
        pthread_join(thread, NULL);
    else
        half_try(&halves[1]);

    /* The halves own memory, so no jump may pass this function until they are freed. */
    jmp_buf escape, *outer = scratch->escape;
    scratch->escape = &escape;
    int failure = halves[0].failure ? halves[0].failure : halves[1].failure;
    if (!failure && !sources_gather(scratch, &halves[0], &all))
        failure = SCRATCH_NO_MEMORY;
    scratch->escape = outer;
    uint64_t work = 0;
    for (int h = 0; h < HALVES; h++) {
        work += halves[h].scratch.work;
        *exact = *exact && halves[h].exact;
        scratch_destroy(&halves[h].scratch);
        scratch_destroy(&halves[h].results);
    }
    if (failure)
        scratch_fail(scratch, (enum scratch_failure)failure);
    scratch_spend(scratch, work);
    return all;
}

struct set sources_find(struct scratch *scratch, const struct model *model, struct set targets, int most_rows,
                        bool *exact)
{
    int rows = 0;
    for (int i = 0; i < targets.count; i++)
        rows += targets.parts[i]->count;
    if (rows >= LEAST_SHARED_ROWS && model->frame.dim > 2)
        return sources_find_in_halves(scratch, model, targets, most_rows, exact);
    struct set sources = {0};
    for (int i = 0; i < targets.count; i++)
        model_backward(scratch, model, targets.parts[i], most_rows, &sources, exact);
    return sources;
}
