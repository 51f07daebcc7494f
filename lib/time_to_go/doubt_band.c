#include "lib/time_to_go/doubt_band.h"

#include <stdlib.h>

#include "lib/time_to_go/least_ticks.h"
#include "lib/time_to_go/schedule.h"

enum {
    DOUBT_SAMPLES = 200
};

struct state_box mission_draw_resting_state(const struct mission *mission, struct random *random)
{
    const struct motion *motion = &mission->motion;
    struct state_box box = mission->strategies[0].limits;
    for (int i = 0; i < motion->spec->state_count; i++) {
        double value = motion->drifting >> i & 1 ? motion->least_drift[i].low < 0 ? box.at[i].high : box.at[i].low
                                                 : random_real(random, box.at[i].low, box.at[i].high);
        box.at[i] = interval_of(model_is_signal(motion->spec, i) ? round(value) : value);
    }
    const struct axis *axes[MAX_STATES + 2];
    for (int a = 0, count = motion_list_axes(motion, axes); a < count; a++)
        if (axes[a]->velocity >= 0)
            box.at[axes[a]->velocity] =
                interval_clamped(interval_of(axes[a]->still), mission->bounds.at[axes[a]->velocity]);
    return box;
}

static int numbers_compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int doubt_band_measure(struct scratch *scratch, const struct mission *mission)
{
    double widest = 0;
    struct random random = {1};
    double gaps[DOUBT_SAMPLES];
    size_t count = 0;
    for (int n = 0; n < DOUBT_SAMPLES && mission->demands.count > 0; n++) {
        int d = n % mission->demands.count;
        struct state_box box = mission_draw_resting_state(mission, &random);
        double least[MAX_REGIONS], most = schedule_ticks_to_goal(scratch, mission, &box, 0, d);
        bool has_deadline = mission->demands.items[d].width != TICK_NEVER && !mission->demands.items[d].is_entry;
        widest = has_deadline ? greater(widest, (double)mission->demands.items[d].width) : widest;
        if (!has_deadline || !isfinite(most))
            continue;
        least_ticks_from_box(scratch, mission, &box, 0, UINT64_C(1) << d, 0, least);
        gaps[count++] = greater(0, most - least[d]);
    }
    qsort(gaps, count, sizeof *gaps, numbers_compare);
    return count ? (int)clamp(gaps[count / 2], 1, MAX_HORIZON) : (int)widest;
}
