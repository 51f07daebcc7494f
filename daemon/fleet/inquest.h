/* Explains one vehicle: on a clone of its monitor and on another thread, so that no poll waits for it. */
#pragma once

#include "daemon/fleet/fleet.h"
#include "lib/explain/explain.h"

struct inquest;

struct findings {
    struct run_summary summary; /* the run as it was when it was explained */
    struct explanation explanation;
    struct plan *plan; /* NULL unless it was asked for, the verdict is feasible or uncertain, and one was found */
};

/* `findings` is valid during the call only. It is NULL if the vehicle has left, or memory ran out. */
typedef void inquest_callback(void *context, const struct findings *findings);

/*
 * Works for a vehicle in any state. Unless cancelled, `on_done` is called once, on the fleet's thread, never before
 * this returns; the inquest is then gone. NULL, with `error` set, if too many are waiting.
 */
struct inquest *fleet_explain(struct fleet *fleet, const struct vehicle *vehicle, bool with_plan,
                              inquest_callback *on_done, void *context, struct error *error);
/* Only before `on_done`, which then never comes. Whoever asked must cancel before the fleet is freed. */
void inquest_cancel(struct inquest *inquest);

/* For the host: it takes one at a time (NULL if none is ready), runs it on any thread, and hands it back. */
struct inquest *fleet_next_inquest(struct fleet *fleet);
void inquest_run(struct inquest *inquest, struct workspace *workspace);
void fleet_finish_inquest(struct fleet *fleet, struct inquest *inquest);
