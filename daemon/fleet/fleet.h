/*
 * The fleet is the set of vehicles. It holds the latest run of each, wakes a run when that is due, and turns what the
 * runs report into events. A run is one attempt by one vehicle at one task; docs/developer/runs.md describes its
 * states.
 *
 * The fleet does no I/O and reads no clock except through `struct fleet_host`, so it runs alike on real sockets and in
 * simulated time. Only one thread may call it.
 */
#pragma once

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
    int64_t (*wall_ns)(void *context); /* only to stamp events */
    enum delivery (*send)(void *context, struct vehicle *vehicle, const struct notice *notice);
    /* Called before a vehicle takes on a new `spec`, or with a NULL `spec` before it is removed. May be NULL. */
    void (*on_spec_change)(void *context, struct vehicle *vehicle, const struct vehicle_spec *spec);
    bool has_explain_worker; /* if false, nothing serves the explain queue, so no reasons are queued */
};

/* Holds a reference to `compiled`. The tokens that name runs are drawn from `seed`. NULL if memory runs out. */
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
struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle);
/* Returns whether the full reason for the vehicle's verdict is still to come, and if so makes it urgent. */
bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle);

/*
 * Switches to another config, and holds a reference to it. Runs go on under the tasks that they began with, and a
 * vehicle that is not in the new config stays until its run is over. The indices of vehicles may change. Returns false,
 * with nothing changed, if memory runs out.
 */
bool fleet_reload(struct fleet *fleet, struct compiled_config *compiled);

/* Starts each vehicle that has had no run, unless it has `start: manual`, and each that is due to repeat its task. */
bool fleet_start_all(struct fleet *fleet, struct error *error);
/* Reschedules the first polls that have not been sent yet, evenly spaced from now on. */
void fleet_spread_starts(struct fleet *fleet);
/* Begins a run of the task with that name, or of the vehicle's own if `task` is NULL. */
bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error);
/* Stops the run under way. Between two runs of a vehicle that repeats its task, it ends the repeating. */
bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, struct error *error);

/* Does a bounded share of what is due. Call it whenever the clock has reached fleet_next_due(), which may be NEVER. */
void fleet_advance(struct fleet *fleet);
int64_t fleet_next_due(const struct fleet *fleet);

/* Returns the earliest time at which the poll for tick `poll` can have left, or NEVER if no reply to it is wanted. */
int64_t vehicle_poll_time(const struct vehicle *vehicle, int64_t poll);
/* The reading's values are indexed by the states of vehicle_model(). False if it was of no use, as a duplicate is. */
bool fleet_take_reading(struct fleet *fleet, struct vehicle *vehicle, const struct dated_reading *reading);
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

size_t vehicle_index(const struct vehicle *vehicle);
const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle);
/* The route is the host's own record of how to reach the vehicle. The fleet only keeps the pointer, NULL at first. */
void *vehicle_get_route(const struct vehicle *vehicle);
void vehicle_set_route(struct vehicle *vehicle, void *route);
/*
 * The latest run is active while starting or running, and done once finished or stopped. Before any run, neither holds.
 */
bool vehicle_is_active(const struct vehicle *vehicle);
bool vehicle_is_done(const struct vehicle *vehicle);
/* The task of the vehicle's latest run; NULL before the first. */
const struct task_spec *vehicle_run_task(const struct vehicle *vehicle);
/* Returns the model of the vehicle's latest run. NULL if there is none, or if `run` is given and is not its token. */
const struct model_spec *vehicle_model(const struct vehicle *vehicle, const char *run);
