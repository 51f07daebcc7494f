/*
 * Every timeout, interval and assumed delay of the daemon. Times and durations are in nanoseconds, except those named
 * _MS or _SECONDS, which go to a library or to the kernel. The manual states many of these values for users, so a
 * change here is a change there.
 */
#pragma once

#include <stdint.h>

#define NEVER INT64_MAX
#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

/* Polling. */

/* A poll is on time within this, and is not repeated sooner: a tick can be shorter than the system's jitter. */
#define JITTER_NS (100 * MILLISECOND)
/* A vehicle that has been answering gets at least this long to reply, however short a tick is. */
#define MIN_REPLY_WAIT_NS (200 * MILLISECOND)
/* An unanswered poll is sent again after this at the latest, however long a tick is. */
#define MAX_FIRST_RETRY_NS SECOND
/* A tick waits at most this long for the variables that its first reading lacks. */
#define MAX_VARIABLE_WAIT_NS SECOND
/* Lines that arrive within this of each other are taken to have left a queue together. */
#define BURST_NS (20 * MILLISECOND)
/* A HELLO this soon after a POLL or DONE has most likely crossed it on the way. */
#define CROSSING_NS (50 * MILLISECOND)
/* DONE has no acknowledgement, so it is repeated at this interval where it may have been lost. */
#define DONE_INTERVAL_NS SECOND
/* The fleet stops sending polls after this long, so that the loop can read the replies. */
#define FLEET_MAX_TURN_NS (5 * MILLISECOND)
/* A vehicle that has left the config is freed this late, so that one pass over the fleet serves many. */
#define RETIRED_SWEEP_DELAY_NS SECOND

/* The start of a run. */

/* The poll of tick 0 is repeated at intervals that grow from the first of these to the second. */
#define MIN_START_RETRY_NS (500 * MILLISECOND)
#define MAX_START_RETRY_NS (5 * SECOND)
/* A reply within this counts as prompt. It is far below MIN_START_RETRY_NS; see runs/start_check.h. */
#define PROMPT_REPLY_NS (100 * MILLISECOND)
/* A reading that is no older than this, or than one tick, starts a run at once. */
#define MAX_START_AGE_NS (250 * MILLISECOND)
/* After an older reading, the run waits this long for one that is so fresh. */
#define BETTER_START_WAIT_NS SECOND
/* First polls are spaced within these bounds, so a fleet too large to poll in one tick starts over several. */
#define MIN_START_SPACING_NS (MILLISECOND / 50)
#define MAX_START_SPACING_NS (MILLISECOND / 10)
/* A run that is resumed after a restart gets this long to work out whether its sleep has ended. */
#define RESUME_WAIT_NS (250 * MILLISECOND)

/* Overload. */

/* Polls are given up only once they have been late for this long, as a mere stall is soon caught up with. */
#define SHED_AFTER_NS (250 * MILLISECOND)
/* Overload is reported for this long after its last sign, so that the warning does not flicker. */
#define OVERLOAD_HOLD_NS (5 * SECOND)

/* Explanations. */

/* The worker can save up this much of its rest, so that a few alarms in a row need not wait. */
#define EXPLAIN_SAVED_REST_NS (2 * SECOND)
/* An explanation counts as at least this long: even a quick one costs two wake-ups and a stored event. */
#define EXPLAIN_MIN_GAP_NS (5 * MILLISECOND)

/* The text protocol. */

/* A line that was not asked for is assumed to have been on its way for at most this long. */
#define TEXT_TRANSIT_NS (10 * MILLISECOND)
/* A vehicle may have rounded its `@age` by this much. */
#define TEXT_AGE_ROUNDING_NS MILLISECOND
/* A greater `@age` than this, which is a day, makes the line malformed. */
#define TEXT_MAX_AGE_MS 86400e3

/* MAVLink. */

/* A signature whose timestamp is further behind our clock than this is stale. */
#define MAVLINK_MAX_SIGNATURE_AGE_NS (60 * SECOND)
/* Every system on a link sends a heartbeat within this time, so one that is alone so long is the only one. */
#define MAVLINK_LEARN_SYSTEM_NS (1500 * MILLISECOND)
/* A position waits this long for health reports. A later report would say little about it. */
#define MAVLINK_HOLD_POSITION_NS SECOND
/* Frames that are dropped for less time than this are not reported as a fault of the link. */
#define MAVLINK_MIN_FAULT_NS SECOND
/* The same change of an autopilot's clock is not logged more often than this. */
#define MAVLINK_CLOCK_LOG_GAP_NS (10 * SECOND)

/* Synchronising with an autopilot's clock. */

/* TIMESYNC requests leave at the first interval, and at the second while the clock has to be found again. */
#define SYNC_PERIOD_NS SECOND
#define SYNC_RETRY_NS (200 * MILLISECOND)
/* ArduPilot backdates its answer by the time that the unread bytes would take at the port's nominal baud rate. */
#define SYNC_BACKDATING_NS (25 * MILLISECOND)
/* PX4 stamps a position when it is estimated, which can be this long before it is sent. */
#define SYNC_LOOK_BACK_NS (100 * MILLISECOND)
/* A smaller slip or jump of the clock is not worth a line in the log. */
#define SYNC_MIN_SLIP_NS (250 * MILLISECOND)
/* A clock that goes back by less than this has only been corrected; by more, the autopilot has rebooted. */
#define SYNC_REBOOT_NS SECOND
/* An acknowledgement is given up after this, which is just under MIN_START_RETRY_NS. */
#define SYNC_ACK_WAIT_NS (450 * MILLISECOND)
/* The same on a silent link that has acknowledged before, and so may only be stalled. */
#define SYNC_STALLED_ACK_WAIT_NS (5 * SECOND)
/* On a link that answers nothing, the clock is taken from the quickest position in windows of these lengths. */
#define SYNC_FIRST_WINDOW_NS (3 * SECOND)
#define SYNC_WINDOW_NS (2 * SECOND)
/* That position is assumed to be no older than this when it arrives. */
#define SYNC_QUICKEST_AGE_NS (100 * MILLISECOND)

/* An autopilot's health reports. */

/* An older report says nothing about a position. */
#define HEALTH_MAX_AGE_NS (2500 * MILLISECOND)
/* ArduPilot takes up to 4 s to notice a dead receiver, and its filter then coasts for at least 7 s. */
#define HEALTH_COASTING_NS (15 * SECOND)
/* A report is asked for once it is this old, so one that is streamed at 1 Hz is never asked for. */
#define HEALTH_REFRESH_NS (1500 * MILLISECOND)
/* At first contact, reports that have never come are waited for at least this long. */
#define HEALTH_FIRST_CONTACT_NS (1500 * MILLISECOND)
/* A request is repeated at the first interval, and at the second for a report that has been given up. */
#define HEALTH_REPEAT_NS (400 * MILLISECOND)
#define HEALTH_RARE_REPEAT_NS (10 * SECOND)

/* Connections to vehicles. */

/* After a failed call, the wait for the next grows from the first of these to the second. */
#define DIAL_FIRST_DELAY_MS 50
#define DIAL_MAX_DELAY_MS 5000
/* A call that has not connected by then has failed. */
#define DIAL_TIMEOUT_MS 5000
/* A peer that acknowledges nothing for this long is dead. The kernel would wait a quarter of an hour. */
#define CONNECTION_UNACKNOWLEDGED_MS 10000
/* A connection over which no vehicle has ever spoken is closed after this. */
#define CONNECTION_UNUSED_NS (10 * SECOND)
/* One that has been used, but is no vehicle's route, is closed after this much silence. A route is never closed. */
#define CONNECTION_IDLE_NS (600 * SECOND)
/* Those two limits are checked at this interval. */
#define CONNECTION_SWEEP_MS 1000

/* When the bytes of a stream arrived. */

/* The loop turns this often while vehicles stream over TCP, as a line may be as old as the last turn. */
#define LOOP_STREAMING_TURN_NS (5 * MILLISECOND)
/* It does so for this long after the last line that was not asked for. */
#define LOOP_STREAMING_FOR_NS (60 * SECOND)
/* Otherwise it turns this often, while there is any connection to a vehicle. */
#define LOOP_IDLE_TURN_NS (100 * MILLISECOND)
/* A longer wait is a stall. A shorter one may be no more than the gap between two turns of an idle loop. */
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
/* Clients are checked for that at this interval. */
#define CLIENT_SWEEP_MS 2000
/* Daemons that start together take turns at the control socket's folder. One waits this long for its turn. */
#define SOCKET_LOCK_WAIT_MS 1000
#define SOCKET_LOCK_RETRY_MS 5
/*
 * A connection is cut this long after its accept or its deferred reply. The library's timeout restarts at every byte.
 */
#define HTTP_MAX_CONNECTION_NS (10 * SECOND)
/* Connections are checked for that at this interval. */
#define HTTP_SWEEP_MS 500
/* The fleet is counted for the metrics in slices this far apart, with a rest after each whole count. */
#define HTTP_COUNT_SLICE_MS 10
#define HTTP_COUNT_REST_MS 1000
/* The fleet is searched for the page's list in slices this far apart. */
#define HTTP_LISTING_SLICE_MS 1

/* The store. A gap counts from the start of the last transaction. */

/* An event waits at most this long to be saved. The promise is 500 ms; the rest is for telling the clients. */
#define PUBLISH_MAX_DELAY_NS (450 * MILLISECOND)
/* An event may queue behind one transaction and then wait for its own, so two quick ones must fit that limit. */
#define STORE_QUICK_COMMIT_NS (200 * MILLISECOND)
/* A slow disk has recovered once every transaction has been quick for this long. */
#define STORE_RECOVERY_NS (5 * SECOND)
/* Events are saved after this gap. */
#define STORE_EVENT_GAP_NS (2 * MILLISECOND)
/* Each event of the last transaction adds this, up to STORE_SAMPLE_GAP_NS, so that a flood shares syncs. */
#define STORE_GAP_PER_EVENT_NS (2 * MILLISECOND)
/* Samples alone are saved after this gap. */
#define STORE_SAMPLE_GAP_NS (50 * MILLISECOND)
/* With nothing else to save, the clocks are saved after this gap. */
#define STORE_IDLE_GAP_NS (60 * SECOND)
/* A failing or slow store is tried again after this gap. */
#define STORE_RETRY_GAP_NS SECOND
/* While there is nothing to save, the files are checked this often for having been deleted or replaced. */
#define STORE_CHECK_GAP_NS SECOND
/* After finding nothing to prune, the store does not look again for this long. */
#define STORE_PRUNE_GAP_NS (250 * MILLISECOND)
/* The log says this often that state is not being saved. */
#define STORE_LOG_GAP_NS (10 * SECOND)
/* Lost files are put back at once, but are reported for this long, so that a health check sees it. */
#define STORE_LOSS_REPORT_NS (60 * SECOND)
/* SQLite waits this long for a lock that another connection holds. */
#define STORE_BUSY_MS 2000
/* Uptime and wall clock agree on the downtime within this, unless the clock stepped or the machine rebooted. */
#define DOWNTIME_AGREEMENT_NS SECOND
/* An unknown downtime counts as at least this. Too long a gap adds doubt; too short a one can give a wrong verdict. */
#define DOWNTIME_IF_UNKNOWN_NS (7 * 86400 * SECOND)

/* systemd. */

/* The status line is refreshed this often, or sooner if the watchdog needs it. */
#define SYSTEMD_STATUS_MS 5000
/* While tasks compile, systemd is asked at the first interval to extend its timeout by the second. */
#define SYSTEMD_PROGRESS_NS SECOND
#define SYSTEMD_EXTENSION_MS 90000
