#include "lib/monitor/referee/referee.h"

/* A unit of work takes about a third of a nanosecond, so this is about an eighth of the model's step. */
#define WORK_PER_NANOSECOND 0.35
#define LEAST_BUDGET 3e8
#define MOST_BUDGET 8e9

enum {
    RIM_TICKS = 3,
    FIRST_LOOK_AHEAD = 6,
};

uint64_t referee_budget(const struct task *task)
{
    return (uint64_t)clamp(WORK_PER_NANOSECOND * (double)task->spec->model->step_ns, LEAST_BUDGET, MOST_BUDGET);
}

/* The same question with a share of the work that is left. */
static struct question question_with_share(const struct question *question, double share)
{
    struct question part = *question;
    uint64_t now = question->scratch->work;
    part.last_work = now + (question->last_work > now ? (uint64_t)(share * (double)(question->last_work - now)) : 0);
    return part;
}

static enum ruling rule_within(const struct question *question, bool is_linear, struct box *boxes,
                               struct witness *witness)
{
    struct question first = question_with_share(question, is_linear ? 0.4 : 1);
    enum ruling ruling = reach_rule(&first, boxes);
    if (ruling == RULING_IMPOSSIBLE || (ruling == RULING_POSSIBLE && !witness))
        return ruling;
    struct witness unused;
    return is_linear ? search_rule(question, boxes, witness ? witness : &unused) : RULING_UNKNOWN;
}

/* An inner table leaves out a thin rim of feasible states, and a step or two leads in from there. */
static bool rim_cross(const struct question *question, struct witness *witness)
{
    struct waypoint start = {0};
    shape_centre(question->scratch, question->pair.shape, start.point);
    *witness = (struct witness){.stage = question->pair.stage};
    SCRATCH_PUSH(question->scratch, struct waypoint, witness->course.waypoints, witness->course.count, start);
    return course_approach(question->scratch, question->task, &witness->course, &witness->stage, RIM_TICKS);
}

enum ruling referee_rule(const struct question *question, struct witness *witness)
{
    const struct model *model = &question->task->model;
    bool is_linear = model->kind != MODEL_CURVED && model->turn_count == 1;
    struct question whole = *question;
    whole.look_ahead = SEARCH_TICKS;
    struct witness unused;
    if (model->kind != MODEL_CURVED && rim_cross(question, witness ? witness : &unused))
        return RULING_POSSIBLE;
    if (!is_linear) {
        struct question first = question_with_share(&whole, 0.6);
        if (beam_find(&first, witness ? witness : &unused))
            return RULING_POSSIBLE;
    }
    struct box *boxes = SCRATCH_ARRAY(question->scratch, struct box, SEARCH_TICKS + 1);
    /* Most states either reach a table or fail within a few ticks, and a short program is far quicker. */
    for (int ticks = FIRST_LOOK_AHEAD; is_linear && ticks < SEARCH_TICKS && 2 * ticks < question->ticks_left;
         ticks *= 4) {
        struct question brief = question_with_share(question, 0.15);
        brief.look_ahead = ticks;
        enum ruling ruling = rule_within(&brief, true, boxes, witness);
        if (ruling != RULING_UNKNOWN)
            return ruling;
    }
    return rule_within(&whole, is_linear, boxes, witness);
}
