#include "daemon/fleet/search.h"

#include <string.h>

void search_init(struct search *search, struct vehicle *vehicle, struct monitor *monitor)
{
    memset(search, 0, offsetof(struct search, steps));
    search->vehicle = vehicle;
    search->monitor = monitor;
}

static void search_note_step(struct search *search)
{
    if (search->steps[search->done].fresh && search->decision.off_model && !search->off_model.off_model)
        search->off_model = search->decision;
    search->done = verdict_is_final(search->decision.verdict) ? search->count : search->done + 1;
}

bool search_try(struct search *search, struct workspace *workspace)
{
    while (search->done < search->count) {
        const struct step *step = &search->steps[search->done];
        if (!monitor_try_step(search->monitor, workspace, step->tick, &step->observation, &search->decision))
            return false;
        search_note_step(search);
    }
    return true;
}

void search_run(struct search *search, struct workspace *workspace)
{
    while (search->done < search->count) {
        const struct step *step = &search->steps[search->done];
        search->decision = monitor_step(search->monitor, workspace, step->tick, &step->observation);
        search_note_step(search);
    }
}
