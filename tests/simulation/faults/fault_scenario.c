#include "tests/simulation/faults/fault_scenario.h"

#include <math.h>
#include <stddef.h>
#include <sys/param.h>

#define SPEED 2.0 /* m/s, which is 1 a tick */
#define FENCE 50.0
#define GOAL 52.0
#define POINT_GAP_NS (250 * MILLISECOND)

enum {
    /* The last tick of the bounded task's G, and the first of its F. Like the limits above, they repeat the config. */
    FENCE_END = 20,
    GOAL_START = 25,
};

/*
 * In the bounded task the vehicle must cross the fence soon after the fence's window ends. A late reading that is taken
 * for a punctual one can therefore look like a breach.
 */
const char scenario_config[] =
    "daemon: {telemetry: ['udp://127.0.0.1:1', 'mavlink+udp://127.0.0.1:2']}\n"
    "models: {m: {step: 500ms, state: {x: [-20, 120], y: [-20, 120]}, input: {u: [-2, 2], v: [-2, 2]},\n"
    "             derivative: {x: u, y: v}, noise: {x: 0.051}}}\n"
    "tasks:\n"
    "  bounded: {model: m, formula: 'G[0,20] x <= 50 and F[25,40] x >= 52'}\n"
    "  standing: {model: m, formula: 'G x <= 50'}\n"
    "vehicles: {text: {task: bounded, start: manual}, mavlink: {task: bounded, start: manual, mavlink: {system: 1}}}\n";

/* The distribution is log-uniform, so that each order of magnitude is tried as often. */
static int64_t duration_draw(struct random *random, double least_seconds, double most_seconds)
{
    return (int64_t)(exp(random_real(random, log(least_seconds), log(most_seconds))) * (double)SECOND);
}

/*
 * The vehicle wanders near one place, and later heads for another, which may lie on either side of the task's limits.
 */
static void course_draw(struct fault_scenario *scenario)
{
    struct random *random = &scenario->random;
    double most = SPEED * (double)POINT_GAP_NS / (double)SECOND;
    double first = random_real(random, 42, 50), second = random_real(random, 46, scenario->is_standing ? 51 : 58);
    int turn = random_int(random, 20, 50);
    scenario->course[0] = random_real(random, 42, 49);
    for (int k = 1; k < COURSE_POINTS; k++) {
        double change = ((k < turn ? first : second) - scenario->course[k - 1]) / 2 + random_real(random, -0.5, 0.5);
        scenario->course[k] = scenario->course[k - 1] + fmax(-most, fmin(most, change));
    }
}

bool scenario_is_mavlink(const struct fault_scenario *scenario)
{
    return scenario->link == LINK_POLLED_MAVLINK || scenario->link == LINK_STREAMED_MAVLINK;
}

static struct fault fault_draw(struct random *random)
{
    struct fault fault = {.kind = (enum fault_kind)random_int(random, 0, FAULT_KINDS - 1),
                          .from_ns = BEGIN_NS + (int64_t)random_real(random, -1e9, 18e9)};
    bool is_long = fault.kind == FAULT_DAEMON_DOWN && random_chance(random, 0.4);
    fault.until_ns = fault.from_ns + (is_long ? duration_draw(random, 10, 300000) : duration_draw(random, 0.2, 8));
    int64_t sign = random_chance(random, 0.5) ? 1 : -1;
    if (fault.kind == FAULT_CLOCK_STEP || fault.kind == FAULT_WALL_STEP)
        fault.amount_ns = sign * duration_draw(random, 0.3, 500);
    else if (fault.kind == FAULT_DAEMON_DOWN)
        fault.amount_ns = sign > 0;
    else
        fault.amount_ns = duration_draw(random, 0.05, fault.kind == FAULT_SLOW_LINK ? 1.5 : 8);
    return fault;
}

/*
 * Whether the fault, alone or with an earlier one, breaks an assumption on which the manual rests the daemon's
 * promises.
 */
static bool fault_is_excluded(const struct fault_scenario *scenario, struct fault fault)
{
    bool delays = fault.kind == FAULT_DOWNLINK_QUEUE || fault.kind == FAULT_SLOW_LINK;
    /* An unasked line that is delayed must state its age, and here only the UDP stream has a gateway that adds it. */
    if (scenario->link == LINK_STREAMED_TCP && (delays || fault.kind == FAULT_LOSS))
        return true;
    for (const struct fault *other = scenario->faults; other < scenario->faults + scenario->fault_count; other++) {
        unsigned kinds = 1U << fault.kind | 1U << other->kind;
        bool is_near = fault.from_ns < other->until_ns + 4 * SECOND && other->from_ns < fault.until_ns + 4 * SECOND;
        /* A clock that jumps ahead can hide a delay of the same length, and so can a second step that undoes one. */
        if (is_near && kinds & 1U << FAULT_CLOCK_STEP &&
            (kinds & (1U << FAULT_DOWNLINK_QUEUE | 1U << FAULT_SLOW_LINK) || fault.kind == other->kind))
            return true;
        /* Across a reboot, only the wall clock can tell the downtime, so it must be right. */
        const struct fault *down = fault.kind == FAULT_DAEMON_DOWN ? &fault : other;
        if (kinds == (1U << FAULT_DAEMON_DOWN | 1U << FAULT_WALL_STEP) && down->amount_ns)
            return true;
    }
    return false;
}

static void faults_draw(struct fault_scenario *scenario)
{
    struct random *random = &scenario->random;
    scenario->faults_end_ns = BEGIN_NS + 20 * SECOND;
    for (int tries = random_int(random, 0, 5); tries > 0; tries--) {
        struct fault fault = fault_draw(random);
        if (fault_is_excluded(scenario, fault))
            continue;
        scenario->faults[scenario->fault_count++] = fault;
        /* What is begun at the last moment of a fault can take its whole amount. */
        bool lingers = fault.kind == FAULT_SLOW_LINK || fault.kind == FAULT_SLOW_WORKERS;
        int64_t after = lingers ? 2 * fault.amount_ns : 0;
        /* Lines over TCP count as old for about as long again as the daemon was stalled. */
        if (fault.kind == FAULT_DAEMON_STALL && scenario->link == LINK_STREAMED_TCP)
            after = 2 * (fault.until_ns - fault.from_ns);
        scenario->faults_end_ns = MAX(scenario->faults_end_ns, fault.until_ns + after);
    }
}

void scenario_draw(struct fault_scenario *scenario, uint64_t seed)
{
    *scenario = (struct fault_scenario){.random = {seed}};
    struct random *random = &scenario->random;
    scenario->link = (enum link_kind)random_int(random, 0, LINK_KINDS - 1);
    bool streams_text = scenario->link == LINK_STREAMED_UDP || scenario->link == LINK_STREAMED_TCP;
    bool streams = streams_text || scenario->link == LINK_STREAMED_MAVLINK;
    scenario->is_standing = random_chance(random, 0.4);
    scenario->is_mute = streams_text && random_chance(random, 0.5);
    scenario->splits_lines = random_chance(random, 0.3);
    scenario->period_ns = streams ? duration_draw(random, 0.04, scenario->link == LINK_STREAMED_TCP ? 0.1 : 1) : NEVER;
    scenario->latency_ns = duration_draw(random, 0.0001, streams_text ? 0.01 : 0.15);
    scenario->sensor_age_ns = random_chance(random, 0.2) ? duration_draw(random, 0.01, 0.6) : 0;
    scenario->clock_rate = random_chance(random, 0.5) ? 1 : random_real(random, 0.95, 1.025);
    scenario->duplication = scenario->link != LINK_STREAMED_TCP && random_chance(random, 0.3) ? 0.3 : 0;
    course_draw(scenario);
    faults_draw(scenario);
    /*
     * The daemon can tell a glitch only if the model rules it out. A fault may leave a gap in which the vehicle could
     * be anywhere, so with faults the glitch lies beyond the state bounds.
     */
    scenario->glitch_ns = random_chance(random, 0.3) ? BEGIN_NS + duration_draw(random, 5, 20) : NEVER;
    scenario->glitch = scenario->fault_count == 0 ? 40 : 1000;
}

const struct fault *scenario_fault(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns)
{
    for (const struct fault *fault = scenario->faults; fault < scenario->faults + scenario->fault_count; fault++)
        if (fault->kind == kind && fault->from_ns <= time_ns && time_ns < fault->until_ns)
            return fault;
    return NULL;
}

int64_t scenario_fault_end(const struct fault_scenario *scenario, enum fault_kind kind, int64_t time_ns)
{
    for (const struct fault *fault; (fault = scenario_fault(scenario, kind, time_ns));)
        time_ns = fault->until_ns;
    return time_ns;
}

int64_t scenario_next_change(const struct fault_scenario *scenario, int64_t time_ns)
{
    int64_t next = NEVER;
    for (const struct fault *fault = scenario->faults; fault < scenario->faults + scenario->fault_count; fault++)
        if (fault->until_ns > time_ns)
            next = MIN(next, fault->from_ns > time_ns ? fault->from_ns : fault->until_ns);
    return next;
}

/* The course is flown forwards and backwards in turn, so that it lasts through a downtime of days. */
static double course_position(const struct fault_scenario *scenario, int64_t time_ns)
{
    int64_t length = (COURSE_POINTS - 1) * POINT_GAP_NS, along = MAX(time_ns - BEGIN_NS, 0) % (2 * length);
    along = MIN(along, 2 * length - along);
    int point = (int)MIN(along / POINT_GAP_NS, COURSE_POINTS - 2);
    double share = (double)(along - point * POINT_GAP_NS) / (double)POINT_GAP_NS;
    return scenario->course[point] + share * (scenario->course[point + 1] - scenario->course[point]);
}

double scenario_position(const struct fault_scenario *scenario, int64_t time_ns)
{
    if (!scenario->is_standing || time_ns <= scenario->faults_end_ns)
        return course_position(scenario, time_ns);
    double from = course_position(scenario, scenario->faults_end_ns);
    return fmin(from + SPEED * (double)(time_ns - scenario->faults_end_ns) / (double)SECOND, fmax(from, FENCE + 2));
}

int64_t scenario_exit_time(const struct fault_scenario *scenario)
{
    double way = fmax(FENCE + 2 - course_position(scenario, scenario->faults_end_ns), 0);
    return scenario->faults_end_ns + (int64_t)(way / SPEED * (double)SECOND);
}

int64_t scenario_violation_tick(const struct fault_scenario *scenario, int64_t origin_ns)
{
    for (int64_t tick = 0; scenario->is_standing || tick <= HORIZON; tick++) {
        double x = scenario_position(scenario, origin_ns + tick * STEP_NS);
        if (x > FENCE && (scenario->is_standing || tick <= FENCE_END))
            return tick;
        if (scenario->is_standing)
            continue;
        if (x >= GOAL && tick >= GOAL_START)
            break;
        /* Even at top speed, which is 1 a tick, the goal is out of reach. */
        if (x + (double)(HORIZON - tick) < GOAL)
            return tick;
    }
    return NEVER;
}
