/*
 * The fleet is the set of vehicles. A vehicle has a *watch* for each of its tasks, which holds the latest run of that
 * task. The fleet wakes a run when that is due, and turns what the runs report into events. A run is one attempt by one
 * vehicle at one task; docs/developer/runs.md describes its states.
 *
 * The fleet does no I/O and reads no clock except through `struct fleet_host`, so it runs alike on real sockets and in
 * simulated time. Only one thread may call it.
 */
#pragma once

#include "daemon/base/compiled_config.h"
#include "daemon/base/dated_reading.h"
#include "daemon/base/link_fault.h"
#include "daemon/events/event_ring.h"
#include "daemon/explain/explain_queue.h"
#include "daemon/fleet/schedule.h"
#include "daemon/fleet/vehicle_report.h"
#include "daemon/runs/decision_job.h"
#include "daemon/runs/run_counters.h"

struct fleet;
struct vehicle;
struct watch;

enum notice_kind {
    NOTICE_POLL,
    NOTICE_SLEEP,
    NOTICE_DONE,
};

/* A message to a vehicle, in no particular wire format. */
struct notice {
    enum notice_kind kind;
    const char *vehicle, *run; /* the vehicle's name and the run's token */
    int64_t tick;              /* NOTICE_POLL */
    int64_t sleep_ms;          /* NOTICE_SLEEP */
    enum verdict verdict;      /* NOTICE_DONE */
};

enum delivery {
    DELIVERY_NONE,     /* there is no way to the vehicle at present */
    DELIVERY_DATAGRAM, /* sent, and may be lost */
    DELIVERY_STREAM,   /* sent over a connection, so it need not be repeated */
};

/* What the fleet needs from its owner. None of these functions may call back into the fleet. */
struct fleet_host {
    void *context;
    int64_t (*now_ns)(void *context);  /* monotonic, counting suspend */
    int64_t (*wall_ns)(void *context); /* only to stamp events, and for timed regions */
    enum delivery (*send)(void *context, struct vehicle *vehicle, const struct notice *notice);
    /* Called before a vehicle takes on a new `spec`, or with a NULL `spec` before it is removed. May be NULL. */
    void (*on_spec_change)(void *context, struct vehicle *vehicle, const struct vehicle_spec *spec);
    bool has_explain_worker; /* if false, nothing serves the explain queue, so no reasons are queued */
};

/*
 * Holds a reference to `compiled`, and queues those of its tasks that are not compiled yet. The tokens that name runs
 * are drawn from `seed`. NULL if memory runs out.
 */
struct fleet *fleet_new(struct compiled_config *compiled, struct fleet_host host, uint64_t seed);
void fleet_free(struct fleet *fleet);

size_t fleet_size(const struct fleet *fleet);
struct vehicle *fleet_vehicle(const struct fleet *fleet, size_t index);
struct vehicle *fleet_find(const struct fleet *fleet, const char *name); /* NULL if unknown */
const struct event_ring *fleet_events(const struct fleet *fleet);
struct explain_queue *fleet_explain_queue(struct fleet *fleet);
const struct run_counters *fleet_run_counters(const struct fleet *fleet);
/* Whether polls have lately left late, or decision jobs have had to wait long for a worker. */
bool fleet_is_overloaded(const struct fleet *fleet);
struct vehicle_report watch_report(const struct fleet *fleet, const struct watch *watch);
/* The vehicle's watch of that task or, if `task` is empty, the one that most needs attention. NULL if it has none. */
struct watch *fleet_choose_watch(const struct fleet *fleet, const struct vehicle *vehicle, const char *task);
/* The report of the vehicle's watch that most needs attention. */
struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle);
/* Returns whether the full reason for a verdict of the vehicle is still to come, and if so makes it urgent. */
bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle);

/* What a change of the config has done to the runs that were under way. */
struct run_changes {
    size_t moved;    /* to a new run of the changed task */
    size_t outdated; /* left with the task that they began with */
    size_t stopped;
};

/*
 * Switches to another config, whose tasks must be compiled, and holds a reference to it. A standing run, or one with no
 * sample yet, moves to its task as that now is. Any other run keeps its task, and a vehicle that is not in the new
 * config stays until its runs are over. The indices of vehicles may change. Returns false, with nothing changed, if
 * memory runs out.
 */
bool fleet_reload(struct fleet *fleet, struct compiled_config *compiled, struct run_changes *changes);
struct compiled_config *fleet_config(const struct fleet *fleet);

/* Starts each watch that has had no run, if its vehicle starts by itself, and each that is due to repeat its task. */
bool fleet_start_all(struct fleet *fleet, struct error *error);
/* Reschedules the first polls that have not been sent yet, evenly spaced from now on. */
void fleet_spread_starts(struct fleet *fleet);

struct start_order {
    const char *task;        /* NULL for the vehicle's own */
    const char *assignments; /* of parameters, as in "goal=30 deadline=90s"; may be NULL */
    bool replaces;           /* a run that is in the way is ended */
};

/* Begins a run, or without a task one for each of the vehicle's tasks that has none under way. `order` may be NULL. */
bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const struct start_order *order, struct error *error);
/* Whether fleet_start() would succeed, memory allowing. `*is_busy` tells whether a run under way is all that prevents
 * it. */
bool fleet_can_start(struct fleet *fleet, struct vehicle *vehicle, const struct start_order *order, bool *is_busy,
                     struct error *error);
/* Stops the run of that task, or all runs if `task` is NULL. Between two runs of a task that repeats, it ends that. */
bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error);
bool fleet_can_stop(const struct vehicle *vehicle, const char *task, struct error *error);
/* The name of the watch's task if the last fleet_start() or fleet_stop() of its vehicle acted on it, or else NULL. */
const char *watch_commanded_task(const struct watch *watch);
/* Whether fleet_start() has begun a run on the watch since the event with that number. */
bool watch_was_started_after(const struct watch *watch, int64_t seq);
/* For `start: armed`. It may be called at every report, and acts on the changes. */
void fleet_note_armed(struct fleet *fleet, struct vehicle *vehicle, bool is_armed);

/*
 * Does a bounded share of what is due. Call it whenever the clock has reached fleet_next_due(), which may be NEVER.
 * Returns whether runs may have stopped waiting for their tasks to be compiled.
 */
bool fleet_advance(struct fleet *fleet);
int64_t fleet_next_due(const struct fleet *fleet);

/* Returns the earliest time at which the poll for tick `poll` can have left, or NEVER if no reply to it is wanted. */
int64_t watch_poll_time(const struct watch *watch, int64_t poll);
/*
 * The reading's values are indexed by the states of watch_polled_task(). False if it was of no use, as a duplicate is.
 * A link gives each reading to every watch of the vehicle, and last to the one whose poll it answers.
 */
bool fleet_take_reading(struct fleet *fleet, struct watch *watch, const struct dated_reading *reading);
/* Records why the link withholds readings or gets none. The fault stands until the next call. */
void vehicle_set_link_fault(struct vehicle *vehicle, struct link_fault fault);
/* The vehicle has announced itself. `moved` is true if it did so from a new address. */
void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved);
/* A connection to the vehicle has opened or closed. */
void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected);

/*
 * A decision job is a decision that takes too long for the event loop. The host takes one (NULL if none waits), calls
 * decision_job_run() on any thread, and hands it back.
 */
struct decision_job *fleet_next_decision_job(struct fleet *fleet);
void fleet_finish_decision_job(struct fleet *fleet, struct decision_job *job);

/*
 * The host takes a task that waits to be compiled (NULL if none does), compiles its spec on any thread, and hands back
 * the result, which is NULL if it was refused.
 */
struct compiled_task *fleet_next_task_to_compile(struct fleet *fleet);
void fleet_finish_compiling(struct fleet *fleet, struct compiled_task *task, struct task *result,
                            const struct error *refusal);
/* How many tasks of the config that the fleet began with are not compiled yet. */
size_t fleet_tasks_to_start(const struct fleet *fleet);

size_t vehicle_index(const struct vehicle *vehicle);
const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle);
/* The route is the host's own record of how to reach the vehicle. The fleet only keeps the pointer, NULL at first. */
void *vehicle_get_route(const struct vehicle *vehicle);
void vehicle_set_route(struct vehicle *vehicle, void *route);
/* Whether some watch takes readings now, or is between two trials of an incident. */
bool vehicle_is_active(const struct vehicle *vehicle);
/* Whether every watch has had a run, all are over, and none will begin by itself. */
bool vehicle_is_done(const struct vehicle *vehicle);

/* A vehicle has at least one watch. Pointers to watches are valid until the next command, reload or fleet_advance(). */
struct watch *vehicle_first_watch(const struct vehicle *vehicle);
struct watch *watch_next(const struct watch *watch);
/* The watch whose latest run, or else whose own task, has that name; or NULL. */
struct watch *vehicle_find_watch(const struct vehicle *vehicle, const char *task);
/* The watch that has a run with that token, or NULL. */
struct watch *vehicle_find_run(const struct vehicle *vehicle, const char *token);
/* The task for which the watch takes readings now, or NULL if it takes none. */
const struct task_spec *watch_polled_task(const struct watch *watch);
