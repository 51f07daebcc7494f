#include "lib/progress/demands.h"

enum {
    ESTIMATE_POINTS = 256,
    /* The estimate leaves out that some regions share no state, so it must pass a limit by this factor. */
    ESTIMATE_MARGIN = 2,
};

static int64_t window_end(int64_t start, const struct normal_node *node)
{
    return node->to == ENDLESS_WINDOW || start == TICK_NEVER ? TICK_NEVER : start + node->to;
}

/* `demand` holds what the operators round the node have given. */
static bool visit_add(struct demands *demands, const struct normal_form *form, const struct normal_node *node,
                      struct demand demand)
{
    demand.width = node->to == ENDLESS_WINDOW ? TICK_NEVER : node->to - node->from;
    demand.delay = node->from;
    node = normal_node(form, node->left);
    if (node->kind == NODE_ALWAYS && node->to != ENDLESS_WINDOW) {
        demand.delay += node->to;
        demand.stay = node->to - node->from;
        node = normal_node(form, node->left);
    }
    if (node->kind != NODE_REGION || demands->count == MAX_REGIONS)
        return false;
    demand.goal = node->left;
    demands->items[demands->count++] = demand;
    return true;
}

static bool node_add(struct demands *demands, const struct normal_form *form, int index, struct demand demand)
{
    const struct normal_node *node = normal_node(form, index);
    if (node->kind == NODE_AND)
        return node_add(demands, form, node->left, demand) && node_add(demands, form, node->right, demand);
    if (node->kind == NODE_EVENTUALLY)
        return visit_add(demands, form, node, demand);
    if (demand.excuse >= 0)
        return false;
    if (node->kind == NODE_OR) {
        bool left_excuses = normal_node(form, node->left)->kind == NODE_REGION;
        const struct normal_node *excuse = normal_node(form, left_excuses ? node->left : node->right);
        demand.excuse = excuse->left;
        return excuse->kind == NODE_REGION && node_add(demands, form, left_excuses ? node->right : node->left, demand);
    }
    if (node->kind == NODE_ALWAYS) {
        demand.first += node->from;
        demand.last = window_end(demand.last, node);
        return node_add(demands, form, node->left, demand);
    }
    if (node->kind != NODE_REGION || demands->invariant_count == MAX_REGIONS)
        return false;
    demands->invariants[demands->invariant_count++] =
        (struct invariant){demand.clause, node->left, demand.first, demand.last};
    return true;
}

bool demands_add_clause(struct demands *demands, const struct normal_form *form, int clause)
{
    return node_add(demands, form, form->root, (struct demand){.clause = clause, .excuse = -1});
}

void demands_add_entries(struct demands *demands)
{
    for (const struct invariant *invariant = demands->invariants;
         invariant < demands->invariants + demands->invariant_count; invariant++)
        if (invariant->first > 1 && demands->count < MAX_REGIONS)
            demands->items[demands->count++] =
                (struct demand){invariant->clause, invariant->region, -1, .delay = invariant->first, .is_entry = true};
}

uint64_t demands_hash(const struct demands *demands)
{
    uint64_t hash = progress_hash_add(UINT64_MAX, (uint64_t)demands->count);
    for (const struct demand *demand = demands->items; demand < demands->items + demands->count; demand++) {
        int64_t fields[] = {demand->goal,  demand->excuse, demand->first, demand->last,
                            demand->delay, demand->width,  demand->stay};
        for (size_t f = 0; f < sizeof fields / sizeof *fields; f++)
            hash = progress_hash_add(hash, (uint64_t)fields[f]);
    }
    return hash;
}

/* About how many stages the demand can be in at this tick. */
static double demand_stages_at(const struct demand *demand, double tick)
{
    double open_for = tick - (double)(demand->first + demand->delay);
    if (open_for < 0 || tick > (double)demand_end(demand))
        return 1;
    double windows = lesser((double)(demand->last - demand->first), lesser((double)demand->width, open_for));
    return 1 + greater(1, lesser(windows, (double)demand_end(demand) - tick));
}

bool demands_exceed_automaton(const struct demands *demands, int span)
{
    double task_stages = 0, clause_stages[MAX_REGIONS] = {0};
    for (int n = 0; n < ESTIMATE_POINTS; n++) {
        double tick = span * (n + 1.0) / ESTIMATE_POINTS, together = 1;
        bool counts_ticks = false;
        for (int d = 0; d < demands->count; d++) {
            double stages = demand_stages_at(&demands->items[d], tick);
            bool is_bounded = tick <= (double)demand_end(&demands->items[d]) && demands->items[d].last != TICK_NEVER;
            together *= stages;
            counts_ticks = counts_ticks || is_bounded;
            clause_stages[d] += is_bounded ? stages * span / ESTIMATE_POINTS : 0;
            if (clause_stages[d] > ESTIMATE_MARGIN * MAX_CLAUSE_STAGES)
                return true;
        }
        task_stages = counts_ticks ? task_stages + together * span / ESTIMATE_POINTS : greater(task_stages, together);
    }
    return task_stages > ESTIMATE_MARGIN * MAX_TASK_STAGES;
}
