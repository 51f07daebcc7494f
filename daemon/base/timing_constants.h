/*
 * The daemon's timeouts, intervals and assumed delays. Times and durations are in nanoseconds, unless the name ends in
 * _MS or _SECONDS. The manual states many of these values for users, so a change here is a change there.
 */
#pragma once

#include <stdint.h>

/* Later than any real time, so that MIN() of several due times passes over it. */
#define NEVER INT64_MAX
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Polling. */

/*
 * The allowance for scheduling jitter, which can exceed a short tick. Work that begins within this of its due time is
 * punctual, the retry timer of a running run is never shorter, and `feasible` stands this much longer before it lapses.
 */
#define JITTER_NS (100 * MILLISECOND)
/* A vehicle that has been answering gets at least this long to reply, however short a tick is. */
#define MIN_REPLY_WAIT_NS (200 * MILLISECOND)
/* Caps the part of a poll's retry delay that follows from the step. Back-off and slow replies can exceed it. */
#define MAX_FIRST_RETRY_NS SECOND
/* A tick waits at most this long for missing variables, or for a third reading to settle a conflict. */
#define MAX_VARIABLE_WAIT_NS SECOND
/*
 * Lines that arrive within this of each other are taken to have left a queue together. A tick with incomplete readings
 * waits at least this long for the rest, and the start check waits for this much quiet before it polls again.
 */
#define BURST_NS (20 * MILLISECOND)
/* A HELLO this soon after a POLL or DONE has most likely crossed it on the way, and does not cause a repeat. */
#define CROSSING_NS (50 * MILLISECOND)
/* DONE has no acknowledgement, so it is repeated at this interval where it may have been lost. */
#define DONE_INTERVAL_NS SECOND
/* The fleet stops waking runs after this long in one turn of the loop, so that the loop can read the replies. */
#define FLEET_MAX_TURN_NS (5 * MILLISECOND)
/* A vehicle that has left the config is freed up to this long after its last DONE, so one pass frees many. */
#define RETIRED_SWEEP_DELAY_NS SECOND

/* The start of a run. */

/*
 * The poll of tick 0 is first repeated after one step, kept between MIN_START_RETRY_NS and MAX_FIRST_RETRY_NS. The
 * interval then grows to MAX_START_RETRY_NS.
 */
#define MIN_START_RETRY_NS (500 * MILLISECOND)
#define MAX_START_RETRY_NS (5 * SECOND)
/* The start check counts a reply within this as prompt. It is far below MIN_START_RETRY_NS; see
 * runs/first_reply_check.h. */
#define PROMPT_REPLY_NS (100 * MILLISECOND)
/* An unasked reading starts a run at once if it is no older than this, or than one step. */
#define MAX_START_AGE_NS (250 * MILLISECOND)
/* Older unasked readings are dropped for this long in the hope of a fresh one. After that, any starts the run. */
#define BETTER_START_WAIT_NS SECOND
/* First polls are spaced within these bounds, so a fleet too large to poll in one tick starts over several. */
#define MIN_START_SPACING_NS (MILLISECOND / 50)
#define MAX_START_SPACING_NS (MILLISECOND / 10)
/* A run needs no poll of its own if another run of its vehicle has sent one this lately, and within a quarter step. */
#define SHARED_POLL_NS (20 * MILLISECOND)
/* A starting daemon reads and compiles for this long before it answers, so a small config is whole from the first. */
#define START_COMPILE_WAIT_NS (400 * MILLISECOND)
/* If reading has used up that time, it still compiles for this long, since a large fleet may have only one task. */
#define MIN_START_COMPILE_NS (50 * MILLISECOND)
/* The search for runs whose task has been compiled is repeated no sooner than this, for each vehicle of the fleet. */
#define COMPILED_SEARCH_GAP_NS (MILLISECOND / 1000)
/* After a restart, a run gets this long to replay its samples before a lapse of `feasible` is published. */
#define RESUME_WAIT_NS (250 * MILLISECOND)

/* Overload. */

/* Polls are shed only after they have kept being late for this long, as the daemon soon recovers from one stall. */
#define SHED_AFTER_NS (250 * MILLISECOND)
/* Overload is reported for this long after its last sign, so that the warning does not flicker. */
#define OVERLOAD_HOLD_NS (5 * SECOND)

/* Explanations. */

/* The worker rests in proportion to its work. It can save up this much idle time, so a few alarms need not wait. */
#define EXPLAIN_SAVED_REST_NS (2 * SECOND)
/* Each explanation costs at least this much work and rest: even a quick one needs two wake-ups and a stored event. */
#define EXPLAIN_MIN_GAP_NS (5 * MILLISECOND)

/* The text protocol. */

/* A line that was not asked for is assumed to have been on its way for at most this long. */
#define TEXT_TRANSIT_NS (10 * MILLISECOND)
/* A vehicle may have rounded its `@age` by this much. */
#define TEXT_AGE_ROUNDING_NS MILLISECOND
/* An `@age` of more than this, which is one day, makes the line malformed. */
#define TEXT_MAX_AGE_MS 86400e3

/* MAVLink. */

/* The first signed frame accepted from a vehicle must be stamped no further than this behind our wall clock. */
#define MAVLINK_MAX_SIGNATURE_AGE_NS (60 * SECOND)
/* Every system on a link sends a heartbeat within this time, so if only one is heard for this long, it is alone. */
#define MAVLINK_LEARN_SYSTEM_NS (1500 * MILLISECOND)
/* A position waits at most this long for health reports. A later report would say little about it. */
#define MAVLINK_HOLD_POSITION_NS SECOND
/* While positions stream in, a message with no timestamp is requested at most this often, however short a tick is. */
#define MAVLINK_MIN_EXTRA_GAP_NS (50 * MILLISECOND)
/* With `start: armed`, a heartbeat is requested at the first interval while the last is older than the second. */
#define MAVLINK_HEARTBEAT_CHECK_MS 1000
#define MAVLINK_HEARTBEAT_OVERDUE_NS (1500 * MILLISECOND)
/* Bad signatures or old positions are reported as a link fault only once no good one has come for this long. */
#define MAVLINK_MIN_FAULT_NS SECOND
/* Each kind of change in one autopilot's clock is logged at most once in this time. */
#define MAVLINK_CLOCK_LOG_GAP_NS (10 * SECOND)

/* Synchronising with an autopilot's clock. */

/*
 * While positions arrive, a TIMESYNC request leaves at the first interval, or at the second while the anchor is void.
 * Every poll includes a request as well.
 */
#define SYNC_PERIOD_NS SECOND
#define SYNC_RETRY_NS (200 * MILLISECOND)
/*
 * A TIMESYNC answer may state a time this long before the request arrived. ArduPilot backdates it by the time that the
 * unread bytes would take at the port's nominal baud rate.
 */
#define SYNC_BACKDATING_NS (25 * MILLISECOND)
/* Each further request behind the TIMESYNC adds this: a signed command takes as long at 57600 baud. */
#define SYNC_BACKDATING_PER_REQUEST_NS (10 * MILLISECOND)
/* A position stamped up to this long before the anchor is still dated: PX4 stamps it when estimated, not when sent. */
#define SYNC_LOOK_BACK_NS (100 * MILLISECOND)
/* The autopilot's clock must fall behind ours by more than this to count as having slipped, which is logged. */
#define SYNC_MIN_SLIP_NS (250 * MILLISECOND)
/* A clock that goes back by more than this means a reboot. So does a slip of more than this with a short uptime. */
#define SYNC_REBOOT_NS SECOND
/* An acknowledgement is given up after this, or two round trips if longer. It is just under MIN_START_RETRY_NS. */
#define SYNC_ACK_WAIT_NS (450 * MILLISECOND)
/* The longest such wait. It applies to a silent link that has answered before, and so may only be stalled. */
#define SYNC_STALLED_ACK_WAIT_NS (5 * SECOND)
/* On a link that answers nothing, each anchor is the least delayed position in a window. The first is longer. */
#define SYNC_FIRST_WINDOW_NS (3 * SECOND)
#define SYNC_WINDOW_NS (2 * SECOND)
/* The least delayed position in a window is assumed to be no older than this when it arrives. */
#define SYNC_QUICKEST_AGE_NS (100 * MILLISECOND)

/* An autopilot's health reports. */

/* Positions are withheld while any kind of report that the autopilot has ever sent is older than this. */
#define HEALTH_MAX_AGE_NS (2500 * MILLISECOND)
/*
 * If the receiver has never been seen with a fix, the estimator must claim a position for this long to be believed.
 * ArduPilot takes up to 4 s to notice a dead receiver, and its filter then coasts for at least 7 s.
 */
#define HEALTH_COASTING_NS (15 * SECOND)
/*
 * A report is requested once it is this old, so one that is streamed at 1 Hz never is. A missing HOME_POSITION is
 * requested at this interval too.
 */
#define HEALTH_REFRESH_NS (1500 * MILLISECOND)
/* At first contact, reports that have never come are waited for at least this long. */
#define HEALTH_FIRST_CONTACT_NS (1500 * MILLISECOND)
/* A request is repeated at the first interval, or at the second once a report that never came has been given up. */
#define HEALTH_REPEAT_NS (400 * MILLISECOND)
#define HEALTH_RARE_REPEAT_NS (10 * SECOND)

/* Connections to vehicles. */

/* After a failed attempt to connect, the wait for the next grows from the first of these to the second. */
#define DIAL_FIRST_DELAY_MS 50
#define DIAL_MAX_DELAY_MS 5000
/* A TCP connection attempt fails if it takes longer than this. */
#define DIAL_TIMEOUT_MS 5000
/* A route's connection is closed if data stays unacknowledged this long. The kernel would wait a quarter of an hour. */
#define CONNECTION_UNACKNOWLEDGED_MS 10000
/* An inbound connection that has never carried a vehicle's message is closed after this. */
#define CONNECTION_UNUSED_NS (10 * SECOND)
/* An inbound connection that has been used, but is no vehicle's route, is closed after this much silence. */
#define CONNECTION_IDLE_NS (600 * SECOND)
/* Connections are checked against those two limits at this interval. */
#define CONNECTION_SWEEP_MS 1000

/* When the bytes of a stream arrived. */

/* The loop turns this often while vehicles stream over TCP, because a line is dated back to the previous turn. */
#define LOOP_STREAMING_TURN_NS (5 * MILLISECOND)
/* Vehicles count as streaming for this long after the last unasked STATE line on any connection. */
#define LOOP_STREAMING_FOR_NS (60 * SECOND)
/* When none is streaming, the loop turns this often as long as there is any telemetry connection. */
#define LOOP_IDLE_TURN_NS (100 * MILLISECOND)
/* Bytes that may have lain unread this long mean a stall. A shorter time may just be the gap between idle turns. */
#define STREAM_STALL_NS (250 * MILLISECOND)
/* A sender that has begun again after a stall needs this long for TCP's slow start. */
#define STREAM_SLOW_START_NS (500 * MILLISECOND)
/* TCP itself waits no longer than this between two attempts to send. */
#define STREAM_MAX_BACK_OFF_NS (120 * SECOND)
/* The kernel rounds the times in TCP_INFO to its own tick, which is at most this. */
#define KERNEL_TICK_MS 10
/* TCP begins to probe a connection after this much silence. */
#define STREAM_KEEPALIVE_SECONDS 30

/* Clients and HTTP. */

/* An idle client is dropped after this: on the control socket, and on the read-only port. */
#define CLIENT_CONTROL_IDLE_NS (600 * SECOND)
#define CLIENT_READ_ONLY_IDLE_NS (60 * SECOND)
/* Clients are checked for idleness at this interval. */
#define CLIENT_SWEEP_MS 2000
/* A starting daemon waits this long for the lock on the control socket's folder, and tries at the second interval. */
#define SOCKET_LOCK_WAIT_MS 1000
#define SOCKET_LOCK_RETRY_MS 5
/*
 * An HTTP connection is cut this long after it was accepted, or after its deferred reply became ready. The timeout of
 * libmicrohttpd would not do, because it restarts at every byte.
 */
#define HTTP_MAX_CONNECTION_NS (10 * SECOND)
/* HTTP connections are checked against that limit at least this often. */
#define HTTP_SWEEP_MS 500
/* The fleet is counted for the metrics in slices this far apart, with a rest after each whole count. */
#define HTTP_COUNT_SLICE_MS 10
#define HTTP_COUNT_REST_MS 1000
/* The fleet is searched for the page's list in slices this far apart. */
#define HTTP_LISTING_SLICE_MS 1

/* The store. The gap before a transaction counts from the start of the previous one. */

/* An event is published after this even if it is not saved yet. The manual promises 500 ms, including delivery. */
#define PUBLISH_MAX_DELAY_NS (450 * MILLISECOND)
/*
 * A transaction is quick if it takes no longer than this. An event may queue behind one transaction and then wait for
 * its own, so two quick ones must fit in PUBLISH_MAX_DELAY_NS.
 */
#define STORE_QUICK_COMMIT_NS (200 * MILLISECOND)
/* A slow disk has recovered once every transaction has been quick for this long. */
#define STORE_RECOVERY_NS (5 * SECOND)
/* The least gap before a transaction that saves events. */
#define STORE_EVENT_GAP_NS (2 * MILLISECOND)
/* Each event in the last transaction adds this to the gap, up to STORE_SAMPLE_GAP_NS, so that a flood shares syncs. */
#define STORE_GAP_PER_EVENT_NS (2 * MILLISECOND)
/* The gap before a transaction that only saves samples, or only prunes. */
#define STORE_SAMPLE_GAP_NS (50 * MILLISECOND)
/* With nothing else to save, the clocks are saved after this gap. */
#define STORE_IDLE_GAP_NS (60 * SECOND)
/* A failing or slow store is tried again after this gap. */
#define STORE_RETRY_GAP_NS SECOND
/* While there is nothing to save, the files are checked this often for having been deleted or replaced. */
#define STORE_CHECK_GAP_NS SECOND
/* After finding nothing to prune, the store does not look again for this long. */
#define STORE_PRUNE_GAP_NS (250 * MILLISECOND)
/* While the store is failing or slow, the log says so at this interval. */
#define STORE_LOG_GAP_NS (10 * SECOND)
/* Lost files are put back at once, but are reported for this long, so that a health check sees it. */
#define STORE_LOSS_REPORT_NS (60 * SECOND)
/* SQLite waits this long for a lock that another connection holds. */
#define STORE_BUSY_MS 2000
/* With no boot id to compare, the downtime counts as known only if the uptime and wall clock agree within this. */
#define DOWNTIME_AGREEMENT_NS SECOND
/* An unknown downtime counts as at least this. Too long only adds uncertainty; too short can give a wrong verdict. */
#define DOWNTIME_IF_UNKNOWN_NS (7 * 86400 * SECOND)

/* systemd. */

/* The status line is refreshed this often, or sooner if the watchdog needs it. */
#define SYSTEMD_STATUS_MS 5000
/* While tasks compile, systemd is asked at the first interval to extend its timeout by the second. */
#define SYSTEMD_PROGRESS_NS SECOND
#define SYSTEMD_EXTENSION_MS 90000
