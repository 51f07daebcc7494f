#include "tests/simulation/fleet/month_paths.h"

#include <math.h>
#include <sys/param.h>

const char *const course_tasks[MAX_COURSES] = {"fence", "ceiling"};

/* In metres and metres a tick. The model allows a speed of 20. */
static const double LOWEST_USUAL_LIMIT = 450, SLOWEST = 10, FASTEST = 19.9;

int64_t random_duration(struct random *random, int64_t least_ns, int64_t most_ns)
{
    return (int64_t)random_real(random, (double)least_ns, (double)most_ns);
}

static double random_usual_limit(struct random *random)
{
    return LOWEST_USUAL_LIMIT + 100 * random_int(random, 0, 2);
}

struct true_vehicle true_vehicle_new(int course_count, struct random *random)
{
    struct true_vehicle vehicle = {course_count, .next_gap_ns = random_duration(random, 0, 2 * DAY)};
    for (int i = 0; i < course_count; i++)
        vehicle.courses[i] = (struct course){
            .limit = random_usual_limit(random), .leave_ns = random_duration(random, 0, DAY), .crossing_ns = NEVER};
    return vehicle;
}

double course_position(const struct course *course, int64_t now_ns)
{
    if (now_ns >= course->arrive_ns)
        return course->to;
    double share = (double)(now_ns - course->depart_ns) / (double)(course->arrive_ns - course->depart_ns);
    return course->from + share * (course->to - course->from);
}

static void course_cross(struct course *course, int64_t time_ns)
{
    course->is_outside = !course->is_outside;
    if (!course->is_outside) {
        course->returned_ns = time_ns;
        return;
    }
    course->left_ns = time_ns;
    course->worst_excess = course->to - course->limit;
    course->hidden_breaches += course->is_hidden;
    course->breaches += !course->is_hidden;
}

void course_follow(struct course *course, int64_t now_ns)
{
    if (now_ns < course->crossing_ns)
        return;
    course_cross(course, course->crossing_ns);
    course->crossing_ns = NEVER;
}

static void course_set_out(struct course *course, double goal, int64_t now_ns, struct random *random)
{
    double ns_per_metre = (double)STEP / random_real(random, SLOWEST, FASTEST);
    course->from = course->to;
    course->to = goal;
    course->depart_ns = now_ns;
    course->arrive_ns = now_ns + (int64_t)(fabs(goal - course->from) * ns_per_metre);
    course->is_settled = false;
    if ((goal > course->limit) != course->is_outside)
        course->crossing_ns = now_ns + (int64_t)(fabs(course->limit - course->from) * ns_per_metre);
}

/* A vehicle spends most of its time far inside. It makes short visits to either side of the limit. */
static void course_act(struct true_vehicle *vehicle, struct course *course, int64_t now_ns, int64_t heard_from_ns,
                       struct random *random)
{
    course_follow(course, now_ns);
    course->is_settled |= now_ns >= MAX(MAX(course->arrive_ns, course->changed_ns), heard_from_ns) + SETTLE_NS;
    bool must_return = course->is_hidden && course->is_outside && course->to > course->limit;
    if (now_ns < course->leave_ns || !(course->is_settled || must_return))
        return;
    if (course->to > course->limit - 100) {
        course_set_out(course, course->limit - 450, now_ns, random);
        course->leave_ns =
            course->arrive_ns + random_duration(random, 0, random_chance(random, 0.2) ? STEP : 3 * DAY / 2);
        return;
    }
    course_set_out(course, course->limit + 50 + 100 * random_int(random, -1, 2), now_ns, random);
    course->leave_ns = course->arrive_ns + random_duration(random, 0, 20 * STEP);
    course->is_hidden =
        course->to > course->limit && now_ns >= heard_from_ns + SETTLE_NS && random_chance(random, 0.03);
    /* A gap that falls anywhere in a day would seldom meet a crossing. */
    if (course->is_hidden)
        vehicle->silent_until_ns = course->leave_ns + 30 * STEP; /* it is back inside within 26 ticks */
    else if (random_chance(random, 0.3))
        vehicle->next_gap_ns = random_duration(random, now_ns, course->leave_ns + 20 * STEP);
}

void true_vehicle_act(struct true_vehicle *vehicle, int64_t now_ns, int64_t daemon_up_ns, struct random *random)
{
    if (now_ns >= vehicle->next_gap_ns) {
        int64_t length = random_duration(random, SECOND, random_chance(random, 0.5) ? 4 * STEP : 40 * STEP);
        vehicle->silent_until_ns = MAX(vehicle->silent_until_ns, now_ns + length);
        vehicle->next_gap_ns = now_ns + random_duration(random, 0, 2 * DAY);
    }
    for (int i = 0; i < vehicle->course_count; i++)
        course_act(vehicle, &vehicle->courses[i], now_ns, MAX(vehicle->silent_until_ns, daemon_up_ns), random);
}

int64_t true_vehicle_due(const struct true_vehicle *vehicle, int64_t now_ns)
{
    int64_t due = vehicle->next_gap_ns;
    for (int i = 0; i < vehicle->course_count; i++)
        due = MIN(due, vehicle->courses[i].is_settled ? vehicle->courses[i].leave_ns : now_ns);
    return now_ns < vehicle->silent_until_ns + SETTLE_NS ? now_ns : due;
}

void true_vehicle_change_limits(struct true_vehicle *vehicle, int64_t now_ns, struct random *random)
{
    for (struct course *course = vehicle->courses; course < vehicle->courses + vehicle->course_count; course++) {
        bool is_usual = course->limit >= LOWEST_USUAL_LIMIT;
        if (!course->is_settled || (is_usual && !course->is_outside && random_chance(random, 0.6)))
            continue;
        course->limit = is_usual && random_chance(random, 0.15) ? course->to - 50 : random_usual_limit(random);
        course->changed_ns = now_ns;
        course->is_settled = course->is_hidden = false;
        if ((course->to > course->limit) != course->is_outside) {
            course_cross(course, now_ns);
            course->breaches_by_change += course->is_outside;
        }
        if (course->is_outside)
            course->worst_excess = fmax(course->worst_excess, course->to - course->limit);
        if (course->to > course->limit - 100)
            course->leave_ns = now_ns + random_duration(random, 0, 60 * STEP);
    }
}

void true_vehicles_write_config(const struct true_vehicle *vehicles, int count, struct buffer *text)
{
    int sleep = (int)(MAX_SLEEP_NS / STEP);
    buffer_format(text,
                  "daemon: {history_days: 2}\n"
                  "models:\n"
                  "  rover: {step: %ds, state: {x: [-2000, 2000], z: [-2000, 2000]},\n"
                  "          input: {u: [-20, 20], w: [-20, 20]}, next: {x: x + u, z: z + w}}\n"
                  "tasks:\n"
                  "  fence: {model: rover, max_sleep: %d, parameters: {east: 450},\n"
                  "          regions: {inside: x <= east}, formula: G inside}\n"
                  "  ceiling: {model: rover, max_sleep: %d, parameters: {top: 450},\n"
                  "            regions: {below: z <= top}, formula: G below}\n"
                  "vehicles:\n",
                  (int)(STEP / SECOND), sleep, sleep);
    for (int i = 0; i < count; i++) {
        const struct course *courses = vehicles[i].courses;
        buffer_format(text, "  v%d: {repeat: true, recover_after: %ds, ", i, (int)(RECOVER_NS / SECOND));
        if (vehicles[i].course_count == 1)
            buffer_format(text, "task: fence, with: {east: %g}}\n", courses[0].limit);
        else
            buffer_format(text, "task: [fence, ceiling], with: {east: %g, top: %g}}\n", courses[0].limit,
                          courses[1].limit);
    }
}
