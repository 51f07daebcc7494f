/*
 * Waypoints spread over the free space, and the legs between them. A station is a waypoint together with a
 * sector of courses, and is numbered waypoint * sectors + sector. Only a steering vehicle has more than one sector.
 */
#pragma once

#include "lib/routes/leg.h"

enum {
    STEERING_SECTORS = 16 /* a power of two */
};

struct roadmap_leg {
    uint16_t from;                      /* a station */
    uint16_t to;                        /* a waypoint */
    uint8_t first_sector, sector_count; /* in which it may arrive; they wrap round */
    float ticks;
};

struct roadmap {
    int sectors, count;
    int first_goal; /* the waypoints from this one on are goals */
    const double (*waypoints)[2];
    struct roadmap_legs {
        size_t count;
        const struct roadmap_leg *items;
    } legs[2]; /* those that do not depend on the goals, and those that begin or end at one */
};

/* Builds a roadmap with no goals, in `keep`. */
struct roadmap roadmap_build(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                             const struct clearance *clearance);

/* Returns a roadmap with these goals, which borrows the legs of `base`. Its waypoints are in `keep`. */
struct roadmap roadmap_with_goals(struct scratch *keep, struct scratch *scratch, const struct travel *travel,
                                  const struct clearance *clearance, const struct roadmap *base,
                                  const double (*goals)[2], int goal_count);

/* All poses in which a vehicle can be at the station. */
struct pose roadmap_pose(const struct roadmap *roadmap, const struct travel *travel, int station);

/* The station of a vehicle that has reached the waypoint on this course. */
int roadmap_station(const struct roadmap *roadmap, int waypoint, double course);

struct roadmap_leg roadmap_leg_of(const struct roadmap *roadmap, int from, int to, struct leg leg);

/* The leg's ticks plus the most that `ticks_from` has for a station at which it may arrive. */
static inline float roadmap_ticks_by(const struct roadmap *roadmap, struct roadmap_leg leg, const float *ticks_from)
{
    float most = 0;
    for (int s = 0; s < leg.sector_count; s++) {
        float ticks = ticks_from[leg.to * roadmap->sectors + ((leg.first_sector + s) & (roadmap->sectors - 1))];
        most = ticks > most ? ticks : most;
    }
    return leg.ticks + most;
}
