#include "tools/sim/pilot.h"

#include <stdlib.h>
#include <string.h>

#include "tools/sim/lap.h"
#include "tools/sim/truth.h"

enum {
    ATTEMPTS = 24,
    CAREFUL_CHOICES = 4,
    GOOD_LEAD = 4, /* ticks from the alarm to the breach */
    /* Ticks of a standing task's flights, beyond some multiples of its windows. */
    SETTING_OUT_TICKS = 60,
    STRAYING_TICKS = 600,
    LAP_TICKS = 300,
    LAPLESS_TICKS = 3600,
    BEST_MERIT = GOOD_LEAD + 2,
};

struct pilot {
    struct model_spec model;
    struct task_spec spec, roaming_spec;
    struct formula anywhere, throughout;
    struct task *task;
    struct task *roaming; /* asks only for staying within the state bounds up to the task's horizon */
    struct workspace *workspace;
    bool is_standing;
    int span;
    int room; /* ticks in the longest flight */
};

static bool pilot_compile(struct pilot *pilot, const struct compile_options *options, struct error *error)
{
    pilot->task = task_compile(&pilot->spec, options, error);
    if (!pilot->task)
        return false;
    pilot->is_standing = task_horizon(pilot->task) < 0;
    pilot->span = task_summarise(pilot->task).span;
    pilot->room = pilot->is_standing ? 4 * pilot->span + LAPLESS_TICKS : pilot->span + 1;
    pilot->anywhere = (struct formula){.kind = FORMULA_TRUE, .text = "true"};
    pilot->throughout = (struct formula){.kind = FORMULA_ALWAYS,
                                         .left = &pilot->anywhere,
                                         .to = pilot->is_standing ? WINDOW_OPEN_END : pilot->span,
                                         .text = "G true"};
    pilot->roaming_spec = pilot->spec;
    pilot->roaming_spec.max_sleep = 1;
    pilot->roaming_spec.clause_count = 1;
    pilot->roaming_spec.clauses[0] = &pilot->throughout;
    pilot->roaming = task_compile(&pilot->roaming_spec, options, error);
    if (!pilot->roaming)
        return false;
    pilot->workspace = workspace_new();
    return pilot->workspace || error_set(error, "out of memory");
}

struct pilot *pilot_open(const struct task_spec *spec, bool disturbed, const struct compile_options *options,
                         struct error *error)
{
    struct pilot *pilot = calloc(1, sizeof *pilot);
    if (!pilot) {
        error_set(error, "out of memory");
        return NULL;
    }
    pilot->model = *spec->model;
    memset(pilot->model.noise, 0, sizeof pilot->model.noise);
    if (!disturbed)
        memset(pilot->model.disturbance, 0, sizeof pilot->model.disturbance);
    pilot->spec = *spec;
    pilot->spec.model = &pilot->model;
    if (pilot_compile(pilot, options, error))
        return pilot;
    pilot_free(pilot);
    return NULL;
}

void pilot_free(struct pilot *pilot)
{
    if (!pilot)
        return;
    workspace_free(pilot->workspace);
    task_free(pilot->roaming);
    task_free(pilot->task);
    free(pilot);
}

static int pilot_length(const struct pilot *pilot, int spans, int ticks)
{
    return pilot->is_standing ? spans * pilot->span + ticks : pilot->room;
}

/* The attempts return a merit: 0 for a flight of no use, BEST_MERIT for one that ends the search. */
static int attempt_success(struct pilot *pilot, struct random *random, struct flight *flight)
{
    struct steering careful = {pilot->task, pilot->workspace, random, CAREFUL_CHOICES};
    struct steering roaming = {pilot->roaming, pilot->workspace, random, 1};
    if (!steer_onward(&careful, flight, pilot_length(pilot, 4, LAP_TICKS)))
        return 0;
    if (pilot->is_standing)
        return lap_close(&careful, flight) || steer_onward(&careful, flight, pilot->room) ? BEST_MERIT : 1;
    /* The daemon may be asleep when the task is met, so it needs states after that too. */
    return steer_onward(&roaming, flight, pilot->room) ? BEST_MERIT : 1;
}

/* Sets out well, then loses interest in the task. */
static int attempt_failure(struct pilot *pilot, struct random *random, struct flight *flight)
{
    struct steering careful = {pilot->task, pilot->workspace, random, CAREFUL_CHOICES};
    struct steering roaming = {pilot->roaming, pilot->workspace, random, 1};
    steer_onward(&careful, flight, pilot_length(pilot, 2, SETTING_OUT_TICKS));
    flight->length = random_int(random, 0, flight->length * 3 / 4);
    steer_onward(&roaming, flight, pilot_length(pilot, 4, STRAYING_TICKS));
    flight->breach_tick = truth_first_breach(&pilot->spec, flight->states, flight->length, &flight->breach_clause);
    int alarm = steer_find_alarm(&careful, flight);
    if (alarm < 0)
        return 0;
    if (alarm == 0 || flight->breach_tick < alarm)
        return 1;
    int lead = flight->breach_tick - alarm;
    return 2 + (lead < GOOD_LEAD ? lead : GOOD_LEAD);
}

struct flight *pilot_fly(struct pilot *pilot, bool succeed, struct random *random)
{
    struct flight *best = NULL;
    for (int attempt = 0, best_merit = 0; attempt < ATTEMPTS && best_merit < BEST_MERIT; attempt++) {
        struct flight *flight = flight_new(pilot->room);
        int merit = flight ? (succeed ? attempt_success : attempt_failure)(pilot, random, flight) : 0;
        if (merit > best_merit) {
            free(best);
            best = flight;
            best_merit = merit;
        } else {
            free(flight);
        }
    }
    return best;
}
