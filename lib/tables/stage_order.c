#include "lib/tables/stage_order.h"

/* Stages and forks are the nodes of one graph. A fork's number follows those of all stages. */
static int branch_node(const struct automaton *task, int branch)
{
    return branch >= 0 ? branch : task->stage_count + ~branch;
}

/* Fills in the one or two nodes that a node leads to, and returns how many. */
static int node_successors(const struct automaton *task, int node, int successors[2])
{
    if (node < task->stage_count) {
        successors[0] = branch_node(task, task->stages[node].next);
        return 1;
    }
    successors[0] = branch_node(task, task->forks[node - task->stage_count].inside);
    successors[1] = branch_node(task, task->forks[node - task->stage_count].outside);
    return 2;
}

/*
 * Kahn's algorithm: removes nodes that nothing leads to, for as long as there are any. Returns the edges that still
 * enter each node, which are more than 0 just for those on or after a cycle.
 */
static const int *edges_from_cycles(struct scratch *memory, const struct automaton *task)
{
    int count = task->stage_count + task->fork_count, successors[2], waiting = 0;
    int *edges = SCRATCH_ZEROS(memory, int, count), *removable = SCRATCH_ARRAY(memory, int, count);
    for (int node = 0; node < count; node++)
        for (int i = node_successors(task, node, successors); i-- > 0;)
            edges[successors[i]]++;
    for (int node = 0; node < count; node++)
        if (edges[node] == 0)
            removable[waiting++] = node;
    while (waiting > 0)
        for (int i = node_successors(task, removable[--waiting], successors); i-- > 0;)
            if (--edges[successors[i]] == 0)
                removable[waiting++] = successors[i];
    return edges;
}

struct stage_search {
    const struct automaton *task;
    struct stage_order order;
    bool *is_visited;
    int *path; /* the stack of the depth-first search */
};

/* Returns some stage that the branch can lead to and that has not been visited, or -1 if there is none. */
static int branch_find_unvisited(const struct stage_search *search, int branch)
{
    if (branch >= 0)
        return branch > STAGE_DONE && !search->is_visited[branch] ? branch : -1;
    const struct fork *fork = &search->task->forks[~branch];
    int stage = branch_find_unvisited(search, fork->inside);
    return stage >= 0 ? stage : branch_find_unvisited(search, fork->outside);
}

/* Appends `first` and the unvisited stages that it leads to, in depth-first post-order. */
static void search_visit(struct stage_search *search, int first)
{
    if (branch_find_unvisited(search, first) < 0)
        return;
    search->path[0] = first;
    for (int depth = 0; depth >= 0;) {
        search->is_visited[search->path[depth]] = true;
        int next = branch_find_unvisited(search, search->task->stages[search->path[depth]].next);
        if (next >= 0)
            search->path[++depth] = next;
        else
            search->order.stages[search->order.count++] = search->path[depth--];
    }
}

struct stage_order stage_order_find(struct scratch *memory, const struct progress *progress)
{
    const struct automaton *task = &progress->task;
    struct stage_search search = {task,
                                  {.stages = SCRATCH_ARRAY(memory, int, task->stage_count)},
                                  SCRATCH_ZEROS(memory, bool, task->stage_count),
                                  SCRATCH_ARRAY(memory, int, task->stage_count)};
    if (progress->standing_clauses) {
        const int *edges = edges_from_cycles(memory, task);
        for (int s = 0; s < task->stage_count; s++)
            if (edges[s] > 0 && !(task->stages[s].open_clauses & progress->endless_goals))
                search_visit(&search, s);
        search.order.cyclic_count = search.order.count;
        for (int s = 0; s < task->stage_count; s++)
            if (edges[s] > 0)
                search_visit(&search, s);
        search.order.goal_count = search.order.count - search.order.cyclic_count;
    }
    search_visit(&search, task->start);
    return search.order;
}
