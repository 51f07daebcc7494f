#include "daemon/runs/search.h"

#include <stdlib.h>

enum {
    MOST_QUICK_SAMPLES = 32
};

struct search *search_new(size_t room)
{
    struct search *search = malloc(sizeof *search + room * sizeof *search->samples);
    if (search)
        *search = (struct search){0};
    return search;
}

void search_free(struct search *search)
{
    if (!search)
        return;
    monitor_free(search->monitor);
    buffer_free(&search->waiting);
    free(search);
}

static void search_note_decision(struct search *search)
{
    const struct decision *decision = &search->decision;
    if (decision->off_model) {
        search->off_model = (struct off_model){decision->tick, decision->off_model_variable, decision->off_model_by};
        search->off_model_count++;
    }
    search->done = verdict_is_final(decision->verdict) ? search->count : search->done + 1;
}

bool search_try(struct search *search, struct workspace *workspace)
{
    while (search->done < search->count && search->done < MOST_QUICK_SAMPLES) {
        const struct tick_sample *sample = &search->samples[search->done];
        if (!monitor_try_step(search->monitor, workspace, sample->tick, &sample->observation, &search->decision))
            return false;
        search_note_decision(search);
    }
    return search->done == search->count;
}

void search_run(struct search *search, struct workspace *workspace)
{
    while (search->done < search->count) {
        const struct tick_sample *sample = &search->samples[search->done];
        search->decision = monitor_step(search->monitor, workspace, sample->tick, &sample->observation);
        search_note_decision(search);
    }
}
