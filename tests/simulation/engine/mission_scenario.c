#include "tests/simulation/engine/mission_scenario.h"

#include <string.h>

#define APPEND(text, ...) snprintf((text) + strlen(text), sizeof(text) - strlen(text), __VA_ARGS__)

/* `share` is the most of the map's size that the region spans. */
static void region_draw(struct mission_scenario *scenario, const struct vehicle_kind *kind, const char *name,
                        int number, double share, bool is_linear)
{
    struct random *random = &scenario->random;
    double x = random_real(random, 0.1, 0.9) * kind->size, y = random_real(random, 0.1, 0.9) * kind->size;
    double a = random_real(random, 0.15, 0.5) * share * kind->size,
           b = random_real(random, 0.15, 0.5) * share * kind->size;
    APPEND(scenario->regions, "%s%d: ", name, number);
    int shape = random_int(random, 0, is_linear ? 1 : 2);
    if (!strstr(kind->model, " y: "))
        APPEND(scenario->regions, "\"x in [%.3f, %.3f]\", ", x - a, x + a);
    else if (shape == 0)
        APPEND(scenario->regions, "\"x in [%.3f, %.3f] and y in [%.3f, %.3f]\", ", x - a, x + a, y - b, y + b);
    else if (shape == 1)
        APPEND(scenario->regions, "{over: [x, y], polygon: [[%.3f, %.3f], [%.3f, %.3f], [%.3f, %.3f]]}, ", x - a, y - b,
               x + 1.5 * a, y - b / 2, x - a / 3, y + 1.5 * b);
    else
        APPEND(scenario->regions, "{over: [x, y], circle: {center: [%.3f, %.3f], radius: %.3f}}, ", x, y, a);
}

static int ticks_draw(struct mission_scenario *scenario, const struct vehicle_kind *kind, double most)
{
    return (int)(random_real(&scenario->random, 0.2, 1) * most * kind->ticks) + 1;
}

static void demand_draw(struct mission_scenario *scenario, const struct vehicle_kind *kind, int number, int goal_count,
                        bool is_linear)
{
    struct random *random = &scenario->random;
    char goal[128] = "";
    bool has_side = kind->side_goal && random_chance(random, 0.4);
    APPEND(goal, "(goal%d%s%s)", number, has_side ? " and " : "", has_side ? kind->side_goal : "");
    int from = random_chance(random, 0.3) ? ticks_draw(scenario, kind, is_linear ? 1 : 4) : 0;
    int to = from + ticks_draw(scenario, kind, is_linear ? 1.5 : 1 + 1.5 * goal_count);
    char always[32] = "G";
    if (is_linear || random_chance(random, 0.5))
        APPEND(always, "[0,%d]", ticks_draw(scenario, kind, is_linear ? 1 : 6));
    int form = random_int(random, 0, 9);
    if (form < 5)
        APPEND(scenario->formula, "F[%d,%d] %s", from, to, goal);
    else if (form < 6)
        APPEND(scenario->formula, "F[%d,%d] G[0,%d] %s", from, to, ticks_draw(scenario, kind, 0.3), goal);
    else if (form < 8)
        APPEND(scenario->formula, "%s F[0,%d] goal%d", always, to - from, number);
    else
        APPEND(scenario->formula, "%s (%s -> F[%d,%d] goal%d)", always, kind->trigger ? kind->trigger : "zone0",
               from / 4, to, number);
}

static void task_draw(struct mission_scenario *scenario, const struct vehicle_kind *kind, bool is_linear)
{
    struct random *random = &scenario->random;
    int goal_count = random_int(random, 1, is_linear ? 2 : 4);
    int wall_count = strstr(kind->model, " y: ") ? random_int(random, 0, is_linear ? 1 : 5) : 0;
    APPEND(scenario->regions, "regions: {");
    region_draw(scenario, kind, "zone", 0, 0.4, is_linear);
    for (int g = 0; g < goal_count; g++) {
        region_draw(scenario, kind, "goal", g, is_linear ? 0.5 : 0.25, is_linear);
        APPEND(scenario->formula, "%s(", g ? " and " : "");
        demand_draw(scenario, kind, g, goal_count, is_linear);
        APPEND(scenario->formula, ")");
    }
    int end = is_linear ? 2 * kind->ticks : 16 * kind->ticks;
    for (int w = 0; w < wall_count; w++) {
        region_draw(scenario, kind, "wall", w, 0.3, is_linear);
        APPEND(scenario->formula, " and G[0,%d] not wall%d",
               w == 0 && random_chance(random, 0.3) ? ticks_draw(scenario, kind, 2) : end, w);
    }
    if (kind->side_limit && random_chance(random, 0.6))
        APPEND(scenario->formula, " and G[%d,%d] %s", random_chance(random, 0.4) ? ticks_draw(scenario, kind, 1) : 0,
               random_chance(random, 0.4) ? kind->ticks + ticks_draw(scenario, kind, 2) : end, kind->side_limit);
    if (!is_linear && random_chance(random, 0.2))
        APPEND(scenario->formula, " and G[%d,%d] %sgoal0", 7 * kind->ticks, 8 * kind->ticks,
               random_chance(random, 0.5) ? "not " : "");
    APPEND(scenario->regions, "}, max_sleep: %d, continuous: %s,", kind->ticks / 2,
           !is_linear && random_chance(random, 0.3) ? "true" : "false");
}

void mission_scenario_open(struct mission_scenario *scenario, const struct vehicle_kind *kind, uint64_t seed,
                           bool is_linear)
{
    *scenario = (struct mission_scenario){.seed = seed, .random = {seed}};
    task_draw(scenario, kind, is_linear);
    struct monitor_fixture *fixture = &scenario->fixture;
    struct error error;
    fixture->config = fixture_config(kind->model, scenario->regions, scenario->formula);
    fixture->workspace = workspace_new();
    fixture->task = task_compile(&fixture->config->tasks[0], &(struct compile_options){.skip_tables = true}, &error);
    /* A goal can lie within a wall. */
    if (!fixture->task && !strstr(error.message, "no room"))
        mission_scenario_expect(scenario, false, error.message, 0);
}

void mission_scenario_expect(const struct mission_scenario *scenario, bool holds, const char *what, int64_t tick)
{
    if (!holds)
        fail_msg("STMON_SEED=%llu, tick %lld: %s\n%s formula: %s", (unsigned long long)scenario->seed, (long long)tick,
                 what, scenario->regions, scenario->formula);
}
