/* The life of a run: its start, its verdicts and its end, with the events and notices that go with them. */
#pragma once

#include "daemon/fleet/state.h"

/* Replaces the vehicle's last run. False, with nothing changed, if memory runs out. */
bool run_begin(struct fleet *fleet, struct vehicle *vehicle, const struct task *task);
void run_stop(struct fleet *fleet, struct vehicle *vehicle);
/* Makes a finished run the last of a vehicle that repeats its task. Its verdict stands. */
void run_stop_repeating(struct fleet *fleet, struct vehicle *vehicle);
/* The part of run_begin() that a restored run shares. */
bool run_prepare(struct run *run, struct catalog *catalog, const char *name, const struct task *task);
/* Winds up a run that is over, and announces that as soon as its last event is published. */
void run_close(struct fleet *fleet, struct vehicle *vehicle);
void run_announce(struct fleet *fleet, struct vehicle *vehicle);
void run_destroy(struct run *run);

/* Takes over a decision, publishes a change of verdict, and ends the run if that is final. */
void run_record(struct fleet *fleet, struct vehicle *vehicle, const struct decision *decision);
void run_report_off_model(struct fleet *fleet, struct vehicle *vehicle, const struct decision *decision);
/* A sample has come in time, so the link is good. */
void run_note_sample(struct fleet *fleet, struct vehicle *vehicle, int64_t time_ns);
void run_set_link(struct fleet *fleet, struct vehicle *vehicle, enum link_state link);

/* Fills in the vehicle and the run, and sends. */
enum delivery run_notify(struct fleet *fleet, struct vehicle *vehicle, struct notice notice);
void run_send_done(struct fleet *fleet, struct vehicle *vehicle);

struct event run_describe(const struct fleet *fleet, const struct vehicle *vehicle, enum event_kind kind);
/* These write into the ledger, if there is one. */
void run_enter(struct fleet *fleet, const struct vehicle *vehicle, const struct event *event);
void run_enter_step(struct fleet *fleet, struct run *run, const struct step *step);
/* Call it after each decision that leaves the run active. */
void run_enter_checkpoint(struct fleet *fleet, struct run *run);

struct run_summary vehicle_summarise(const struct fleet *fleet, const struct vehicle *vehicle);
