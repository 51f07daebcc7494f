/*
 * A run in RUN_RUNNING has two independent pieces of state. It is either asleep or has a poll open, and its monitor is
 * either at hand or lent to a decision job.
 *
 * Readings gather for one tick at a time. Closing the tick turns them into a sample, or into a lost sample if there are
 * none, and passes that to the monitor. These invariants hold:
 * - Ticks close at most once and in increasing order, so nothing is decided twice. The monitor treats a tick that was
 *   skipped as unobserved.
 * - Each reading serves one tick. If its own tick has closed, it serves a later one, widened for the distance.
 * - run_status_at() never gives `feasible` past verdict_lapse_time(), whatever has delayed the next decision.
 */
#include "daemon/runs/run.h"

#include <stdlib.h>
#include <string.h>

#include "daemon/base/timing_constants.h"

enum {
    SENDS_PER_TICK = 3, /* an unanswered poll is repeated after a third of a step */
    MISSES_UNTIL_LOST = 3,
    MAX_SHEDS = 2,         /* polls shed in a row, for one vehicle */
    REMEMBERED_POLLS = 64, /* the bits in `poll.history` */
    MAX_START_RECHECKS = 4,
    MAX_WAITING = 32, /* samples that may wait for a decision job */
    MAX_WAITING_FOR_TASK = 4096,
    MAX_WAITING_IF_BEHIND = 3, /* two samples to confirm an off-model one, and room for a lost one */
};

_Static_assert(MAX_STATES <= 16, "masks of variables are kept in 16 bits");

static const struct task_spec *run_spec(const struct run *run)
{
    return task_get_spec(run->task);
}

/* Until the run has started, tick 0 falls at the last sending of its poll. */
static struct tick_clock run_clock(const struct run *run)
{
    return (struct tick_clock){run->status.phase == RUN_STARTING ? run->poll.sent_ns : run->status.origin_ns,
                               run_spec(run)->model->step_ns};
}

/* A standing task has no horizon, and so no last tick. */
static int64_t run_last_tick(const struct run *run)
{
    return run->horizon < 0 ? INT64_MAX : run->horizon;
}

static bool run_is_active(const struct run *run)
{
    return run_phase_is_active(run->status.phase);
}

/* Returns the variables that a tick waits for: those in the last two samples, or all before the first sample. */
static uint32_t run_expected_variables(const struct run *run)
{
    uint32_t usual = run->recent_variables[0] | run->recent_variables[1];
    return usual ? usual : (1U << model_count_reported(run_spec(run)->model)) - 1;
}

static void link_set(struct run *run, struct run_host *host, enum link_state link)
{
    /* A late reply is routine. Only losing or regaining a running vehicle is published as an event. */
    bool is_event = run->status.phase == RUN_RUNNING && (link == LINK_LOST) != (run->status.link == LINK_LOST);
    run->status.link = link;
    if (is_event)
        host->on_change(host, run, RUN_CHANGED_LINK);
}

/* How long a verdict stands. */

/* `feasible` stands until the sleep ends, plus the time for that tick to gather its readings and to be decided. */
static int64_t verdict_lapse_time(const struct run *run)
{
    struct tick_clock clock = run_clock(run);
    return tick_time(clock, run->wake_tick) + tick_wait_ns(clock.step_ns) + JITTER_NS;
}

struct run_status run_status_at(const struct run *run, int64_t now_ns)
{
    struct run_status status = run->status;
    if (status.verdict == VERDICT_FEASIBLE && now_ns >= verdict_lapse_time(run)) {
        status.verdict = VERDICT_UNCERTAIN;
        status.has_lapsed = true;
    }
    return status;
}

/* Sets the verdict and publishes any change. After a stall or a long job, `feasible` may have lapsed already. */
static void verdict_set(struct run *run, struct run_host *host, enum verdict verdict, int64_t now)
{
    enum verdict before = run->status.verdict;
    run->status.verdict = verdict;
    run->status.has_lapsed = false;
    run->status = run_status_at(run, now);
    /* The samples that follow this one are at hand already, so the end of its sleep is no lapse. */
    if (run->is_catching_up && run->status.has_lapsed) {
        run->status.verdict = before;
        run->status.has_lapsed = false;
    }
    if (verdict_is_final(verdict))
        run->status.phase = RUN_FINISHED;
    if (run->status.verdict == before)
        return;
    host->counters.verdicts[run->status.verdict] += !run->is_trial;
    host->on_change(host, run, RUN_CHANGED_VERDICT);
}

/* Deciding samples. */

/* While a job has the monitor, the length of the sleep is unknown, so the vehicle is polled every max_sleep ticks. */
static int64_t run_next_poll_tick(const struct run *run)
{
    if (run->is_trial || (run->job && run->job->awaits_task))
        return run->sampled_tick + 1;
    if (run->job)
        return MIN(run->sampled_tick + run_spec(run)->max_sleep, run_last_tick(run));
    return MAX(run->wake_tick, run->sampled_tick + 1);
}

static void sleep_announce(struct run *run, struct run_host *host, int64_t now)
{
    /* Rounded down: the vehicle must be awake by the time of the poll. */
    int64_t sleep_ms = MAX(tick_time(run_clock(run), run_next_poll_tick(run)) - now, 0) / MILLISECOND;
    /* No SLEEP is sent while a poll or a decision is pending, and none of 0 ms to a vehicle that is missing polls. */
    if (!run->poll.is_open && run->status.tick == run->sampled_tick && (sleep_ms > 0 || run->poll.misses == 0))
        host->send_sleep(host, run, sleep_ms);
}

/* Takes the sleep, the urgency and the verdict from a decision. */
static void decision_adopt(struct run *run, struct run_host *host, const struct decision *decision, int64_t now)
{
    bool is_feasible = decision->verdict == VERDICT_FEASIBLE;
    /* A wide sample in mid-sleep may allow less sleep than the earlier decision did, but that decision still holds. */
    bool sleeps_on = is_feasible && run->is_feasible && !decision->off_model;
    run->wake_tick = sleeps_on ? MAX(decision->next_tick, run->wake_tick) : decision->next_tick;
    /* A shed poll shortens the sleep with no sign of danger, so it leaves the urgency as it was. */
    if (!is_feasible || run->poll.sheds == 0) {
        int64_t sleep = run->wake_tick - decision->tick;
        run->is_urgent = sleep < run_spec(run)->max_sleep || (sleep == 1 && !is_feasible);
    }
    run->is_feasible = is_feasible;
    run->feasible_tick = is_feasible ? decision->tick : run->feasible_tick;
    run->owing_clauses = decision->owing_clauses;
    run->doubts_past = decision->doubts_past;
    run->status.tick = decision->tick;
    run->status.open_clauses = decision->open_clauses;
    verdict_set(run, host, decision->verdict, now);
}

/* Handles the decision on a new sample, as opposed to a replayed one: also counts, publishes and announces it. */
static void decision_apply(struct run *run, struct run_host *host, const struct tick_sample *sample,
                           const struct decision *decision, int64_t begun_ns)
{
    int64_t now = host->now_ns(host);
    histogram_add(&host->counters.decision_time, now - begun_ns);
    if (decision->off_model) {
        run->status.off_model =
            (struct off_model){decision->tick, decision->off_model_variable, decision->off_model_by};
        run->status.off_model_count++;
        run->off_model_ns = sample->latest_ns;
        host->counters.off_model++;
        host->on_change(host, run, RUN_CHANGED_OFF_MODEL);
    }
    host->deciding = sample;
    decision_adopt(run, host, decision, now);
    host->deciding = NULL;
    if (!run_is_active(run))
        return;
    host->on_decision(host, run);
    sleep_announce(run, host, now);
}

/* Decides the sample on the event loop if that is quick, and otherwise lends the monitor to a decision job. */
static void sample_decide(struct run *run, struct run_host *host, const struct tick_sample *sample, int64_t now)
{
    /*
     * Only a later measurement can confirm or refute an off-model sample. So values that may be the same measurement
     * again, or an older one, are left out.
     */
    struct tick_sample amended;
    if (monitor_has_suspect(run->monitor)) {
        amended = *sample;
        tick_sample_drop_until(&amended, run->off_model_ns);
        sample = &amended;
    }
    if (run_spec(run)->model->clock_signals && sample->observation.reported) {
        amended = *sample;
        task_observe_clock(run_spec(run), host->wall_time(host, tick_time(run_clock(run), sample->tick)),
                           &amended.observation);
        sample = &amended;
    }
    host->on_sample(host, run, sample);
    struct decision decision;
    if (!monitor_try_step(run->monitor, host->workspace, sample->tick, &sample->observation, &decision)) {
        run->job = decision_job_new(1);
        if (run->job) {
            *run->job = (struct decision_job){.run = run, .monitor = run->monitor, .begun_ns = now, .count = 1};
            run->job->samples[0] = *sample;
            run->monitor = NULL;
            host->offload(host, run->job);
            return;
        }
        /* Memory is short, and a slow decision is better than none. */
        decision = monitor_step(run->monitor, host->workspace, sample->tick, &sample->observation);
    }
    decision_apply(run, host, sample, &decision, now);
}

/* Keeps only the newest `most` samples. The ticks of the others count as unobserved. */
static void waiting_keep(struct buffer *waiting, size_t most)
{
    size_t kept = most * sizeof(struct tick_sample);
    if (waiting->length <= kept)
        return;
    memmove(waiting->data, waiting->data + waiting->length - kept, kept);
    buffer_truncate(waiting, kept);
}

/* Decides the sample, or queues it if a job has the monitor. */
static void sample_submit(struct run *run, struct run_host *host, const struct tick_sample *sample, int64_t now)
{
    if (!run->job) {
        sample_decide(run, host, sample, now);
        return;
    }
    /* A lost sample at the end of the queue is replaced, since a skipped tick counts as unobserved anyway. */
    struct buffer *waiting = &run->job->waiting;
    const struct tick_sample *samples = (const void *)waiting->data;
    size_t count = waiting->length / sizeof *samples;
    if (count > 0 && !samples[count - 1].observation.reported)
        buffer_truncate(waiting, waiting->length - sizeof *samples);
    waiting_keep(waiting, (run->job->awaits_task || run->is_catching_up ? MAX_WAITING_FOR_TASK : MAX_WAITING) - 1);
    buffer_add(waiting, sample, sizeof *sample);
}

void run_finish_decision_job(struct decision_job *job, struct run_host *host)
{
    struct run *run = job->run;
    if (run) {
        int64_t now = host->now_ns(host);
        run->job = NULL;
        run->monitor = job->monitor;
        job->monitor = NULL;
        if (job->is_resuming) {
            run->status.off_model_count += job->off_model_count;
            run->status.off_model = job->off_model_count > 0 ? job->off_model : run->status.off_model;
            run->feasible_tick = job->feasible_tick;
            decision_adopt(run, host, &job->decision, now);
        } else if (!job->awaits_task) {
            decision_apply(run, host, job->samples, &job->decision, job->begun_ns);
        }
        /* Samples are coming faster than they are decided, so only the newest are kept: they can raise an alarm. */
        if (job->has_waited && now - job->begun_ns > tick_wait_ns(run_clock(run).step_ns))
            waiting_keep(&job->waiting, MAX_WAITING_IF_BEHIND);
        const struct tick_sample *waiting = (const void *)job->waiting.data;
        /* If one of these starts another job, the rest move to that job's queue. */
        for (size_t i = 0; i < job->waiting.length / sizeof *waiting && run_is_active(run); i++)
            sample_submit(run, host, &waiting[i], host->now_ns(host));
        if (run->job)
            run->job->has_waited = true;
    }
    decision_job_free(job);
}

/* Closing ticks. */

static void tick_close(struct run *run, struct run_host *host, const struct tick_sample *sample, int64_t now)
{
    bool was_polled = run->poll.tick > run->sampled_tick && run->poll.tick <= sample->tick;
    /*
     * A poll is saved for each tick skipped within the sleep, and for this tick if unasked readings served it. Ticks
     * that a stall has skipped after the end of the sleep do not count.
     */
    host->counters.polls_saved += MAX(MIN(sample->tick, run->wake_tick) - run->sampled_tick - 1, 0) +
                                  (!was_polled && sample->observation.reported);
    run->sampled_tick = sample->tick;
    run->poll.is_open = run->poll.is_open && run->poll.tick > sample->tick;
    if (!run->poll.is_open)
        run->poll.deadline_ns = MIN(run->poll.deadline_ns, now);
    free(run->first_reply_check);
    run->first_reply_check = NULL;
    sample_submit(run, host, sample, now);
}

static void tick_close_lost(struct run *run, struct run_host *host, int64_t tick, int64_t now)
{
    if (run->readings && run->readings->tick <= tick) {
        free(run->readings);
        run->readings = NULL;
    }
    tick_close(run, host, &(struct tick_sample){.tick = tick}, now);
}

static void tick_close_readings(struct run *run, struct run_host *host, int64_t now)
{
    struct tick_readings *readings = run->readings;
    struct tick_sample sample;
    tick_readings_observe(readings, run_clock(run), run->task, &sample);
    run->recent_variables[1] = run->recent_variables[0];
    run->recent_variables[0] = (uint16_t)readings->reported;
    /* Remember which replies have been used, so that reading_is_wanted() can reject their duplicates. */
    if (readings->newest_poll >= 0 && readings->newest_poll >= run->poll.answered_tick) {
        bool is_same = readings->newest_poll == run->poll.answered_tick;
        run->poll.answered = (uint16_t)(readings->answered | (is_same ? run->poll.answered : 0));
        run->poll.answered_tick = readings->newest_poll;
    }
    free(readings);
    run->readings = NULL;
    tick_close(run, host, &sample, now);
}

/* Polling. */

/* Returns how long to wait before repeating the poll. The delay backs off to a quarter of the time already waited. */
static int64_t poll_retry_delay(const struct run *run, int64_t now)
{
    struct tick_clock clock = run_clock(run);
    if (run->status.phase == RUN_STARTING) {
        int64_t backoff = run->poll.sends > 0 ? (now - run->poll.first_ns) / 4 : 0;
        return MAX(MIN(MAX(clock.step_ns, MIN_START_RETRY_NS), MAX_FIRST_RETRY_NS), MIN(backoff, MAX_START_RETRY_NS));
    }
    /* The first repeat allows for a reply that is a little slower than the last, within three quarters of a step. */
    int64_t usual = run->poll.sends > 1 ? 0 : MIN(run->poll.round_trip_ms * MILLISECOND * 5 / 4, clock.step_ns * 3 / 4);
    int64_t backoff = (now - tick_time(clock, run->poll.tick)) / 4;
    return MAX(MIN(clock.step_ns / SENDS_PER_TICK + 1, MAX_FIRST_RETRY_NS), MAX(MAX(usual, JITTER_NS), backoff));
}

/* Sends or repeats the open poll. A retry is planned even if the vehicle cannot be reached. */
static void poll_send(struct run *run, struct run_host *host, int64_t now)
{
    enum poll_delivery delivery = host->send_poll(host, run, run->poll.tick);
    if (delivery != POLL_UNSENT) {
        host->counters.polls_sent += delivery == POLL_SENT && run->poll.sends == 0;
        host->counters.polls_repeated += delivery == POLL_SENT && run->poll.sends > 0;
        if (run->status.phase == RUN_STARTING) {
            run->poll.first_ns = MIN(run->poll.first_ns, now);
            run->status.polls = 1;
        }
        if (run->first_reply_check)
            first_reply_check_note_sending(run->first_reply_check);
        run->poll.sends += run->poll.sends < UINT8_MAX;
        run->poll.history |= 1;
        run->poll.sent_ns = now;
    }
    run->poll.retry_ns = now + poll_retry_delay(run, now);
}

static void poll_count_miss(struct run *run, struct run_host *host)
{
    host->counters.polls_missed++;
    run->poll.misses += run->poll.misses < MISSES_UNTIL_LOST;
    if (run->status.link != LINK_LOST)
        link_set(run, host, run->poll.misses == MISSES_UNTIL_LOST ? LINK_LOST : LINK_LATE);
}

/*
 * A poll stays open until the next tick, and for at least half a step if it left late. A vehicle that has been
 * answering also gets at least MIN_REPLY_WAIT_NS.
 */
static int64_t poll_deadline(const struct run *run, int64_t now)
{
    struct tick_clock clock = run_clock(run);
    int64_t wait = run->poll.misses > 0 ? clock.step_ns / 2 : MAX(clock.step_ns / 2, MIN_REPLY_WAIT_NS);
    return MAX(tick_time(clock, run->poll.tick + 1), now + wait);
}

/*
 * Opens the poll that is due. After a stall or a restart it polls the present tick instead of the planned one, and the
 * ticks in between count as unobserved.
 */
static void poll_open(struct run *run, struct run_host *host, int64_t now)
{
    struct tick_clock clock = run_clock(run);
    int64_t planned = run_next_poll_tick(run), due = tick_time(clock, planned);
    int64_t present = MIN(tick_at(clock, now), run_last_tick(run));
    histogram_add(&host->counters.poll_lateness, now - due);
    /* With short ticks, the wait for the last reply can outlast the time of this poll. That is no overload. */
    bool is_shed = overload_note_poll(&host->overload, MAX(due, run->poll.deadline_ns), now, clock.step_ns) &&
                   run->poll.sheds < MAX_SHEDS && present < run_last_tick(run) && !run->readings;
    bool is_stalled = now - due >= MAX(clock.step_ns, JITTER_NS);
    run->poll.sheds = is_shed ? run->poll.sheds + 1 : 0;
    host->counters.polls_missed += is_shed || is_stalled;
    /* The second condition holds only if the task's last tick is too long past to be polled. */
    if (is_shed || now - tick_time(clock, present) > tick_wait_ns(clock.step_ns)) {
        tick_close_lost(run, host, present, now);
        return;
    }
    int64_t tick = is_stalled ? present : planned, since_last = tick - run->poll.tick;
    run->poll.history = since_last < REMEMBERED_POLLS ? run->poll.history << since_last : 0;
    run->poll.tick = tick;
    run->poll.is_open = true;
    run->poll.sends = 0;
    run->poll.deadline_ns = poll_deadline(run, now);
    run->status.polls++;
    poll_send(run, host, now);
}

int64_t run_poll_time(const struct run *run, int64_t tick)
{
    /*
     * A tick too old for `history` is assumed to have been polled. No poll but that of tick 0 leaves before its tick.
     */
    int64_t age = run->poll.tick - tick;
    if (!run_is_active(run) || tick < 0 || age < 0 || (age < REMEMBERED_POLLS && !(run->poll.history >> age & 1)))
        return NEVER;
    return tick == 0 ? run->poll.first_ns : tick_time(run_clock(run), tick);
}

/* Starting: finding the time of tick 0. */

/* Fixes the time of tick 0. The tick itself stays open until its readings are complete or its deadline passes. */
static void start_complete(struct run *run, int64_t origin_ns, int64_t now)
{
    if (run->shared_origin_ns != NEVER) {
        struct tick_clock shared = {run->shared_origin_ns, run_clock(run).step_ns};
        origin_ns = tick_time(shared, tick_nearest(shared, (struct time_span){origin_ns, origin_ns}));
    }
    run->status.origin_ns = origin_ns;
    run->status.link = LINK_OK;
    run->status.phase = RUN_RUNNING;
    run->poll.misses = 0;
    run->poll.deadline_ns = poll_deadline(run, now);
    run->poll.retry_ns = now + poll_retry_delay(run, now);
}

/*
 * Handles a reply to tick 0, which the link has dated from the poll's first sending. Fills `fresh` with the variables
 * that are known to answer the last sending, and starts the run if there are any. Otherwise it plans another sending
 * for the start check, and a deadline at which the run starts regardless.
 */
static void start_take_reply(struct run *run, const struct dated_reading *reply, struct dated_reading *fresh,
                             int64_t now)
{
    int64_t repeated_for = run->poll.sent_ns - run->poll.first_ns;
    *fresh = *reply;
    /* If all the sendings were close together, the reply's span is narrow already and needs no check. */
    if (repeated_for > BURST_NS) {
        fresh->taken.earliest_ns = MIN(reply->taken.earliest_ns + repeated_for, reply->taken.latest_ns);
        run->first_reply_check =
            run->first_reply_check ? run->first_reply_check : first_reply_check_new(run_spec(run)->model);
        bool is_prompt = now - run->poll.sent_ns <= PROMPT_REPLY_NS;
        fresh->reported =
            run->first_reply_check ? first_reply_check_reply(run->first_reply_check, run->task, fresh, is_prompt) : 0;
    }
    if (run->status.phase != RUN_STARTING)
        return;
    if (fresh->reported || !run->first_reply_check) {
        start_complete(run, run->poll.sent_ns, now);
    } else if (run->first_reply_check->rechecks < MAX_START_RECHECKS) {
        run->poll.retry_ns = now + BURST_NS;
        run->poll.deadline_ns = run->poll.retry_ns + PROMPT_REPLY_NS;
    }
}

/*
 * Starts the run from an unasked reading. Tick 0 falls when the reading was taken, but not before the run began; or at
 * the last poll, if that left at nearly the same time. An old reading would put the next ticks in the past too, so tick
 * 0 then falls now. Returns false, without starting, while a fresher reading is worth waiting for.
 */
static bool start_from_unasked(struct run *run, struct time_span taken, int64_t now)
{
    int64_t step = run_clock(run).step_ns;
    bool is_old = now - taken.earliest_ns > MAX(step, MAX_START_AGE_NS);
    if (is_old) {
        run->start_wait_ns = MIN(run->start_wait_ns, now);
        if (now - run->start_wait_ns < BETTER_START_WAIT_NS)
            return false;
    }
    int64_t middle = taken.earliest_ns + (taken.latest_ns - taken.earliest_ns) / 2;
    int64_t origin = is_old ? now : MAX(middle, run->status.origin_ns);
    bool has_crossed = run->poll.sends > 0 && llabs(origin - run->poll.sent_ns) <= MIN(step / 4, JITTER_NS);
    start_complete(run, has_crossed ? run->poll.sent_ns : origin, now);
    return true;
}

/* Readings. */

/* Returns the tick that the reading will serve: the nearest, as far as the open poll and the order of ticks allow. */
static int64_t reading_choose_tick(const struct run *run, const struct dated_reading *reading, int64_t now)
{
    if (run->status.phase == RUN_STARTING)
        return 0;
    int64_t tick = MIN(tick_nearest(run_clock(run), reading->taken), run_last_tick(run));
    /* An open poll needs a sample now, even if the reading is nearer to a tick that is still to come. */
    if (run->poll.is_open)
        tick = MIN(tick, tick_at(run_clock(run), now));
    /* A reply never serves a tick before the one that was polled, however old the vehicle says that it is. */
    if (reading->is_reply)
        tick = MAX(tick, reading->poll);
    return MAX(tick, run->readings ? run->readings->tick : run->sampled_tick + 1);
}

static bool reading_is_wanted(const struct run *run, const struct dated_reading *reading)
{
    if (run->status.phase == RUN_STARTING)
        return !reading->is_partial;
    if (run->sampled_tick == run_last_tick(run))
        return false;
    if (!reading->is_reply)
        return true;
    /* A reply is a duplicate unless it answers a newer poll or brings a new variable. */
    bool is_new = reading->poll > run->poll.answered_tick || reading->reported & ~run->poll.answered;
    /* In a sleep, the reply to an earlier poll has been overtaken by the sample that allowed the sleep. */
    return is_new && (run->poll.is_open || reading->poll > run->sampled_tick || !run->is_feasible);
}

static void reading_note_link(struct run *run, struct run_host *host, const struct dated_reading *reading, int64_t now)
{
    bool is_late = reading->is_reply && reading->poll <= run->sampled_tick;
    /* As in Karn's algorithm, a repeated poll gives no round trip, since the reply may answer any sending. */
    if (reading->is_reply && !is_late && run->poll.sends == 1)
        run->poll.round_trip_ms = (int32_t)MIN((now - run->poll.sent_ns) / MILLISECOND, INT32_MAX);
    run->heard_ns = reading->taken.latest_ns;
    run->status.reported |= reading->reported;
    run->poll.misses = is_late;
    link_set(run, host, is_late ? LINK_LATE : LINK_OK);
}

bool run_take_reading(struct run *run, struct run_host *host, const struct dated_reading *reading)
{
    if (!reading->reported)
        return false;
    /* A variable that came too late for its tick is waited for at the next. */
    if (run->recent_variables[0])
        run->recent_variables[0] |= (uint16_t)reading->reported;
    if (!reading_is_wanted(run, reading))
        return false;
    int64_t now = host->now_ns(host);
    int64_t tick = reading_choose_tick(run, reading, now);
    struct dated_reading fresh;
    fresh.reported = 0;
    if (run->sampled_tick == NO_TICK && reading->is_reply && reading->poll == 0) {
        start_take_reply(run, reading, &fresh, now);
    } else if (run->status.phase == RUN_STARTING && !start_from_unasked(run, reading->taken, now)) {
        link_set(run, host, LINK_OK);
        return false;
    }
    reading_note_link(run, host, reading, now);
    /*
     * A reading for a later tick closes the one being gathered. That cannot be left to the timer, which gets no turn
     * while readings come in a rush after a stall.
     */
    if (run->readings && run->readings->tick < tick) {
        tick_close_readings(run, host, now);
        if (!run_is_active(run) || !reading_is_wanted(run, reading))
            return false;
    }
    if (!run->readings)
        run->readings = tick_readings_new(run_spec(run)->model, tick, now);
    if (!run->readings)
        return false;
    tick_readings_add(run->readings, run_clock(run), run->task, reading, now);
    /* The fresh variables are added again with their narrower span, which replaces the wide one. */
    if (fresh.reported)
        tick_readings_add(run->readings, run_clock(run), run->task, &fresh, now);
    /* While the start check goes on, tick 0 can still move, and a nearer reading may yet come. */
    if (run->status.phase == RUN_STARTING)
        run->readings->settled = 0;
    else if (tick_readings_are_complete(run->readings, run_expected_variables(run)))
        tick_close_readings(run, host, now);
    return true;
}

/* Waking. Each function named *_due gives the time of one thing that the run does by itself, or NEVER. */

/* Whether the run has been restored, and the replay of its stored samples has yet to begin. */
static bool run_awaits_resuming(const struct run *run)
{
    return run->job && !run->job->run;
}

/* During a replay the true sleep is not known yet, so publishing a lapse is put off for a moment. */
static int64_t lapse_due(const struct run *run)
{
    if (run->status.verdict != VERDICT_FEASIBLE)
        return NEVER;
    bool is_resuming = run->job && run->job->is_resuming;
    return is_resuming ? MAX(verdict_lapse_time(run), run->job->begun_ns + RESUME_WAIT_NS) : verdict_lapse_time(run);
}

static bool readings_answer_poll(const struct run *run)
{
    return run->poll.is_open && run->readings && run->readings->tick >= run->poll.tick;
}

/* Readings that can serve the open poll make a repeat needless, but the reply is awaited until a repeat is due. */
static int64_t readings_due(const struct run *run)
{
    if (!run->readings || run->status.phase == RUN_STARTING)
        return NEVER;
    int64_t due = tick_readings_due(run->readings, run_clock(run), run_expected_variables(run));
    return readings_answer_poll(run) ? MAX(due, MIN(run->poll.retry_ns, run->poll.deadline_ns)) : due;
}

static int64_t deadline_due(const struct run *run)
{
    return run->poll.is_open && (run->status.phase == RUN_STARTING || !readings_answer_poll(run))
               ? run->poll.deadline_ns
               : NEVER;
}

static int64_t poll_due(const struct run *run)
{
    if (run->poll.is_open)
        return run->status.phase == RUN_STARTING || !readings_answer_poll(run) ? run->poll.retry_ns : NEVER;
    return run->sampled_tick < run_last_tick(run) ? tick_time(run_clock(run), run_next_poll_tick(run)) : NEVER;
}

int64_t run_due(const struct run *run)
{
    if (!run_is_active(run))
        return NEVER;
    if (run_awaits_resuming(run))
        return run->job->begun_ns;
    return MIN(MIN(readings_due(run), deadline_due(run)), MIN(poll_due(run), lapse_due(run)));
}

bool run_is_urgent(const struct run *run)
{
    return run->is_urgent;
}

/* Begins the replay of the stored samples. If even the longest sleep has ended, the poll leaves first. */
static void wake_resume(struct run *run, struct run_host *host, int64_t now)
{
    struct decision_job *job = run->job;
    job->run = run;
    job->begun_ns = now;
    if (poll_due(run) <= now)
        poll_open(run, host, now);
    if (decision_job_try(job, host->workspace))
        run_finish_decision_job(job, host);
    else
        host->offload(host, job);
}

static void wake_at_deadline(struct run *run, struct run_host *host, int64_t now)
{
    if (run->status.phase == RUN_STARTING)
        start_complete(run, run->poll.sent_ns, now);
    if (run->readings) {
        tick_close_readings(run, host, now);
        return;
    }
    poll_count_miss(run, host);
    tick_close_lost(run, host, run->poll.tick, now);
}

static void wake_to_repeat(struct run *run, struct run_host *host, int64_t now)
{
    if (run->status.phase == RUN_STARTING && run->first_reply_check)
        run->first_reply_check->rechecks++;
    else if (run->status.phase == RUN_STARTING && run->poll.sends > 0)
        poll_count_miss(run, host);
    else if (run->status.phase == RUN_RUNNING && run->status.link == LINK_OK)
        link_set(run, host, LINK_LATE);
    poll_send(run, host, now);
}

void run_wake(struct run *run, struct run_host *host)
{
    int64_t now = host->now_ns(host);
    if (run_awaits_resuming(run))
        wake_resume(run, host, now);
    else if (readings_due(run) <= now)
        tick_close_readings(run, host, now);
    else if (deadline_due(run) <= now)
        wake_at_deadline(run, host, now);
    else if (poll_due(run) <= now && run->poll.is_open)
        wake_to_repeat(run, host, now);
    else if (poll_due(run) <= now)
        poll_open(run, host, now);
    /* Giving the old verdict again at the present time publishes its lapse. */
    if (lapse_due(run) <= now)
        verdict_set(run, host, VERDICT_FEASIBLE, now);
}

void run_note_contact(struct run *run, struct run_host *host, bool is_new_route)
{
    /* Only a reading makes the link good again while polls are going unanswered. */
    if (!run_is_active(run) || (run->poll.misses == 0 && run->status.link == LINK_LOST))
        link_set(run, host, LINK_OK);
    int64_t now = host->now_ns(host);
    bool has_crossed = !is_new_route && run->poll.sends > 0 && now - run->poll.sent_ns < CROSSING_NS;
    if (run_is_active(run) && run->poll.is_open && !run->readings && !has_crossed)
        poll_send(run, host, now);
}

void run_note_disconnection(struct run *run, struct run_host *host)
{
    link_set(run, host, LINK_LOST);
}

/* Beginning and ending. */

void run_release(struct run *run)
{
    if (run_awaits_resuming(run) || (run->job && run->job->awaits_task))
        decision_job_free(run->job);
    else if (run->job) /* the host still has it, and run_finish_decision_job() will free it */
        run->job->run = NULL;
    monitor_free(run->monitor);
    free(run->readings);
    free(run->first_reply_check);
    run->first_reply_check = NULL;
    run->job = NULL;
    run->monitor = NULL;
    run->readings = NULL;
}

struct monitor *run_take_monitor(struct run *run)
{
    struct monitor *monitor = run->monitor;
    run->monitor = NULL;
    return monitor;
}

void run_reset(struct run *run, const struct task_spec *spec, int64_t now_ns)
{
    *run = (struct run){
        .status = {.origin_ns = now_ns,
                   .open_clauses = spec_all_clauses(spec),
                   .phase = RUN_STARTING,
                   .verdict = VERDICT_PENDING,
                   .link = run->status.link},
        .shared_origin_ns = NEVER,
        .sampled_tick = NO_TICK,
        .poll = {.answered_tick = NO_TICK, .first_ns = NEVER, .is_open = true, .retry_ns = NEVER, .deadline_ns = NEVER},
        .heard_ns = NEVER,
        .start_wait_ns = NEVER,
    };
}

bool run_begin(struct run *run, const struct task *task, int64_t now_ns)
{
    struct monitor *monitor = monitor_new_lean(task);
    if (!monitor)
        return false;
    run_reset(run, task_get_spec(task), now_ns);
    run->task = task;
    run->monitor = monitor;
    run->horizon = task_horizon(task);
    return true;
}

bool run_await_task(struct run *run, int horizon)
{
    run->job = decision_job_new(0);
    if (!run->job)
        return false;
    *run->job = (struct decision_job){.run = run, .awaits_task = true};
    run->horizon = horizon;
    monitor_free(run_take_monitor(run));
    return true;
}

bool run_adopt_task(struct run *run, struct run_host *host, const struct task *task)
{
    run->job->monitor = monitor_new_lean(task);
    if (!run->job->monitor)
        return false;
    run->task = task;
    run->is_catching_up = true;
    run_finish_decision_job(run->job, host);
    run->is_catching_up = false;
    return true;
}

void run_fix_origin(struct run *run, int64_t origin_ns)
{
    run->status.origin_ns = run->poll.first_ns = run->poll.deadline_ns = origin_ns;
    run->status.phase = RUN_RUNNING;
    run->poll.is_open = false;
    /* The vehicle may not have been heard yet, but LINK_LOST would publish an event as soon as it is. */
    run->status.link = MAX(run->status.link, LINK_LATE);
}

void run_skip_start(struct run *run, struct run_host *host, int64_t origin_ns)
{
    if (run->status.phase != RUN_STARTING || run->readings)
        return;
    run->status.origin_ns = origin_ns;
    run->status.phase = RUN_RUNNING;
    run->status.link = LINK_LATE;
    run->poll.misses = 0;
    /* A reply to tick 0 could answer any of its sendings, and would only widen the next sample. */
    run->poll.answered_tick = 0;
    run->poll.answered = UINT16_MAX;
    tick_close_lost(run, host, 0, host->now_ns(host));
}

void run_share_ticks(struct run *run, int64_t origin_ns)
{
    run->shared_origin_ns = origin_ns;
}

bool run_awaits_reply(const struct run *run)
{
    return run_is_active(run) && run->poll.is_open && run->poll.sends > 0;
}

bool run_plan_start(struct run *run, int64_t at_ns)
{
    if (run->status.phase != RUN_STARTING || run->poll.sends > 0)
        return false;
    run->poll.retry_ns = at_ns;
    return true;
}

void run_restore(struct run *run, const struct run_status *status, struct decision_job *samples, int64_t now_ns)
{
    uint64_t all_clauses = run->status.open_clauses;
    run->status = *status;
    run->status.open_clauses = all_clauses;
    /* Replies may still be on their way to the polls from before the restart. */
    if (run_plan_start(run, now_ns))
        run->poll.first_ns = MIN(status->origin_ns, now_ns);
    if (!samples)
        return;
    /* A monitor from a checkpoint replaces the new one. Otherwise the replay starts from the beginning. */
    if (samples->monitor) {
        run->sampled_tick = samples->decision.tick;
        samples->feasible_tick = samples->decision.verdict == VERDICT_FEASIBLE ? samples->decision.tick : 0;
        run->heard_ns = tick_time(run_clock(run), run->sampled_tick);
        monitor_free(run_take_monitor(run));
    } else {
        samples->monitor = run_take_monitor(run);
        samples->decision = (struct decision){.verdict = VERDICT_PENDING, .open_clauses = all_clauses};
    }
    for (const struct tick_sample *sample = samples->samples; sample < samples->samples + samples->count; sample++) {
        run->sampled_tick = sample->tick;
        if (!sample->observation.reported)
            continue;
        run->heard_ns = tick_time(run_clock(run), sample->tick);
        run->recent_variables[0] = (uint16_t)sample->observation.reported;
        run->status.reported |= sample->observation.reported;
    }
    samples->is_resuming = true;
    samples->begun_ns = now_ns;
    run->job = samples;
    /* Until the samples are decided again, the sleep is taken to be the shortest. */
    run->wake_tick = run->sampled_tick + 1;
    run->poll.tick = run->sampled_tick;
    run->poll.is_open = false;
    run->poll.deadline_ns = tick_time(run_clock(run), run->sampled_tick);
    run->poll.answered_tick = run->sampled_tick;
    run->poll.answered = UINT16_MAX;
    /* The time of an unconfirmed off-model sample is not stored, but it was before the restart. */
    run->off_model_ns = now_ns;
    /* The vehicle has not been heard yet, but LINK_LOST would publish an event as soon as it is. */
    run->status.link = LINK_LATE;
}

void run_stop(struct run *run)
{
    if (run_is_active(run))
        run->status.verdict = VERDICT_INCONCLUSIVE;
    run->status.has_lapsed = false;
    run->status.phase = RUN_STOPPED;
}

void run_give_up(struct run *run)
{
    run_stop(run);
    run->status.phase = RUN_FINISHED;
}

struct run_timing run_timing_at(const struct run *run, int64_t now_ns)
{
    struct run_timing timing = {.sample_age_ms = -1, .next_poll_ms = -1};
    if (run->status.phase == RUN_STARTING)
        timing.next_poll_ms = MAX(run->poll.retry_ns - now_ns, 0) / MILLISECOND;
    else if (run->status.phase == RUN_RUNNING)
        timing.next_poll_ms = run->poll.is_open || run->job
                                  ? 0
                                  : MAX(tick_time(run_clock(run), run_next_poll_tick(run)) - now_ns, 0) / MILLISECOND;
    if (run->status.phase != RUN_IDLE && run->heard_ns != NEVER)
        timing.sample_age_ms = MAX(now_ns - run->heard_ns, 0) / MILLISECOND;
    timing.ticks = MAX(MAX(run->sampled_tick, run->poll.tick), 0) + 1;
    return timing;
}
