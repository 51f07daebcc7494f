/*
 * Waypoints are chosen widest clearance first, each where no earlier one is near for the clearance that they have. So
 * open ground gets few, every passage gets some, and the rest lie close to walls and corners, where short routes run.
 */
#include "lib/routes/roadmap.h"

#include <stdlib.h>

/* Two waypoints are at least this share of the sum of their clearances apart. */
#define SPACING 0.7

enum {
    MOST_WAYPOINTS = 800,
    MOST_STEERING_WAYPOINTS = 160,
    CANDIDATE_STRIDE = 2, /* in cells */
};

struct candidate {
    float clearance;
    int cell;
};

static int candidates_compare(const void *first, const void *second)
{
    const struct candidate *a = first, *b = second;
    return a->clearance != b->clearance ? (a->clearance < b->clearance) - (a->clearance > b->clearance)
                                        : a->cell - b->cell;
}

static void cells_mark_near(const struct clearance *clearance, struct candidate chosen, bool *is_near)
{
    const struct grid *grid = &clearance->grid;
    int column = chosen.cell % grid->size[0], row = chosen.cell / grid->size[0];
    int reach = CANDIDATE_STRIDE * (int)(2 * SPACING * chosen.clearance / grid->cell / CANDIDATE_STRIDE);
    for (int y = row - reach; y <= row + reach; y += CANDIDATE_STRIDE) {
        for (int x = column - reach; x <= column + reach && y >= 0 && y < grid->size[1]; x += CANDIDATE_STRIDE) {
            if (x < 0 || x >= grid->size[0])
                continue;
            int cell = y * grid->size[0] + x;
            double apart = SPACING * (chosen.clearance + clearance->of_cell[cell]) / grid->cell;
            is_near[cell] |= (x - column) * (x - column) + (y - row) * (y - row) < apart * apart;
        }
    }
}

static int waypoints_choose(struct scratch *scratch, const struct clearance *clearance, double least, int most,
                            double (*waypoints)[2])
{
    const struct grid *grid = &clearance->grid;
    struct candidate *candidates = SCRATCH_ARRAY(scratch, struct candidate, grid_cell_count(grid));
    bool *is_near = SCRATCH_ZEROS(scratch, bool, grid_cell_count(grid));
    size_t candidate_count = 0;
    for (int y = 0; y < grid->size[1]; y += CANDIDATE_STRIDE)
        for (int cell = y * grid->size[0]; cell < (y + 1) * grid->size[0]; cell += CANDIDATE_STRIDE)
            if (clearance->of_cell[cell] >= least)
                candidates[candidate_count++] = (struct candidate){clearance->of_cell[cell], cell};
    qsort(candidates, candidate_count, sizeof *candidates, candidates_compare);
    int count = 0;
    for (size_t c = 0; c < candidate_count && count < most; c++) {
        if (is_near[candidates[c].cell])
            continue;
        int line[2] = {candidates[c].cell % grid->size[0], candidates[c].cell / grid->size[0]};
        for (int k = 0; k < 2; k++)
            waypoints[count][k] = grid->origin[k] + (line[k] + 0.5) * grid->cell;
        count++;
        cells_mark_near(clearance, candidates[c], is_near);
    }
    return count;
}

struct pose roadmap_pose(const struct roadmap *roadmap, const struct travel *travel, int station)
{
    int waypoint = station / roadmap->sectors;
    bool is_goal = waypoint >= roadmap->first_goal;
    return (struct pose){{roadmap->waypoints[waypoint][0], roadmap->waypoints[waypoint][1]},
                         .radius = travel_waypoint_radius(travel, is_goal),
                         .course = 2 * M_PI * (station % roadmap->sectors) / roadmap->sectors,
                         .spread = M_PI / roadmap->sectors,
                         .speeds = is_goal && travel->goal_speed > 0
                                       ? (struct interval){0, travel->goal_speed}
                                       : interval_of(is_goal && travel->stops_at_goals ? 0 : travel->cruise)};
}

/* The result is not yet wrapped into the range of sectors. */
static int course_sector(const struct roadmap *roadmap, double course)
{
    return (int)floor(course * roadmap->sectors / (2 * M_PI) + 0.5);
}

int roadmap_station(const struct roadmap *roadmap, int waypoint, double course)
{
    return waypoint * roadmap->sectors + (course_sector(roadmap, course) & (roadmap->sectors - 1));
}

struct roadmap_leg roadmap_leg_of(const struct roadmap *roadmap, int from, int to, struct leg leg)
{
    if (!isfinite(leg.ticks))
        return (struct roadmap_leg){.ticks = INFINITY};
    int first = course_sector(roadmap, leg.course - leg.spread), last = course_sector(roadmap, leg.course + leg.spread);
    return (struct roadmap_leg){(uint16_t)from, (uint16_t)to, (uint8_t)(first & (roadmap->sectors - 1)),
                                (uint8_t)(last - first + 1), (float)leg.ticks};
}

/* Finds the legs that begin or end at waypoint `first` or a later one. */
static struct roadmap_legs legs_find(struct scratch *scratch, const struct travel *travel,
                                     const struct clearance *clearance, const struct roadmap *roadmap, int first)
{
    struct roadmap_leg *legs = NULL;
    size_t count = 0;
    for (int station = 0; station < roadmap->count * roadmap->sectors; station++) {
        struct pose pose = roadmap_pose(roadmap, travel, station);
        int from = station / roadmap->sectors;
        for (int to = from < first ? first : 0; to < roadmap->count; to++) {
            if (to == from)
                continue;
            struct leg leg = leg_find(travel, clearance, &pose, roadmap->waypoints[to], to >= roadmap->first_goal);
            if (isfinite(leg.ticks))
                SCRATCH_PUSH(scratch, struct roadmap_leg, legs, count, roadmap_leg_of(roadmap, station, to, leg));
        }
    }
    return (struct roadmap_legs){count, legs};
}

struct roadmap roadmap_build(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                             const struct clearance *clearance)
{
    struct scratch_mark mark = scratch_mark(scratch);
    bool steers = travel->kind == TRAVEL_STEERING;
    double(*waypoints)[2] = scratch_take(keep, sizeof(double[MOST_WAYPOINTS][2]));
    int count = waypoints_choose(scratch, clearance, clearance->grid.cell + travel->cruise,
                                 steers ? MOST_STEERING_WAYPOINTS : MOST_WAYPOINTS, waypoints);
    struct roadmap roadmap = {steers ? STEERING_SECTORS : 1, count, count, (const double(*)[2])waypoints,
                              .legs = {{0}}};
    roadmap.legs[0] = legs_find(scratch, travel, clearance, &roadmap, 0);
    roadmap.legs[0].items =
        scratch_copy(keep, roadmap.legs[0].items, sizeof(struct roadmap_leg) * roadmap.legs[0].count);
    scratch_release(scratch, mark);
    return roadmap;
}

struct roadmap roadmap_with_goals(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                                  const struct clearance *clearance, const struct roadmap *base,
                                  const double (*goals)[2], int goal_count)
{
    struct roadmap roadmap = *base;
    double(*waypoints)[2] = scratch_take(keep, sizeof *waypoints * (base->count + goal_count));
    for (roadmap.count = 0; roadmap.count < base->count + goal_count; roadmap.count++)
        memcpy(waypoints[roadmap.count],
               roadmap.count < base->count ? base->waypoints[roadmap.count] : goals[roadmap.count - base->count],
               sizeof *waypoints);
    roadmap.waypoints = (const double(*)[2])waypoints;
    roadmap.legs[1] = legs_find(scratch, travel, clearance, &roadmap, base->count);
    return roadmap;
}
