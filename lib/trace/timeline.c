#include "lib/trace/timeline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double LAST_TICK = 1e15;          /* doubles still count in ones here */
static const long double PUNCTUAL_NS = 500.0L; /* what the logger's own doubles do to epoch seconds */

static bool stamp_read(const struct cell *cell, enum time_kind kind, long double *stamp, struct error *error)
{
    char *end = NULL;
    *stamp = strtold(cell->text, &end);
    bool number = end != cell->text && *end == '\0' && isfinite(*stamp) && !strpbrk(cell->text, "xX");
    if (kind == TIME_SECONDS)
        return number || error_at(error, cell->place, "expected a time in seconds, found '%.60s'", cell->text);
    if (!number || *stamp < 0 || *stamp != floorl(*stamp))
        return error_at(error, cell->place, "expected a tick, a whole number from 0, found '%.60s'", cell->text);
    return true;
}

static double seconds_to_tick(struct timeline *timeline, long double seconds)
{
    if (timeline->row_count == 0)
        timeline->origin = seconds;
    long double tick = (seconds - timeline->origin) * 1e9L / (long double)timeline->step_ns, nearest = roundl(tick);
    bool punctual = fabsl(tick - nearest) * (long double)timeline->step_ns <= PUNCTUAL_NS;
    return (double)(punctual ? nearest : tick);
}

bool timeline_advance(struct timeline *timeline, const struct header *header, const struct csv *csv, double *tick,
                      struct error *error)
{
    if (header->time_kind == TIME_ROWS) {
        /* With a single column, an empty cell looks like a blank line. */
        int blank_lines = header->column_count == 1 ? csv->place.line - timeline->last_line - 1 : 0;
        *tick = (timeline->row_count ? timeline->last_tick + 1 : 0) + blank_lines;
    } else {
        const struct cell *cell = &csv->cells[header->time];
        long double stamp = 0;
        if (!stamp_read(cell, header->time_kind, &stamp, error))
            return false;
        *tick = header->time_kind == TIME_TICKS ? (double)stamp : seconds_to_tick(timeline, stamp);
        if (*tick < timeline->last_tick)
            return error_at(error, cell->place, "time goes backwards: %.60s is earlier than line %d", cell->text,
                            timeline->last_line);
        if (*tick > LAST_TICK)
            return error_at(error, cell->place, "%.60s is past the limit of %g ticks", cell->text, LAST_TICK);
    }
    timeline->row_count++;
    timeline->last_tick = *tick;
    timeline->last_line = csv->place.line;
    return true;
}
