/*
 * The upper bound of time to go, against the model itself. A vehicle starts anywhere in a box that has a schedule,
 * moves at random for some of a sleep, and then flies that schedule. The flight must obey the model and meet the
 * formula. It also shows a way to each goal, which the lower bound and the monitor must not deny.
 */
#include <stdlib.h>

#include "lib/monitor/box_gap.h"
#include "lib/time_to_go/least_ticks.h"
#include "lib/time_to_go/schedule_flight.h"
#include "tests/simulation/engine/mission_scenario.h"
#include "tools/sim/formula_truth.h"

#define PLANE(size) "x: [0, " #size "], y: [0, " #size "]"
#define HEADING "h: [-pi, pi]"
#define ALONG(speed) "x: " speed "*cos(h), y: " speed "*sin(h)"

enum {
    STARTS = 16,
    DRAWS_PER_ROUND = 8,
    MOST_TICKS = 2500,
    EFFORT = 300,
};

struct trial {
    struct mission_scenario *scenario;
    const struct mission *mission;
    struct scratch *scratch;
    struct state_box box; /* at tick 0 */
    struct state_vector trace[MOST_TICKS + 1];
    int length;
};

static bool box_holds(const struct model_spec *model, const struct state_box *box, const double *state)
{
    struct state_box point = {0}, cut = *box;
    for (int i = 0; i < model->state_count; i++)
        point.at[i] = interval_of(state[i]);
    return box_cut(model, &cut, &point);
}

/* Draws a box, and its first state, which is mostly on its edges. */
static void start_draw(struct trial *trial)
{
    struct random *random = &trial->scenario->random;
    const struct model_spec *model = trial->mission->spec->model;
    struct state_vector middle = state_draw(model, random);
    double share = random_chance(random, 0.3) ? 0 : random_real(random, 0, 0.04);
    for (int i = 0; i < model->state_count; i++) {
        struct interval range = trial->mission->bounds.at[i];
        double radius = model_is_signal(model, i) ? 0 : share * interval_width(range) * (model->wraps[i] ? 2 : 0.5);
        struct interval *at = &trial->box.at[i];
        *at = interval_clamped(interval_widened(interval_of(middle.values[i]), radius), range);
        trial->trace[0].values[i] =
            clamp(random_real(random, at->low - 2 * radius, at->high + 2 * radius), at->low, at->high);
    }
    trial->length = 1;
}

/* Flies up to `ticks` with inputs at their bounds, and returns the box round all states that those ticks allow. */
static struct state_box sleep_fly(struct trial *trial, int ticks)
{
    const struct model_spec *model = trial->mission->spec->model;
    struct random *random = &trial->scenario->random;
    struct state_box ahead = trial->box, swept = trial->box;
    double input[MAX_INPUTS];
    for (int j = 0; j < model->input_count; j++)
        input[j] = random_chance(random, 0.5) ? model->inputs[j].low : model->inputs[j].high;
    int flown = random_int(random, 0, ticks);
    for (int tick = 1; tick <= ticks; tick++) {
        box_predict(trial->scratch, trial->mission, &ahead);
        box_include(model, &swept, &ahead);
        struct state_vector *next = &trial->trace[tick];
        if (tick > flown || trial->length < tick)
            continue;
        task_advance(trial->scenario->fixture.task, trial->trace[tick - 1].values, input, next->values);
        for (int i = model_count_modelled(model); i < model->state_count; i++)
            next->values[i] = trial->trace[0].values[i];
        trial->length += state_in_bounds(model, next);
        mission_scenario_expect(trial->scenario, trial->length == tick || box_holds(model, &ahead, next->values),
                                "the prediction misses a state", tick);
    }
    for (int i = 0; i < model->state_count; i++)
        if (trial->mission->motion.drifting >> i & 1)
            swept.at[i] =
                interval_sum(trial->box.at[i], interval_times(trial->mission->motion.possible_drift[i], ticks));
    return swept;
}

static void flight_append(struct trial *trial, struct flown_ticks flown)
{
    const struct model_spec *model = trial->mission->spec->model;
    for (int k = 1; k < flown.count; k++) {
        for (int j = 0; j < model->input_count; j++)
            mission_scenario_expect(trial->scenario,
                                    flown.ticks[k - 1].input[j] >= model->inputs[j].low - 1e-9 &&
                                        flown.ticks[k - 1].input[j] <= model->inputs[j].high + 1e-9,
                                    "an input is out of bounds", trial->length);
        mission_scenario_expect(trial->scenario, box_holds(model, &trial->mission->bounds, flown.ticks[k].state),
                                "a state is out of bounds", trial->length);
        memcpy(trial->trace[trial->length++].values, flown.ticks[k].state, sizeof flown.ticks[k].state);
    }
}

static void lower_bound_check(struct trial *trial)
{
    const struct mission *mission = trial->mission;
    double least[MAX_REGIONS];
    struct breach_ahead breach = least_ticks_from_box(
        trial->scratch, mission, &trial->box, 0, UINT64_MAX >> (64 - mission->demands.count), trial->length - 1, least);
    mission_scenario_expect(trial->scenario, breach.tick < 0, "a breach is foreseen", breach.tick);
    for (int d = 0; d < mission->demands.count; d++) {
        const struct demand *demand = &mission->demands.items[d];
        for (int tick = 1; tick < trial->length && tick < least[d] && tick <= demand_end(demand); tick++)
            mission_scenario_expect(trial->scenario,
                                    truth_of_formula(mission->progress->regions[demand->goal].formula, trial->trace,
                                                     trial->length, tick) != TRUTH_TRUE,
                                    "a goal is reached before its lower bound", tick);
    }
}

/* The monitor gets the polls that it asks for, and loses a few. */
static void monitor_check(struct trial *trial)
{
    struct monitor_fixture *fixture = &trial->scenario->fixture;
    fixture_restart(fixture);
    for (int64_t tick = 0; tick >= 0 && tick < trial->length;) {
        bool is_lost = random_chance(&trial->scenario->random, 0.1);
        struct decision decision = fixture_step(fixture, tick, is_lost ? NULL : trial->trace[tick].values);
        mission_scenario_expect(trial->scenario, decision.verdict != VERDICT_VIOLATED,
                                "a flight that meets the task is violated", tick);
        mission_scenario_expect(trial->scenario, !decision.off_model, "a flight of the model is off-model", tick);
        tick = decision.next_tick;
    }
}

/* Returns whether the box had a schedule. */
static bool trial_run(struct trial *trial)
{
    const struct mission *mission = trial->mission;
    start_draw(trial);
    struct box_belief belief = box_belief_start(trial->scratch, mission);
    box_belief_advance(trial->scratch, mission, &belief, &(struct whereabouts){0, 0, &trial->box, NULL, false});
    int ticks = random_chance(&trial->scenario->random, 0.5) ? 0 : random_int(&trial->scenario->random, 1, 4);
    struct state_box swept = sleep_fly(trial, ticks);
    const struct schedule *schedule =
        belief.failure ? NULL : schedule_find(trial->scratch, mission, &swept, belief.clocks, 0, ticks, EFFORT);
    if (!schedule)
        return false;
    int now = trial->length - 1;
    /* A battery is vouched for only as far as the look-ahead. */
    int64_t last_tick =
        mission->look_ahead ? mission->look_ahead : (int64_t)lesser(MOST_TICKS, (double)mission->progress->horizon);
    flight_append(trial, schedule_fly(trial->scratch, mission, schedule, trial->trace[now].values, now, last_tick));
    enum truth truth = truth_of_task(mission->spec, trial->trace, trial->length);
    mission_scenario_expect(trial->scenario,
                            truth != TRUTH_FALSE && (truth == TRUTH_TRUE || (trial->length > last_tick &&
                                                                             last_tick < mission->progress->horizon)),
                            "the strategy does not meet the task", trial->length);
    lower_bound_check(trial);
    if (!mission->look_ahead)
        monitor_check(trial);
    return true;
}

static int scenario_try(struct mission_scenario *scenario, struct trial *trial, struct workspace *workspace)
{
    if (setjmp(workspace->escape))
        mission_scenario_expect(scenario, false, "a route ends before its destination", 0);
    *trial =
        (struct trial){scenario, scenario->fixture.task->mission, workspace_open(workspace, UINT64_MAX), .length = 0};
    return trial_run(trial);
}

static void strategies_meet_their_tasks(void **state)
{
    struct trial *trial = malloc(sizeof *trial);
    struct workspace *workspace = workspace_new();
    /* A round counts only if its task has some start with a schedule. */
    int flights = 0, rounds = scenario_rounds(2), rounds_flown = 0, drawn = 0;
    for (; rounds_flown < rounds && drawn < DRAWS_PER_ROUND * rounds; drawn++) {
        struct mission_scenario scenario;
        int before = flights;
        mission_scenario_open(&scenario, *state, scenario_first_seed() + drawn, false);
        for (int start = 0; start < STARTS && scenario.fixture.task; start++)
            flights += scenario_try(&scenario, trial, workspace);
        rounds_flown += flights > before;
        fixture_close(&scenario.fixture);
    }
    print_message("%d flights from %d starts\n", flights, drawn * STARTS);
    assert_int_equal(rounds_flown, rounds);
    workspace_free(workspace);
    free(trial);
}

#define KIND(name, ...)                                                                                                \
    {                                                                                                                  \
        name, strategies_meet_their_tasks, NULL, NULL, &(struct vehicle_kind)                                          \
        {                                                                                                              \
            .model = __VA_ARGS__                                                                                       \
        }                                                                                                              \
    }

int main(void)
{
    /* clang-format off */
    const struct CMUnitTest tests[] = {
        KIND("robot with a signal",
             "step: 1s, state: {" PLANE(60) "}, signals: {call: bool}, input: {u: [-1, 2], w: [-1.5, 1.5]}, "
             "derivative: {x: u, y: w}",
             60, 50, .trigger = "call"),
        KIND("ferry with drag, in a current",
             "step: 1s, state: {x: [0, 300], v: [-6, 6]}, input: {a: [-0.4, 0.5]}, "
             "derivative: {x: v + 0.7, v: a - 0.2*v}",
             300, 150, "v in [-1, 0]", .side_limit = "v <= 4"),
        KIND("copter with a battery",
             "step: 500ms, state: {" PLANE(400) ", z: [0, 60], u: [-12, 12], v: [-12, 12], w: [-2, 4], "
             "charge: [0, 100]}, input: {a: [-3, 3], b: [-3, 3], c: [-2, 2], drain: [0.02, 0.1]}, "
             "derivative: {x: u, y: v, z: w, u: a, v: b, w: c, charge: -drain}",
             400, 70, "z <= 15 and charge >= 20", .side_limit = "z in [10, 50]"),
        KIND("discrete axes that differ",
             "step: 1s, state: {" PLANE(200) ", u: [-6, 6], v: [-4, 5]}, input: {a: [-2, 1], b: [-1, 1]}, "
             "next: {x: x + u, y: y + 0.5*v + 0.5*b, u: 0.9*u + a, v: v + b}",
             200, 80, .side_limit = "u^2 + v^2 <= 16"),
        KIND("car",
             "step: 500ms, state: {" PLANE(200) ", " HEADING ", s: [-2, 8]}, angles: [h], "
             "input: {a: [-2, 1.5], k: [-0.2, 0.15]}, derivative: {" ALONG("s") ", h: s*k, s: a}",
             200, 80, "s <= 0.5", .side_limit = "s <= 6"),
        KIND("discrete bicycle",
             "step: 500ms, state: {" PLANE(150) ", " HEADING "}, angles: [h], input: {s: [0, 5], d: [-0.6, 0.6]}, "
             "next: {x: x + 0.5*s*cos(h), y: y + 0.5*s*sin(h), h: h + 0.5*s*tan(d)/2.5}",
             150, .ticks = 80),
        KIND("plane that climbs",
             "step: 500ms, state: {" PLANE(4000) ", z: [0, 300], h: [0, 360], s: [15, 28]}, angles: [h], "
             "input: {a: [-1, 1], bank: [-0.7, 0.7], climb: [-3, 2]}, "
             "derivative: {x: s*sin(h*pi/180), y: s*cos(h*pi/180), z: climb, h: 562*tan(bank)/s, s: a}",
             4000, 200, "z in [100, 200]", .side_limit = "z >= 50"),
        KIND("boat with drag",
             "step: 1s, state: {" PLANE(800) ", " HEADING ", s: [0, 7]}, angles: [h], "
             "input: {thrust: [0, 1], rudder: [-1, 1], wind: [-0.2, 0.2]}, "
             "derivative: {x: s*cos(h) + wind, y: s*sin(h), h: rudder*(0.05 + 0.03*s), s: thrust - 0.03*s*s}",
             800, .ticks = 150),
        KIND("boat in a current",
             "step: 1s, state: {" PLANE(1000) ", " HEADING ", s: [0, 6]}, angles: [h], "
             "input: {thrust: [0, 1], rudder: [-1, 1]}, "
             "derivative: {x: s*cos(h) + 0.5, y: s*sin(h) - 0.3, h: 0.06*s*rudder, s: thrust - 0.15*s}",
             1000, .ticks = 200),
        KIND("boat that can only coast to slow down",
             "step: 1s, state: {" PLANE(1500) ", " HEADING ", s: [0, 5]}, angles: [h], "
             "input: {thrust: [0, 0.5], rudder: [-0.05, 0.05]}, "
             "derivative: {" ALONG("s") ", h: s*rudder, s: thrust - 0.1*s}",
             1500, 400, .side_goal = "s <= 1.5"),
        KIND("two wheels",
             "step: 250ms, state: {" PLANE(20) ", " HEADING "}, angles: [h], input: {l: [-0.5, 1], r: [-0.5, 1]}, "
             "derivative: {" ALONG("(l + r)/2") ", h: (r - l)/0.6}",
             20, .ticks = 100),
        KIND("differential drive with inertia",
             "step: 500ms, state: {" PLANE(40) ", " HEADING ", s: [-0.5, 1.5], w: [-1, 1]}, angles: [h], "
             "input: {a: [-1, 0.5], b: [-1, 1]}, derivative: {" ALONG("s") ", h: w, s: a, w: b}",
             40, 80, .side_goal = "s <= 0.1"),
        KIND("unicycle with inertia",
             "step: 500ms, state: {" PLANE(150) ", " HEADING ", s: [0, 5]}, angles: [h], "
             "input: {a: [-0.5, 0.5], w: [-0.6, 0.6]}, derivative: {" ALONG("s") ", h: w, s: a}",
             150, .ticks = 80),
    };
    /* clang-format on */
    return cmocka_run_group_tests(tests, NULL, NULL);
}
