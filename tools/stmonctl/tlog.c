/*
 * A log is read in two passes. The first finds out which systems sent positions, and of which kinds. The second turns
 * each position of the chosen sender into a row, and leaves out values that the autopilot's own reports put in doubt.
 *
 * A position has two times: `boot_ms` on the vehicle's clock, and `stamp_us`, at which the ground station logged it.
 * Rows are timed by the vehicle's clock, which the link's delay does not affect.
 *
 * The other messages that feed the model are called extras. Each becomes a row of its own, once the next position has
 * shown between which two times of the vehicle's clock it lies.
 */
#include "tools/stmonctl/tlog.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/param.h>

#include "lib/base/buffer.h"
#include "lib/config/mavlink_feeds.h"
#include "lib/trace/map_option.h"
#include "proto/mavlink_estimate.h"
#include "tools/stmonctl/tlog_file.h"

enum {
    SYSTEMS = 256,
    MAX_EXTRAS = 1024,            /* between two positions; any more are left out */
    LATENCY_MS = 2000,            /* the most by which the link's delay is taken to vary */
    MAX_BACKWARD_STEP_MS = 10000, /* a vehicle whose clock goes back by more has restarted */
    LONGEST_GAP_MS = 86400000,    /* stamps further apart are damaged */
};

/* A stamp outside the years 2005 to 2099 is damaged, or comes from a clock that was never set. */
static const uint64_t EARLIEST_DATE_US = UINT64_C(1104537600000000), LATEST_DATE_US = UINT64_C(4102444800000000);

/* A health report counts for 10 s, because a log cannot be asked for a fresh one and often has them at a low rate. */
static const struct mavlink_estimate_rules rules = {.max_age_ns = INT64_C(10000000000)};

/* Consecutive rows from which values were left out because the autopilot's estimate was in doubt. */
struct faulty_rows {
    uint64_t rows;
    int64_t start_ms;
    enum mavlink_estimate_fault fault; /* of its first row */
};

/* The values of an extra, while they wait for a time. */
struct extra {
    struct trace_row row;
    uint64_t stamp_us;
    bool has_boot_ms;
    uint32_t boot_ms;
};

/* The time of a position, on each of the three scales. */
struct moment {
    uint32_t boot_ms;
    uint64_t stamp_us;
    int64_t elapsed_ms; /* since the first position */
};

struct tlog {
    struct tlog_file file;
    struct place place;
    const struct model_spec *model; /* points to `reported_model`, so that no field can give a clock signal */
    struct model_spec reported_model;
    double start_ms; /* the time of tick 0 since 1970, or NaN */
    const struct recording_options *options;
    struct mavlink_feed feeds[MAX_STATES];
    uint32_t fed, given; /* the states that have a field, and those for which the log has had a value */
    /* For each system and kind of position, 1 plus the lowest component that sent one; 0 if none did. */
    uint16_t senders[SYSTEMS][POSITION_GLOBAL + 1];
    uint8_t reporters[SYSTEMS][SYSTEMS / 8]; /* a bit for each component that reported on its GPS or its estimator */
    int system, component;                   /* the chosen sender */
    enum position_kind kind;
    bool started, late_warned; /* there has been a row; a clock that stands still has been warned of */
    bool ended;
    struct moment last; /* of the last position */
    struct extra extras[MAX_EXTRAS];
    size_t extra_count;
    struct trace_row rows[MAX_EXTRAS + 1]; /* a position and the extras before it, in order of time */
    size_t row_count, rows_read;
    uint64_t unplaced;                                    /* extras that are too far from any position */
    enum mavlink_estimate_fault extra_faults[MAX_STATES]; /* why a value of an extra was last left out */
    struct mavlink_estimate estimate;
    uint64_t faulty_rows;
    struct faulty_rows first, longest, current;
};

#define TLOG_WARN(log, ...)                                                                                            \
    do {                                                                                                               \
        struct error warning;                                                                                          \
        error_at(&warning, (log)->place, "warning: " __VA_ARGS__);                                                     \
        if ((log)->options->trace.warn)                                                                                \
            (log)->options->trace.warn(warning.message);                                                               \
    } while (0)

/* A factor settles the unit. Without one, the state's bounds must show it. */
static bool mapping_apply(struct tlog *log, const char *text, struct error *error)
{
    struct mapping mapping = mapping_parse(text);
    enum mavlink_field field = mavlink_field_find(mapping.column);
    for (int i = 0; i < log->model->state_count && field != MAVLINK_NO_FIELD; i++) {
        if (!mapping_is_for(&mapping, log->model->states[i].name))
            continue;
        struct mavlink_feed *feed = &log->feeds[i];
        *feed = mavlink_feed_choose(log->model, i, field);
        if (mapping.form == MAPPING_SCALED)
            *feed = (struct mavlink_feed){field, 1, feed->turn};
        feed->factor *= mapping.factor;
        return feed->field != MAVLINK_NO_FIELD ||
               error_at(error, log->place, "--map %.80s needs a factor, or a state with %s", text,
                        mavlink_field_describe_needs(field));
    }
    return error_at(error, log->place, "--map %.80s must name a state, and then one of " MAVLINK_FIELD_LIST, text);
}

static void unfed_state_warn(const struct tlog *log, int state)
{
    const char *name = log->model->states[state].name, *doubt = mavlink_feed_describe_doubt(log->model, state);
    if (doubt)
        TLOG_WARN(log, "no field for '%s', which counts as never reported; if it is %s, give --map %s=%s", name, doubt,
                  name, name);
    else
        TLOG_WARN(log, "no field for '%s', which counts as never reported; see --map", name);
}

/* Gives each state the field of its own name, unless it is mapped. */
static bool fields_assign(struct tlog *log, struct error *error)
{
    static const char *const none_chosen[MAVLINK_FIELDS];
    for (int i = 0; i < log->model->state_count; i++)
        log->feeds[i] = mavlink_feed_find(log->model, i, none_chosen);
    for (int i = 0; i < log->options->trace.mapping_count; i++)
        if (!mapping_apply(log, log->options->trace.mappings[i], error))
            return false;
    for (int i = 0; i < log->model->state_count; i++)
        log->fed |= (uint32_t)(log->feeds[i].field != MAVLINK_NO_FIELD) << i;
    if (!log->fed)
        return error_at(error, log->place,
                        "no field feeds any state; give --map STATE=FIELD with one of " MAVLINK_FIELD_LIST);
    for (int i = 0; i < log->model->state_count; i++)
        if (!(log->fed >> i & 1))
            unfed_state_warn(log, i);
    return true;
}

/* Returns POSITION_ANY if the frame is not a position. */
static enum position_kind frame_kind(const struct mavlink_frame *frame)
{
    if (frame->message == MAVLINK_LOCAL_POSITION)
        return POSITION_LOCAL;
    return frame->message == MAVLINK_GLOBAL_POSITION ? POSITION_GLOBAL : POSITION_ANY;
}

/*
 * The first pass, which rewinds the file afterwards. It is a pass of its own because a replay may stop before a second
 * vehicle shows up in the log.
 */
static bool log_scan(struct tlog *log, struct error *error)
{
    struct mavlink_frame frame;
    uint64_t stamp_us = 0;
    while (tlog_file_next(&log->file, &frame, &stamp_us)) {
        uint16_t *sender = &log->senders[frame.system][frame_kind(&frame)];
        if (!*sender || frame.component < *sender)
            *sender = frame.component + 1;
        if (frame.message == MAVLINK_GPS_RAW || frame.message == MAVLINK_EKF_STATUS ||
            frame.message == MAVLINK_ESTIMATOR_STATUS)
            setbit(log->reporters[frame.system], frame.component);
    }
    if (ferror(log->file.stream) || fseek(log->file.stream, 0, SEEK_SET) != 0)
        return error_at(error, log->place, "cannot read the log: %s", strerror(errno));
    if (log->file.garbage)
        TLOG_WARN(log, "%" PRIu64 " bytes are damaged or cut short, and are left out", log->file.garbage);
    log->file = (struct tlog_file){.stream = log->file.stream};
    return true;
}

static bool system_choose(struct tlog *log, struct error *error)
{
    struct buffer found = {0};
    int count = 0, wanted = log->options->system;
    log->system = -1;
    for (int system = 0; system < SYSTEMS; system++) {
        if (!log->senders[system][POSITION_LOCAL] && !log->senders[system][POSITION_GLOBAL])
            continue;
        buffer_format(&found, "%s%d", count++ ? ", " : "", system);
        if (!wanted || system == wanted)
            log->system = system;
    }
    bool ok = log->system >= 0 && (wanted || count == 1);
    if (count == 0)
        error_at(error, log->place, "the log has no LOCAL_POSITION_NED or GLOBAL_POSITION_INT message");
    else if (!ok)
        error_at(error, log->place, "choose a vehicle with --system; the systems with positions are %s",
                 buffer_text(&found));
    buffer_free(&found);
    return ok;
}

/* Whether the chosen sender reports on its GPS or its estimator anywhere in the log. */
static bool log_has_reports(const struct tlog *log)
{
    return isset(log->reporters[log->system], log->component);
}

/* Unless the user chose, global positions are read if the task has an origin or there are no local ones. */
static bool kind_choose(struct tlog *log, struct error *error)
{
    const uint16_t *senders = log->senders[log->system];
    bool placed = log->options->origin.given;
    log->kind = log->options->trace.position;
    if (log->kind == POSITION_ANY)
        log->kind = senders[POSITION_GLOBAL] && (placed || !senders[POSITION_LOCAL]) ? POSITION_GLOBAL : POSITION_LOCAL;
    if (!senders[log->kind])
        return error_at(error, log->place, "system %d sent no %s position", log->system,
                        log->kind == POSITION_LOCAL ? "local" : "global");
    if (log->kind == POSITION_GLOBAL && !placed)
        return error_at(error, log->place, "global positions need a task with an 'origin'");
    if (log->kind == POSITION_LOCAL && placed && log->options->trace.position == POSITION_ANY)
        TLOG_WARN(log, "there are only local positions; the vehicle's own origin is taken to be the task's");
    log->component = senders[log->kind] - 1;
    if (!log_has_reports(log))
        TLOG_WARN(log, "system %d reports on neither its GPS nor its estimator, so its positions are taken on trust",
                  log->system);
    return true;
}

/*
 * Moves `elapsed_ms` on to the time of a position. Returns false if the position is no newer than the last row.
 *
 * The vehicle has restarted if its clock has gone far back, or if its clock has fallen behind the log's stamps and
 * shows an uptime that fits in the gap since the last row. The step is then taken from the stamps or, if they are of no
 * use, from the new uptime.
 */
static bool clock_advance(struct tlog *log, uint32_t boot_ms, uint64_t stamp_us)
{
    /* The cast keeps the difference right when the 32-bit clock wraps round. */
    int64_t step = (int32_t)(boot_ms - log->last.boot_ms);
    int64_t gap = (int64_t)((stamp_us - log->last.stamp_us) / 1000);
    gap = gap > LONGEST_GAP_MS ? 0 : gap;
    if (!log->started) {
        step = 0;
    } else if (step < -MAX_BACKWARD_STEP_MS || (gap - step > LATENCY_MS && boot_ms <= gap + LATENCY_MS)) {
        step = gap ? gap : (int64_t)boot_ms + 1;
        TLOG_WARN(log, "the vehicle restarted %.1f s into the log", (double)log->last.elapsed_ms / 1000);
        mavlink_estimate_note_reboot(&log->estimate);
    } else if (step <= 0) {
        if (gap > LATENCY_MS && !log->late_warned)
            TLOG_WARN(log, "time_boot_ms stops advancing %.1f s into the log; such samples are left out",
                      (double)log->last.elapsed_ms / 1000);
        log->late_warned |= gap > LATENCY_MS;
        return false;
    }
    log->started = true;
    log->last = (struct moment){boot_ms, stamp_us, log->last.elapsed_ms + step};
    return true;
}

/* A damaged stamp may be any number, and differences of times must not overflow. */
static int64_t stamp_to_ns(uint64_t stamp_us)
{
    return (int64_t)(stamp_us % (INT64_MAX / 2000)) * 1000;
}

/* Counts one row towards the stretches of doubt. A row with no doubt ends the current stretch. */
static void doubt_count(struct tlog *log, enum mavlink_estimate_fault fault)
{
    if (!fault || !log->current.rows)
        log->current = (struct faulty_rows){.start_ms = log->last.elapsed_ms, .fault = fault};
    if (!fault)
        return;
    log->current.rows++;
    if (log->faulty_rows++ == 0)
        log->first = log->current;
    if (log->current.rows > log->longest.rows)
        log->longest = log->current;
}

/*
 * Names the longest stretch as well as the first, since the usual wait for a fix at the start would hide a later loss.
 */
static void doubts_warn(const struct tlog *log)
{
    char longest[160] = "";
    if (log->longest.start_ms != log->first.start_ms)
        snprintf(longest, sizeof longest, "; the longest stretch begins at %.1f s, where %s",
                 (double)log->longest.start_ms / 1000, mavlink_fault_describe(log->longest.fault));
    TLOG_WARN(log,
              "the autopilot does not vouch for all or part of %" PRIu64
              " position%s; the first is %.1f s into the log, where %s%s",
              log->faulty_rows, log->faulty_rows == 1 ? "" : "s", (double)log->first.start_ms / 1000,
              mavlink_fault_describe(log->first.fault), longest);
}

static double tick_at(const struct tlog *log, int64_t elapsed_ms)
{
    return (double)((long double)elapsed_ms * 1000000 / log->model->step_ns);
}

/* Returns why the reports put the vehicle's whole estimate in doubt at that time. */
static enum mavlink_estimate_fault estimate_check(const struct tlog *log, uint64_t stamp_us)
{
    enum mavlink_message message = log->kind == POSITION_LOCAL ? MAVLINK_LOCAL_POSITION : MAVLINK_GLOBAL_POSITION;
    return log_has_reports(log) ? mavlink_estimate_check(&log->estimate, message, stamp_to_ns(stamp_us), rules)
                                : MAVLINK_FAULT_NONE;
}

static void row_set(struct tlog *log, struct trace_row *row, int state, double value)
{
    value = mavlink_feed_convert(log->feeds[state], &log->model->states[state], value);
    if (!isfinite(value))
        return;
    row->values[state] = value;
    row->reported |= 1U << state;
    log->given |= 1U << state;
}

/* Adds to the row what the frame gives besides a position. */
static void row_fill_extras(struct tlog *log, const struct mavlink_frame *frame, uint64_t stamp_us,
                            struct trace_row *row)
{
    for (int i = 0; i < log->model->state_count; i++) {
        enum mavlink_field field = log->feeds[i].field;
        if (field < MAVLINK_POSITION_FIELDS || mavlink_field_message(field) != frame->message)
            continue;
        double value;
        enum mavlink_estimate_fault fault = mavlink_estimate_read_field(&log->estimate, frame, field, &value);
        if (!fault && frame->message == MAVLINK_GLOBAL_POSITION)
            fault = estimate_check(log, stamp_us);
        if (fault)
            log->extra_faults[i] = fault;
        else
            row_set(log, row, i, value);
    }
}

/* A doubt about the whole position leaves the row with no values. A doubt about one field leaves out only that one. */
static void row_fill(struct tlog *log, const struct mavlink_position *position, struct trace_row *row)
{
    enum mavlink_estimate_fault whole = estimate_check(log, log->last.stamp_us), first = MAVLINK_FAULT_NONE;
    *row = (struct trace_row){.tick = tick_at(log, log->last.elapsed_ms)};
    for (int i = 0; i < log->model->state_count; i++) {
        enum mavlink_field field = log->feeds[i].field;
        if (field == MAVLINK_NO_FIELD || field >= MAVLINK_POSITION_FIELDS || (!whole && isnan(position->values[field])))
            continue;
        enum mavlink_estimate_fault fault =
            whole ? whole : mavlink_estimate_check_field(&log->estimate, position, field);
        first = first ? first : fault;
        if (!fault)
            row_set(log, row, i, position->values[field]);
    }
    doubt_count(log, first);
}

static void extra_keep(struct tlog *log, const struct mavlink_frame *frame, uint64_t stamp_us)
{
    struct extra extra = {.stamp_us = stamp_us,
                          .has_boot_ms = frame->message == MAVLINK_GLOBAL_POSITION,
                          .boot_ms = mavlink_read_boot_ms(frame)};
    row_fill_extras(log, frame, stamp_us, &extra.row);
    if (!extra.row.reported)
        return;
    /* Of all that comes before the first position, only the end is near enough to tick 0 to be of use. */
    if (log->extra_count == MAX_EXTRAS && !log->started) {
        log->extra_count = MAX_EXTRAS / 2;
        memcpy(log->extras, log->extras + MAX_EXTRAS / 2, sizeof log->extras / 2);
    }
    if (log->extra_count == MAX_EXTRAS)
        log->unplaced++;
    else
        log->extras[log->extra_count++] = extra;
}

/*
 * Turns the waiting extras into rows between the two times, measuring from the position at `base`. One with no time of
 * its own is taken to have been as long on the link as that position. It was sent between its neighbours in the log, so
 * a time beyond theirs is the link's jitter and is corrected, unless it is too far off for that.
 */
static void extras_place(struct tlog *log, struct moment base, int64_t from_ms, int64_t until_ms)
{
    for (const struct extra *extra = log->extras; extra < log->extras + log->extra_count; extra++) {
        int64_t time = base.elapsed_ms + (extra->has_boot_ms ? (int32_t)(extra->boot_ms - base.boot_ms)
                                                             : (int64_t)(extra->stamp_us - base.stamp_us) / 1000);
        int64_t placed = MIN(MAX(time, from_ms), until_ms);
        /* At either end of the log, the limit is no neighbour but only where the trace ends. */
        bool is_exact = extra->has_boot_ms || (time < from_ms ? from_ms < 0 : log->ended);
        if (llabs(time - placed) > (is_exact ? 0 : LATENCY_MS)) {
            /* What comes before the first position is no part of the trace. */
            log->unplaced += !extra->has_boot_ms && from_ms >= 0;
            continue;
        }
        from_ms = placed;
        log->rows[log->row_count] = extra->row;
        log->rows[log->row_count++].tick = tick_at(log, placed);
    }
    log->extra_count = 0;
}

/* Makes rows of a position and of the extras before it. False if the frame is no position that can be used. */
static bool position_take(struct tlog *log, const struct mavlink_frame *frame, uint64_t stamp_us)
{
    struct mavlink_position position;
    struct moment before = log->last;
    bool is_first = !log->started;
    if (!mavlink_read_position(frame, &log->options->origin, &position) ||
        !clock_advance(log, position.boot_ms, stamp_us))
        return false;
    if (is_first && isnan(log->start_ms) && stamp_us >= EARLIEST_DATE_US && stamp_us < LATEST_DATE_US)
        log->start_ms = (double)stamp_us / 1000;
    /* A reading up to half a tick before the first position still counts for tick 0. */
    if (is_first)
        extras_place(log, log->last, MIN(-log->model->step_ns / 2000000, -1), 0);
    else
        extras_place(log, before, before.elapsed_ms, log->last.elapsed_ms);
    struct trace_row *row = &log->rows[log->row_count++];
    row_fill(log, &position, row);
    row_fill_extras(log, frame, stamp_us, row);
    return true;
}

/* The second pass. Reads on to the next position, or to the end of the log. */
static void rows_make(struct tlog *log)
{
    struct mavlink_frame frame;
    uint64_t stamp_us = 0;
    log->row_count = log->rows_read = 0;
    while (tlog_file_next(&log->file, &frame, &stamp_us)) {
        if (frame.system != log->system || frame.component != log->component)
            continue;
        mavlink_estimate_take(&log->estimate, &frame, stamp_to_ns(stamp_us));
        if (frame_kind(&frame) != log->kind)
            extra_keep(log, &frame, stamp_us);
        else if (position_take(log, &frame, stamp_us))
            return;
    }
    log->ended = true;
    /* With no position after them, nothing would show that the vehicle's clock had gone on as the stamps have. */
    if (log->started)
        extras_place(log, log->last, log->last.elapsed_ms, log->last.elapsed_ms + LATENCY_MS);
}

static enum trace_status tlog_read(void *context, struct trace_row *row, struct error *error)
{
    struct tlog *log = context;
    if (log->rows_read == log->row_count && !log->ended)
        rows_make(log);
    if (log->rows_read < log->row_count) {
        *row = log->rows[log->rows_read++];
        return TRACE_OK;
    }
    if (ferror(log->file.stream))
        error_at(error, log->place, "cannot read the log: %s", strerror(errno));
    else if (!log->started)
        error_at(error, log->place, "system %d never had a fix near the origin; try --position local", log->system);
    else
        return TRACE_END;
    return TRACE_ERROR;
}

static void extras_warn(const struct tlog *log)
{
    for (int i = 0; i < log->model->state_count; i++) {
        const char *name = log->model->states[i].name;
        if (log->feeds[i].field < MAVLINK_POSITION_FIELDS || log->given >> i & 1)
            continue;
        if (log->extra_faults[i])
            TLOG_WARN(log, "'%s' got no value, because %s", name, mavlink_fault_describe(log->extra_faults[i]));
        else
            TLOG_WARN(log, "'%s' got no value, because no message with its field was read", name);
    }
    if (log->unplaced)
        TLOG_WARN(log, "%" PRIu64 " messages are left out, because they lie too far from any position", log->unplaced);
}

static void tlog_close(void *context)
{
    struct tlog *log = context;
    if (log->faulty_rows)
        doubts_warn(log);
    if (log->started)
        extras_warn(log);
    fclose(log->file.stream);
    free(log);
}

struct trace *tlog_open_stream(FILE *stream, const char *name, const struct model_spec *model,
                               const struct recording_options *options, struct error *error)
{
    struct tlog *log = calloc(1, sizeof *log);
    if (!log) {
        fclose(stream);
        error_set(error, "out of memory");
        return NULL;
    }
    log->file.stream = stream;
    log->place.file = name;
    log->reported_model = model_as_reported(model);
    log->model = &log->reported_model;
    log->start_ms = options->trace.has_start ? options->trace.start_ms : NAN;
    log->options = options;
    if (log_scan(log, error) && system_choose(log, error) && kind_choose(log, error) && fields_assign(log, error))
        return trace_open_source((struct row_source){.read = tlog_read,
                                                     .close = tlog_close,
                                                     .context = log,
                                                     .variables = log->fed,
                                                     .name = name,
                                                     .start_ms = &log->start_ms},
                                 error);
    tlog_close(log);
    return NULL;
}

struct trace *recording_open(const char *path, const struct model_spec *model, const struct recording_options *options,
                             struct error *error)
{
    const char *extension = strrchr(path, '.');
    if (!extension || strcasecmp(extension, ".tlog") != 0) {
        struct trace_options placed = options->trace;
        placed.origin = options->origin;
        return trace_open(path, model, &placed, error);
    }
    if (options->trace.by) {
        error_at(error, (struct place){.file = path}, "a MAVLink log takes no --by; choose a vehicle with --system");
        return NULL;
    }
    FILE *stream = fopen(path, "re");
    if (stream)
        return tlog_open_stream(stream, path, model, options, error);
    error_at(error, (struct place){.file = path}, "cannot read the log: %s", strerror(errno));
    return NULL;
}
