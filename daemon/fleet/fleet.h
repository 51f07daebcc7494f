/*
 * The vehicles and their runs: which there are, when each needs attention, and what to publish. It does no I/O and
 * reads no clock of its own, so it runs alike on real sockets and in simulated time. One thread calls it.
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
    const char *vehicle, *run;
    int64_t tick;         /* NOTICE_POLL */
    int64_t sleep_ms;     /* NOTICE_SLEEP */
    enum verdict verdict; /* NOTICE_DONE */
};

enum delivery {
    DELIVERY_NONE,     /* there is no way to the vehicle at present */
    DELIVERY_DATAGRAM, /* sent, and may be lost */
    DELIVERY_STREAM,
};

/* None of these may call back into the fleet before it returns. */
struct fleet_host {
    void *context;
    int64_t (*now_ns)(void *context);  /* monotonic, counting suspend */
    int64_t (*wall_ns)(void *context); /* only to stamp events */
    enum delivery (*send)(void *context, struct vehicle *vehicle, const struct notice *notice);
    /* The vehicle is about to take on `spec`, or to be freed if that is NULL. May be NULL. */
    void (*respecify)(void *context, struct vehicle *vehicle, const struct vehicle_spec *spec);
    bool has_explain_worker; /* or else no full reasons are kept for it */
};

/* Holds a reference to `compiled`. Run tokens follow from `seed`. NULL if memory runs out. */
struct fleet *fleet_new(struct compiled_config *compiled, struct fleet_host host, uint64_t seed);
void fleet_free(struct fleet *fleet);

size_t fleet_size(const struct fleet *fleet);
struct vehicle *fleet_vehicle(const struct fleet *fleet, size_t index);
struct vehicle *fleet_find(const struct fleet *fleet, const char *name); /* NULL if unknown */
const struct event_ring *fleet_events(const struct fleet *fleet);
struct explain_queue *fleet_explain_queue(struct fleet *fleet);
const struct run_counters *fleet_run_counters(const struct fleet *fleet);
/* Whether polls have lately left late, or searches have had to wait for a worker. */
bool fleet_is_overloaded(const struct fleet *fleet);
struct vehicle_report fleet_report(const struct fleet *fleet, const struct vehicle *vehicle);
/* Whether the full reason for its verdict is still to come. If so, it is worked out ahead of the others. */
bool fleet_prioritise_reason(struct fleet *fleet, struct vehicle *vehicle);

/*
 * Follows another config, and holds a reference to it. Runs go on under their own tasks, and a vehicle that is not in
 * it stays until its run is over. Indices change. False, with nothing changed, if memory runs out.
 */
bool fleet_reload(struct fleet *fleet, struct compiled_config *compiled);

/* Starts every vehicle that has had no run and is not set to start by hand, or is due to repeat its task. */
bool fleet_start_all(struct fleet *fleet, struct error *error);
/* Plans the first polls that are still unsent afresh, from now on. */
void fleet_spread_starts(struct fleet *fleet);
/* A NULL `task` means the vehicle's own. */
bool fleet_start(struct fleet *fleet, struct vehicle *vehicle, const char *task, struct error *error);
bool fleet_stop(struct fleet *fleet, struct vehicle *vehicle, struct error *error);

/* Does a bounded share of what is due. Call it whenever the clock has reached fleet_next_due(), which may be NEVER. */
void fleet_advance(struct fleet *fleet);
int64_t fleet_next_due(const struct fleet *fleet);

/* The earliest time at which that poll of the vehicle's run can have left; NEVER if no reply to it is wanted. */
int64_t vehicle_poll_time(const struct vehicle *vehicle, int64_t poll);
/* False if the reading was of no use, as a duplicate is. Its values are by the variables of vehicle_model(). */
bool fleet_take_reading(struct fleet *fleet, struct vehicle *vehicle, const struct dated_reading *reading);
/* Says why the link withholds readings or gets none. It stands until the link names another, or LINK_FAULT_NONE. */
void fleet_note_link_fault(struct vehicle *vehicle, struct link_fault fault);
/* The vehicle has announced itself; `moved` if at a new address. */
void fleet_note_hello(struct fleet *fleet, struct vehicle *vehicle, bool moved);
/* A connection to the vehicle has opened or closed. */
void fleet_note_connection(struct fleet *fleet, struct vehicle *vehicle, bool connected);

/* For the host: it takes one (NULL if none waits), calls decision_job_run() on any thread, and hands it back. */
struct decision_job *fleet_next_decision_job(struct fleet *fleet);
void fleet_finish_decision_job(struct fleet *fleet, struct decision_job *job);

size_t vehicle_index(const struct vehicle *vehicle);
const struct vehicle_spec *vehicle_get_spec(const struct vehicle *vehicle);
/* A place for the host to keep its way to the vehicle. NULL at first. */
void *vehicle_get_route(const struct vehicle *vehicle);
void vehicle_set_route(struct vehicle *vehicle, void *route);
bool vehicle_is_active(const struct vehicle *vehicle);
bool vehicle_is_done(const struct vehicle *vehicle);
/* The task of the vehicle's latest run; NULL before the first. */
const struct task_spec *vehicle_run_task(const struct vehicle *vehicle);
/* The model of the vehicle's latest run if `run` is that run's token or NULL, or else NULL. */
const struct model_spec *vehicle_model(const struct vehicle *vehicle, const char *run);
