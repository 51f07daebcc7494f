#include "lib/trace/row_times.h"

#include <math.h>
#include <string.h>

/* A double holds every whole number up to this exactly. */
static const double LAST_TICK = 1e15;
/* A row this near to a tick is on it. A logger that keeps epoch seconds in a double has a resolution of 238 ns. */
static const long double PUNCTUAL_NS = 500.0L;
/* A larger time cannot be in seconds: this is the year 5138 in seconds, but only 1973 in milliseconds. */
static const long double LATEST_EPOCH = 1e11L;
/* A first gap this long suggests the wrong unit: milliseconds read as seconds make gaps 1,000 times too long. */
static const double SUSPICIOUS_GAP_TICKS = 100;
static const int64_t SECOND_NS = 1000000000;

static bool tick_read(const struct row_times *row_times, const struct cell *cell, double *tick, struct error *error)
{
    long double number = 0;
    if (cell_is_number(cell) && !cell_read_number(cell, row_times->notation, "tick", &number, error))
        return false;
    if (!cell_is_number(cell) || number < 0 || number != floorl(number))
        return error_at(error, cell->place, "expected a tick, a whole number from 0, found '%.60s'", cell->text);
    *tick = (double)number;
    return true;
}

/* Reads a date or a time of day in each order that is still possible, and rules out an order that does not fit. */
static bool dates_read(struct row_times *row_times, const struct cell *cell, struct timestamp *stamps,
                       struct error *error)
{
    if (row_times->header->time.form == MAPPING_SCALED)
        return error_at(error, cell->place, "--map gives the time a factor, but '%.60s' is not a number", cell->text);
    bool fits[DATE_ORDER_COUNT];
    for (int order = 0; order < DATE_ORDER_COUNT; order++)
        fits[order] = timestamp_parse(cell->text, order, &stamps[order]);
    if (!fits[DAY_FIRST] && !fits[MONTH_FIRST])
        return error_at(error, cell->place,
                        "expected a time, as a number, as 9:05:00, or with a date whose year has four digits "
                        "(2024-03-01T10:00:00.5Z), found '%.60s'",
                        cell->text);
    for (int order = 0; order < DATE_ORDER_COUNT; order++) {
        if (fits[order] || row_times->ruled_out[order])
            continue;
        if (row_times->ruled_out[!order])
            return error_at(error, cell->place, "'%.60s' has the %s first, unlike the date in line %d", cell->text,
                            order == DAY_FIRST ? "month" : "day", row_times->ruled_out[!order]);
        row_times->ruled_out[order] = cell->place.line;
    }
    return true;
}

static const char *assumed_unit_name(const struct row_times *row_times)
{
    if (!row_times->usual_unit_ns)
        return "seconds";
    return row_times->usual_unit_ns == 1 ? "nanoseconds" : "microseconds";
}

/* Gives the seconds that the row's column of nanoseconds adds to its time. */
static bool nanoseconds_read(const struct row_times *row_times, const struct csv *csv, long double *seconds,
                             struct error *error)
{
    const struct column *column = &row_times->header->nanoseconds;
    if (column->index == NO_COLUMN)
        return true;
    const struct cell *cell = &csv->cells[column->index];
    if (!cell_read_number(cell, row_times->notation, "nanosec", seconds, error))
        return false;
    *seconds *= column->factor / (long double)SECOND_NS;
    return (*seconds >= 0 && *seconds < 1) ||
           error_at(error, cell->place, "expected nanoseconds from 0 to 999999999, found '%.60s'", cell->text);
}

static bool number_read(struct row_times *row_times, const struct cell *cell, struct timestamp *stamp,
                        struct error *error)
{
    *stamp = (struct timestamp){.form = STAMP_NUMBER};
    if (!cell_read_number(cell, row_times->notation, "time", &stamp->whole, error))
        return false;
    const struct header *header = row_times->header;
    if (header->nanoseconds.index != NO_COLUMN && fabsl(stamp->whole) >= LATEST_EPOCH)
        return error_at(error, cell->place, "%.60s is too large for the seconds of a stamp", cell->text);
    if (header->time_unit_ns)
        return true;
    if (header->unknown_time_unit[0])
        return error_at(
            error, cell->place,
            "unknown time unit '%s' in the header; give --time-unit, or its seconds in --map 't=FACTOR*COLUMN'",
            header->unknown_time_unit);
    /* Programs that count nanoseconds or microseconds write whole numbers, so a fraction shows a conversion. */
    if (row_times->row_count == 0 && (!strpbrk(cell->text, ".,") || stamp->whole >= LATEST_EPOCH))
        row_times->usual_unit_ns = header->usual_time_unit_ns;
    if (row_times->usual_unit_ns)
        return stamp->whole == floorl(stamp->whole) ||
               error_at(error, cell->place, "'%.60s' is not a whole number of %s; give --time-unit", cell->text,
                        assumed_unit_name(row_times));
    return fabsl(stamp->whole) < LATEST_EPOCH ||
           error_at(error, cell->place, "%.60s is too large for seconds; give --time-unit ms, us or ns", cell->text);
}

static bool order_is_open(const struct row_times *row_times)
{
    return !row_times->ruled_out[DAY_FIRST] && !row_times->ruled_out[MONTH_FIRST];
}

/*
 * Reads the time in both orders of day and month. The order may stay open for as long as it does not change the time
 * since the first row, so that a log that runs from the 12th into the 13th settles it.
 */
static bool stamps_read(struct row_times *row_times, const struct csv *csv, struct timestamp *stamps,
                        struct error *error)
{
    struct cell dated = csv->cells[row_times->header->time.index];
    if (row_times->row_count == 0)
        date_column_find(&row_times->date, row_times->header, csv);
    if (!date_column_join(&row_times->date, csv, &dated, error))
        return false;
    const struct cell *cell = &dated;
    bool is_number = cell_is_number(cell);
    if (!(is_number ? number_read(row_times, cell, stamps, error) : dates_read(row_times, cell, stamps, error)))
        return false;
    if (is_number)
        stamps[MONTH_FIRST] = stamps[DAY_FIRST];
    long double seconds = 0;
    if (!nanoseconds_read(row_times, csv, &seconds, error))
        return false;
    for (int order = 0; order < DATE_ORDER_COUNT; order++)
        stamps[order].fraction += seconds;
    if (row_times->row_count == 0)
        memcpy(row_times->origins, stamps, sizeof row_times->origins);
    if (!order_is_open(row_times))
        return true;
    long double difference = stamps[DAY_FIRST].whole - stamps[MONTH_FIRST].whole;
    return difference == row_times->origins[DAY_FIRST].whole - row_times->origins[MONTH_FIRST].whole ||
           error_at(error, cell->place,
                    "this date may have the day or the month first, and the trace has not shown which; write dates as "
                    "2024-03-01");
}

static enum date_order order_choose(const struct row_times *row_times)
{
    return row_times->ruled_out[DAY_FIRST] ? MONTH_FIRST : DAY_FIRST;
}

static bool time_read(struct row_times *row_times, const struct csv *csv, double *tick, struct error *error)
{
    const struct cell *cell = &csv->cells[row_times->header->time.index];
    static const char *const forms[] = {"a number", "a time of day", "a date without a zone", "a date with a zone"};
    struct timestamp stamps[DATE_ORDER_COUNT] = {0};
    if (!stamps_read(row_times, csv, stamps, error))
        return false;
    struct timestamp stamp = stamps[order_choose(row_times)];
    const struct timestamp *origin = &row_times->origins[order_choose(row_times)];
    if (stamp.form != origin->form)
        return error_at(error, cell->place, "'%.60s' is %s, but the first row's time is %s", cell->text,
                        forms[stamp.form], forms[origin->form]);

    double unit_ns = stamp.form == STAMP_NUMBER ? fmax(row_times->header->time_unit_ns, row_times->usual_unit_ns) : 0;
    long double elapsed = (stamp.whole - origin->whole) + (stamp.fraction - origin->fraction);
    long double exact =
        elapsed * (long double)(unit_ns ? unit_ns : (double)SECOND_NS) / (long double)row_times->step_ns;
    bool punctual = fabsl(exact - roundl(exact)) * (long double)row_times->step_ns <= PUNCTUAL_NS;
    *tick = (double)(punctual ? roundl(exact) : exact);
    return true;
}

/* Whether the unit of the times is only the usual one, as nothing states it. */
static bool unit_is_assumed(const struct row_times *row_times)
{
    return row_times->header->time_kind == TIME_SECONDS &&
           row_times->origins[order_choose(row_times)].form == STAMP_NUMBER && row_times->header->time_unit_ns == 0;
}

static bool may_be_midnight(const struct row_times *row_times, double tick)
{
    return row_times->origins[order_choose(row_times)].form == STAMP_TIME_OF_DAY &&
           (row_times->last_tick - tick) * (double)row_times->step_ns > 12 * 3600e9;
}

static bool stamped_row_place(struct row_times *row_times, const struct csv *csv, double *tick, struct error *error)
{
    const struct cell *cell = &csv->cells[row_times->header->time.index];
    bool counted = row_times->header->time_kind == TIME_TICKS;
    if (!(counted ? tick_read(row_times, cell, tick, error) : time_read(row_times, csv, tick, error)))
        return false;
    row_times->went_backwards = *tick < row_times->last_tick;
    if (row_times->went_backwards)
        return error_at(error, cell->place, "time goes backwards: %.60s is earlier than line %d%s", cell->text,
                        row_times->last_line,
                        may_be_midnight(row_times, *tick) ? "; times that pass midnight need a date" : "");
    if (*tick > LAST_TICK)
        return error_at(error, cell->place, "%.60s is past the limit of %g ticks", cell->text, LAST_TICK);
    if (row_times->row_count == 1 && *tick >= SUSPICIOUS_GAP_TICKS && unit_is_assumed(row_times))
        csv_warn(csv, cell->place, "the first rows are %.0f ticks apart; if time is not in %s, give --time-unit", *tick,
                 assumed_unit_name(row_times));
    return true;
}

/* Whether the cell is a date, a time of day, or a time since 1970 in seconds or in one of their usual fractions. */
static bool cell_looks_like_time(const struct cell *cell)
{
    struct timestamp stamp;
    size_t digits = strspn(cell->text, "0123456789");
    if (cell_is_number(cell))
        return cell->text[0] == '1' && digits >= 10 && digits % 3 == 1;
    return timestamp_parse(cell->text, DAY_FIRST, &stamp) || timestamp_parse(cell->text, MONTH_FIRST, &stamp) ||
           text_is_date(cell->text);
}

/* Warns of a column whose title does not show that it is the time, unless the header has brought a warning already. */
static void unused_time_warn(const struct header *header, const struct csv *csv)
{
    int found = NO_COLUMN;
    for (int i = (int)header->titled_count; i-- > 0 && !header->is_absent;) {
        struct title title = title_parse(header->titles.cells[i].text);
        if (header_uses(header, i) || i == header->by)
            continue;
        if (title_suggests_time(&title))
            return;
        found = cell_looks_like_time(&csv->cells[i]) ? i : found;
    }
    if (found != NO_COLUMN)
        csv_warn(csv, csv->cells[found].place, "each row counts as one tick; if '%.60s' is the time, give --map t=%d",
                 csv->cells[found].text, found + 1);
}

bool row_times_advance(struct row_times *row_times, const struct csv *csv, double *tick, struct error *error)
{
    if (row_times->header->time_kind == TIME_ROWS) {
        if (row_times->row_count == 0)
            unused_time_warn(row_times->header, csv);
        /* With a single column, an empty cell looks like a blank line. */
        int blank_lines = row_times->header->column_count == 1 ? csv->blank_lines : 0;
        *tick = (row_times->row_count ? row_times->last_tick + 1 : 0) + blank_lines;
    } else if (!stamped_row_place(row_times, csv, tick, error)) {
        return false;
    }
    row_times->row_count++;
    row_times->last_tick = *tick;
    row_times->last_line = csv->place.line;
    return true;
}

void row_times_end(const struct row_times *row_times, const struct csv *csv)
{
    if (row_times->row_count > 1 && row_times->last_tick < 0.5 && unit_is_assumed(row_times))
        csv_warn(csv, (struct place){csv->place.file, row_times->last_line, 0},
                 "all rows lie within one tick; if time is not in %s, give --time-unit", assumed_unit_name(row_times));
}

double row_times_start_ms(const struct row_times *row_times, const char **lack)
{
    const struct timestamp *origin = &row_times->origins[order_choose(row_times)];
    if (origin->form == STAMP_LOCAL_DATE)
        *lack = "its dates have no time zone";
    else if (origin->form == STAMP_ZONED_DATE && order_is_open(row_times) &&
             origin->whole != row_times->origins[MONTH_FIRST].whole)
        *lack = "its first date may have the day or the month first";
    else if (origin->form == STAMP_ZONED_DATE)
        return (double)(1000 * (origin->whole + origin->fraction));
    return NAN;
}
