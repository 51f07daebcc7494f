#include "daemon/fleet/replies.h"

#include <stdlib.h>
#include <sys/param.h>

#include "daemon/fleet/deciding.h"
#include "daemon/fleet/polling.h"
#include "daemon/fleet/run.h"

static const int64_t MAX_GATHER_NS = SECOND;
/* Replies for tick 0 that are this far apart answer different polls. */
static const int64_t START_ECHO_NS = 250 * MILLISECOND;

/* Adds the variables that are new, so that a duplicate changes nothing. False if there were none. */
static bool step_extend(struct step *step, const struct run *run, const struct sample *sample, int64_t slip_ns)
{
    uint32_t added = sample->reported & ~step->replied;
    step->replied |= added;
    if (slip_ns == 0) /* a punctual reading replaces the unasked ones that stood in for it */
        step->observation.reported &= ~added;
    double ticks_away = (double)slip_ns / (double)run_model(run)->step_ns;
    for (int i = 0; i < MAX_STATES; i++)
        if (added >> i & 1)
            observation_add(&step->observation, run->task, i, sample->values[i], ticks_away);
    return added != 0;
}

/* Keeps a reply for later: the rest of it may follow on other lines, or a search still has the monitor. */
static bool reply_hold(struct fleet *fleet, struct vehicle *vehicle, const struct step *step)
{
    struct run *run = &vehicle->run;
    struct poll *poll = &run->poll;
    if (!poll->gathered)
        poll->gathered = malloc(sizeof *poll->gathered);
    if (!poll->gathered)
        return false;
    *poll->gathered = *step;
    int64_t wait = polling_is_complete(run, step->replied) ? 0 : MIN(run_model(run)->step_ns / 2, MAX_GATHER_NS);
    poll->deadline_ns = MIN(poll->deadline_ns, fleet_now(fleet) + wait);
    poll->retry_ns = NEVER;
    polling_arm(fleet, vehicle);
    return true;
}

static bool reply_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample, int64_t slip_ns)
{
    struct run *run = &vehicle->run;
    struct step step = run->poll.gathered ? *run->poll.gathered : (struct step){.tick = sample->tick};
    if (run->polls == 0 || !step_extend(&step, run, sample, slip_ns))
        return false;
    run_note_sample(fleet, vehicle, sample->arrival.latest_ns);
    if (run->phase == RUN_STARTING) {
        run->phase = RUN_RUNNING;
        run->origin_ns = run->sent_ns;
        run->start_reply_ns = sample->arrival.latest_ns;
        run->start_echoes = (uint8_t)MAX(run->poll.sends - 1, 0);
    }
    if (!run->poll.gathered)
        run->round_trip_ns = sample->arrival.latest_ns - run_tick_time(run, sample->tick);
    if (run->search || !polling_is_complete(run, step.replied))
        return reply_hold(fleet, vehicle, &step);
    polling_close(fleet, vehicle, &step);
    return true;
}

/* Tick 0 is timed from its last poll. On a slow link the first reply was to an earlier one, and the next replaces it.
 */
static void start_note_echo(struct run *run, struct step *step, const struct sample *sample)
{
    if (run->start_echoes == 0 || sample->arrival.latest_ns - run->start_reply_ns < START_ECHO_NS)
        return;
    run->start_echoes--;
    run->start_reply_ns = sample->arrival.latest_ns;
    step->replied = 0;
}

static bool late_reply_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    struct run *run = &vehicle->run;
    const struct question *question = run->backlog ? backlog_question(run->backlog, sample->tick) : NULL;
    if (sample->tick == run->taken_tick)
        run->recent_variables[0] |= sample->reported;
    if (!question)
        return false;
    backlog_trim(run->backlog, fleet->workspace);
    struct step *step = backlog_entry(run->backlog, sample->tick);
    if (step && sample->tick == 0)
        start_note_echo(run, step, sample);
    if (!step || !step_extend(step, run, sample, question->slip_ns))
        return false;
    step->fresh = true;
    run_enter_step(fleet, run, step);
    run->backlog->dirty = true;
    run->sampled_ns = sample->arrival.latest_ns;
    run->recent_variables[0] |= step->replied;
    if (run->misses > 0) {
        run->misses = 1;
        run_set_link(fleet, vehicle, LINK_LATE);
    }
    if (!run->search)
        deciding_revise(fleet, vehicle);
    return true;
}

bool replies_take(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    if (sample->tick == vehicle->run.poll.tick)
        return reply_take(fleet, vehicle, sample, vehicle->run.poll.slip_ns);
    return late_reply_take(fleet, vehicle, sample);
}

bool replies_take_dated(struct fleet *fleet, struct vehicle *vehicle, const struct sample *sample)
{
    struct run *run = &vehicle->run;
    struct time_span taken = sample->arrival;
    if (run->poll.tick == NO_TICK || run->poll.sends == 0)
        return false;
    int64_t time = run_tick_time(run, run->poll.tick);
    if (taken.latest_ns < time - run_model(run)->step_ns / 2)
        return false;
    if (run->phase == RUN_STARTING) { /* tick 0 is when this was taken, whichever poll it answers */
        time = run->sent_ns = MIN(MAX(run->sent_ns, taken.earliest_ns), taken.latest_ns);
        run->poll.sends = 1;
    }
    struct sample reply = *sample;
    reply.tick = run->poll.tick;
    return reply_take(fleet, vehicle, &reply, MAX(time - taken.earliest_ns, taken.latest_ns - time));
}
