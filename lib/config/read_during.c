/*
 * Reads a region's `during`. The region becomes `shape and flag`, where the flag is a clock signal that is added to the
 * task's own copy of its model.
 */
#include "lib/config/config_internal.h"
#include "lib/text/clock_time.h"
#include "lib/text/duration.h"

enum {
    LONGEST_TIME_BYTES = 40
};

static bool time_read(struct loader *loader, const struct value *value, struct clock_time *time)
{
    if (!value_expect(loader, value, VALUE_SCALAR, "a time"))
        return false;
    return (strlen(value->phrase.text) <= LONGEST_TIME_BYTES && clock_time_parse(value->phrase.text, time)) ||
           error_at(loader->error, value->place,
                    "expected a time such as 06:00, 22:00+02:00, 2027-03-01 or 2027-03-01T10:00Z, found '%.60s'",
                    value->phrase.text);
}

static bool interval_make(struct loader *loader, struct place place, struct clock_time from, struct clock_time to,
                          struct clock_interval *interval)
{
    if (from.has_date != to.has_date || from.has_time != to.has_time)
        return error_at(loader->error, place, "'during' takes two times of day, two dates, or two dates with times");
    if (from.has_zone != to.has_zone)
        return error_at(loader->error, place, "a time zone applies only to the time that it follows; give both one");
    double length = to.ms - from.ms + (to.has_time ? 0 : DAY_MS - 1);
    if (from.has_date) {
        *interval = (struct clock_interval){false, from.ms, length};
        return length > 0 || error_at(loader->error, place, "'during' must end after it begins");
    }
    *interval = (struct clock_interval){true, ms_within_day(from.ms), ms_within_day(length)};
    return interval->length_ms > 0 ||
           error_at(loader->error, place, "both times of day are the same; for the whole day, leave out 'during'");
}

/* Returns the index of the model's clock signal for that interval, or its number of states if it has none. */
static int signal_find(const struct model_spec *model, const struct clock_interval *interval)
{
    int i = model_count_reported(model);
    while (i < model->state_count &&
           !(model->clocks[i].is_daily == interval->is_daily && model->clocks[i].from_ms == interval->from_ms &&
             model->clocks[i].length_ms == interval->length_ms))
        i++;
    return i;
}

/* The name is for messages. It has spaces, so no formula and no line of a protocol can spell it. */
static bool signal_add(struct loader *loader, const struct value *during, struct clock_time form,
                       const struct clock_interval *interval, struct task_spec *task)
{
    static const struct expr zero = {.kind = EXPR_NUMBER};
    if (task->model->state_count == MAX_STATES)
        return error_at(loader->error, during->place,
                        "too many states, signals and different times in 'during': the limit is %d together",
                        MAX_STATES);
    char name[2 * LONGEST_TIME_BYTES + 64];
    snprintf(name, sizeof name, "between %s%s and %s%s%s", form.has_time ? "" : "the start of ",
             during->items[0]->phrase.text, form.has_time ? "" : "the end of ", during->items[1]->phrase.text,
             form.has_zone ? "" : " UTC");
    struct model_spec *model = loader_alloc(loader, loader->kept, 1, sizeof *model);
    const char *kept = loader_keep(loader, name, strlen(name));
    if (!model || !kept)
        return false;
    *model = *task->model;
    int index = model->state_count++;
    model->states[index] = (struct variable){kept, 0, 1};
    model->dynamics[index] = &zero;
    model->clocks[index] = *interval;
    model->signals |= 1U << index;
    model->clock_signals |= 1U << index;
    task->model = model;
    return true;
}

bool during_read(struct loader *loader, const struct value *during, const char *name, struct task_spec *task,
                 struct formula *shape)
{
    struct clock_time from = {0}, to = {0};
    struct clock_interval interval = {0};
    if (!value_expect_two(loader, during, "two times for 'during', as in [22:00, 06:00]") ||
        !time_read(loader, during->items[0], &from) || !time_read(loader, during->items[1], &to) ||
        !interval_make(loader, during->place, from, to, &interval))
        return false;
    if (interval.length_ms * 1e6 < (double)task->model->step_ns)
        return error_at(loader->error, during->place, "this is shorter than a tick of %s, so it could pass unseen",
                        duration_format((double)task->model->step_ns).text);
    int signal = signal_find(task->model, &interval);
    if (signal == task->model->state_count && !signal_add(loader, during, from, &interval, task))
        return false;

    struct formula *parts = loader_alloc(loader, loader->kept, 2, sizeof *parts);
    struct expr *sides = loader_alloc(loader, loader->kept, 2, sizeof *sides);
    if (!parts || !sides)
        return false;
    sides[0] = (struct expr){.kind = EXPR_NUMBER, .number = 1};
    sides[1] = (struct expr){.kind = EXPR_STATE, .index = signal};
    parts[0] = *shape;
    parts[0].text = name;
    parts[0].place = during->place;
    parts[1] = (struct formula){.kind = FORMULA_AT_MOST,
                                .lesser = &sides[0],
                                .greater = &sides[1],
                                .is_flag = true,
                                .text = task->model->states[signal].name,
                                .place = during->place};
    *shape = (struct formula){.kind = FORMULA_AND, .left = &parts[0], .right = &parts[1]};
    return true;
}
