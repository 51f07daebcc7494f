#include "daemon/fleet/inquest.h"

#include <stdio.h>
#include <stdlib.h>

#include "daemon/fleet/record.h"

enum {
    MAX_ASKED = 64
};

struct inquest {
    TAILQ_ENTRY(inquest) queue;
    struct docket *docket; /* while it waits there */
    char vehicle[MAX_NAME_BYTES + 1];
    bool with_plan;
    inquest_callback *on_done; /* NULL if nobody is waiting */
    void *context;
    struct reason *reason;   /* that this works out; NULL if it was asked for */
    struct catalog *catalog; /* a counted reference */
    struct monitor *monitor; /* its own; NULL if there is nothing to work out */
    bool found;
    struct findings findings;
};

struct inquest *fleet_explain(struct fleet *fleet, const struct vehicle *vehicle, bool with_plan,
                              inquest_callback *on_done, void *context, struct error *error)
{
    struct docket *docket = &fleet->docket;
    struct inquest *inquest = docket->asked_count < MAX_ASKED ? malloc(sizeof *inquest) : NULL;
    if (!inquest) {
        error_set(error, "too many explanations are under way; try again");
        return NULL;
    }
    *inquest = (struct inquest){.docket = docket, .with_plan = with_plan, .on_done = on_done, .context = context};
    snprintf(inquest->vehicle, sizeof inquest->vehicle, "%s", vehicle->spec->name);
    TAILQ_INSERT_TAIL(&docket->asked, inquest, queue);
    docket->asked_count++;
    return inquest;
}

static void inquest_dequeue(struct inquest *inquest)
{
    TAILQ_REMOVE(&inquest->docket->asked, inquest, queue);
    inquest->docket->asked_count--;
    inquest->docket = NULL;
}

void inquest_cancel(struct inquest *inquest)
{
    inquest->on_done = NULL;
    if (!inquest->docket)
        return;
    inquest_dequeue(inquest);
    free(inquest);
}

static const char *run_outcome(const struct run_status *status)
{
    if (status->phase == RUN_IDLE)
        return "no run has been started";
    if (status->verdict == VERDICT_SATISFIED)
        return "every clause has been met";
    return status->phase == RUN_STOPPED ? "the run was stopped" : "the samples left the task in doubt at its end";
}

static void inquest_open(struct inquest *inquest, const struct fleet *fleet, const struct vehicle *vehicle)
{
    const struct run_record *record = &vehicle->record;
    struct run_status status = run_status_at(&vehicle->run, fleet_now(fleet));
    struct findings *findings = &inquest->findings;
    inquest->catalog = catalog_retain(record->catalog ? record->catalog : fleet->catalog);
    findings->summary = vehicle_summarise(fleet, vehicle, &status);
    const struct monitor *monitor =
        vehicle->run.monitor || !record->reason ? vehicle->run.monitor : record->reason->monitor;
    if (monitor && !status.has_lapsed) {
        inquest->monitor = monitor_clone(monitor);
        return;
    }
    inquest->found = true;
    if (grounds_explain(&(struct grounds){status.open_clauses, record->reason}, &findings->summary,
                        &findings->explanation))
        return;
    findings->explanation = (struct explanation){.clauses = status.open_clauses, .tick = -1};
    snprintf(findings->explanation.text, sizeof findings->explanation.text, "%s", run_outcome(&status));
}

/* Whether the answer has to wait for a search to hand back the monitor, or for the run's end to be published. */
static bool vehicle_is_busy(const struct fleet *fleet, const struct vehicle *vehicle)
{
    bool is_searching = vehicle_is_active(vehicle) && !vehicle->run.monitor;
    return vehicle->record.unannounced || (is_searching && !run_status_at(&vehicle->run, fleet_now(fleet)).has_lapsed);
}

/* One that has to wait keeps its place. */
static struct inquest *asked_take(struct fleet *fleet)
{
    for (struct inquest *inquest = TAILQ_FIRST(&fleet->docket.asked); inquest; inquest = TAILQ_NEXT(inquest, queue)) {
        const struct vehicle *vehicle = fleet_find(fleet, inquest->vehicle);
        if (vehicle && vehicle_is_busy(fleet, vehicle))
            continue;
        inquest_dequeue(inquest);
        if (vehicle)
            inquest_open(inquest, fleet, vehicle);
        return inquest;
    }
    return NULL;
}

static struct inquest *reason_take(struct fleet *fleet)
{
    struct reason *reason = docket_take(fleet);
    if (!reason)
        return NULL;
    struct inquest *inquest = malloc(sizeof *inquest);
    if (inquest)
        *inquest =
            (struct inquest){.reason = reason, .monitor = reason->monitor ? monitor_clone(reason->monitor) : NULL};
    else
        docket_conclude(fleet, reason, NULL);
    return inquest;
}

/* Questions and verdicts take turns, so that a flood of either does not shut out the other. */
struct inquest *fleet_next_inquest(struct fleet *fleet)
{
    struct inquest *inquest = fleet->docket.asked_last ? NULL : asked_take(fleet);
    if (!inquest)
        inquest = reason_take(fleet);
    if (!inquest)
        inquest = asked_take(fleet);
    fleet->docket.asked_last = inquest && !inquest->reason;
    return inquest;
}

void inquest_run(struct inquest *inquest, struct workspace *workspace)
{
    if (!inquest->monitor)
        return;
    struct findings *findings = &inquest->findings;
    inquest->found = monitor_explain(inquest->monitor, workspace, &findings->explanation);
    if (!inquest->reason)
        explanation_add_link(&findings->explanation, &findings->summary);
    enum verdict verdict = findings->summary.verdict;
    if (inquest->with_plan && (verdict == VERDICT_FEASIBLE || verdict == VERDICT_UNCERTAIN))
        findings->plan = monitor_plan(inquest->monitor, workspace);
}

void fleet_finish_inquest(struct fleet *fleet, struct inquest *inquest)
{
    monitor_free(inquest->monitor);
    if (inquest->reason)
        docket_conclude(fleet, inquest->reason, inquest->found ? &inquest->findings.explanation : NULL);
    if (inquest->on_done)
        inquest->on_done(inquest->context, inquest->found ? &inquest->findings : NULL);
    free(inquest->findings.plan);
    catalog_release(inquest->catalog);
    free(inquest);
}
