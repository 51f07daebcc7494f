#include "lib/trace/timeline.h"

#include <math.h>
#include <string.h>

static const double LAST_TICK = 1e15;           /* doubles still count in ones here */
static const long double PUNCTUAL_NS = 500.0L;  /* what the logger's own doubles do to epoch seconds */
static const long double LATEST_EPOCH = 1e11L;  /* the year 5138 in seconds, but 1973 in milliseconds */
static const double SUSPICIOUS_GAP_TICKS = 100; /* milliseconds read as seconds make gaps 1,000 times too long */
static const int64_t SECOND_NS = 1000000000;

static bool tick_read(const struct timeline *timeline, const struct cell *cell, double *tick, struct error *error)
{
    long double number = 0;
    if (cell_is_number(cell) && !cell_read_number(cell, timeline->notation, "tick", &number, error))
        return false;
    if (!cell_is_number(cell) || number < 0 || number != floorl(number))
        return error_at(error, cell->place, "expected a tick, a whole number from 0, found '%.60s'", cell->text);
    *tick = (double)number;
    return true;
}

static bool stamp_read(const struct timeline *timeline, const struct cell *cell, struct stamp *stamp,
                       struct error *error)
{
    if (!cell_is_number(cell))
        return calendar_parse(cell->text, stamp) ||
               error_at(error, cell->place,
                        "expected a time, as a number or in ISO 8601 (2024-03-01T10:00:00.5Z), found '%.60s'",
                        cell->text);
    *stamp = (struct stamp){.form = STAMP_NUMBER};
    if (!cell_read_number(cell, timeline->notation, "time", &stamp->whole, error))
        return false;
    const struct header *header = timeline->header;
    if (header->time_unit_ns)
        return true;
    if (header->foreign_time_unit[0])
        return error_at(error, cell->place, "unknown time unit '%s' in the header; give --time-unit",
                        header->foreign_time_unit);
    return fabsl(stamp->whole) < LATEST_EPOCH ||
           error_at(error, cell->place, "%.60s is too large for seconds; give --time-unit ms, us or ns", cell->text);
}

static bool time_read(struct timeline *timeline, const struct cell *cell, double *tick, struct error *error)
{
    static const char *const forms[] = {"a number", "a time of day", "a date without a zone", "a date with a zone"};
    struct stamp stamp;
    if (!stamp_read(timeline, cell, &stamp, error))
        return false;
    if (timeline->row_count == 0)
        timeline->origin = stamp;
    const struct stamp *origin = &timeline->origin;
    if (stamp.form != origin->form)
        return error_at(error, cell->place, "'%.60s' is %s, but the first row's time is %s", cell->text,
                        forms[stamp.form], forms[origin->form]);

    int64_t unit_ns = stamp.form == STAMP_NUMBER ? timeline->header->time_unit_ns : 0;
    long double elapsed = (stamp.whole - origin->whole) + (stamp.fraction - origin->fraction);
    long double exact = elapsed * (long double)(unit_ns ? unit_ns : SECOND_NS) / (long double)timeline->step_ns;
    bool punctual = fabsl(exact - roundl(exact)) * (long double)timeline->step_ns <= PUNCTUAL_NS;
    *tick = (double)(punctual ? roundl(exact) : exact);
    return true;
}

static bool unit_is_assumed(const struct timeline *timeline)
{
    return timeline->header->time_kind == TIME_SECONDS && timeline->origin.form == STAMP_NUMBER &&
           timeline->header->time_unit_ns == 0;
}

static bool stamped_row_place(struct timeline *timeline, const struct csv *csv, double *tick, struct error *error)
{
    const struct cell *cell = &csv->cells[timeline->header->time];
    bool counted = timeline->header->time_kind == TIME_TICKS;
    if (!(counted ? tick_read(timeline, cell, tick, error) : time_read(timeline, cell, tick, error)))
        return false;
    if (*tick < timeline->last_tick)
        return error_at(error, cell->place, "time goes backwards: %.60s is earlier than line %d", cell->text,
                        timeline->last_line);
    if (*tick > LAST_TICK)
        return error_at(error, cell->place, "%.60s is past the limit of %g ticks", cell->text, LAST_TICK);
    if (timeline->row_count == 1 && *tick >= SUSPICIOUS_GAP_TICKS && unit_is_assumed(timeline))
        csv_warn(csv, cell->place, "the first rows are %.0f ticks apart; if time is not in seconds, give --time-unit",
                 *tick);
    return true;
}

bool timeline_advance(struct timeline *timeline, const struct csv *csv, double *tick, struct error *error)
{
    if (timeline->header->time_kind == TIME_ROWS) {
        /* With a single column, an empty cell looks like a blank line. */
        int blank_lines = timeline->header->column_count == 1 ? csv->blank_lines : 0;
        *tick = (timeline->row_count ? timeline->last_tick + 1 : 0) + blank_lines;
    } else if (!stamped_row_place(timeline, csv, tick, error)) {
        return false;
    }
    timeline->row_count++;
    timeline->last_tick = *tick;
    timeline->last_line = csv->place.line;
    return true;
}

void timeline_end(const struct timeline *timeline, const struct csv *csv)
{
    if (timeline->row_count > 1 && timeline->last_tick < 0.5 && unit_is_assumed(timeline))
        csv_warn(csv, (struct place){csv->place.file, timeline->last_line, 0},
                 "all rows lie within one tick; if time is not in seconds, give --time-unit");
}
