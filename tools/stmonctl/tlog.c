/*
 * A log is read in two passes. The first finds out which systems sent positions, and of which kinds. The second turns
 * each position of the chosen sender into a row, and leaves out values that the autopilot's own reports put in doubt.
 *
 * A position has two times: `boot_ms` on the vehicle's clock, and `stamp_us`, at which the ground station logged it.
 * Rows are timed by the vehicle's clock, which the link's delay does not affect.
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
#include "lib/trace/map_option.h"
#include "proto/mavlink_estimate.h"
#include "tools/stmonctl/tlog_file.h"

enum {
    SYSTEMS = 256,
    NO_FIELD = -1,
    LATENCY_MS = 2000,            /* the most by which the link's delay is taken to vary */
    MAX_BACKWARD_STEP_MS = 10000, /* a vehicle whose clock goes back by more has restarted */
    LONGEST_GAP_MS = 86400000,    /* stamps further apart are damaged */
};

/* A health report counts for 10 s, because a log cannot be asked for a fresh one and often has them at a low rate. */
static const struct mavlink_estimate_rules rules = {.max_age_ns = INT64_C(10000000000)};

/* Consecutive rows from which values were left out because the autopilot's estimate was in doubt. */
struct faulty_rows {
    uint64_t rows;
    int64_t start_ms;
    enum mavlink_estimate_fault fault; /* of its first row */
};

struct tlog {
    struct tlog_file file;
    struct place place;
    const struct model_spec *model;
    const struct recording_options *options;
    int fields[MAX_STATES]; /* for each state, the MAVLink field that gives it, or NO_FIELD */
    double factors[MAX_STATES];
    /* For each system and kind of position, 1 plus the lowest component that sent one; 0 if none did. */
    uint16_t senders[SYSTEMS][POSITION_GLOBAL + 1];
    uint8_t reporters[SYSTEMS][SYSTEMS / 8]; /* a bit for each component that reported on its GPS or its estimator */
    int system, component;                   /* the chosen sender */
    enum position_kind kind;
    bool started, late_warned; /* there has been a row; a clock that stands still has been warned of */
    uint32_t boot_ms;          /* these three are of the last row */
    uint64_t stamp_us;
    int64_t elapsed_ms; /* since the first row */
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

static int field_find(const char *name)
{
    for (int i = 0; i < MAVLINK_FIELDS; i++)
        if (strcmp(name, mavlink_field_names[i]) == 0)
            return i;
    return NO_FIELD;
}

static bool mapping_apply(struct tlog *log, const char *text, struct error *error)
{
    struct mapping mapping = mapping_parse(text);
    for (int i = 0; i < log->model->state_count; i++) {
        if (!mapping_is_for(&mapping, log->model->states[i].name) || field_find(mapping.column) == NO_FIELD)
            continue;
        log->fields[i] = field_find(mapping.column);
        log->factors[i] = mapping.factor;
        return true;
    }
    return error_at(error, log->place, "--map %.80s must name a state, and then one of x, y, z, vx, vy and vz", text);
}

/* Gives each state the field of its own name, unless it is mapped. Sets bit i of `*variables` if state i has one. */
static bool fields_assign(struct tlog *log, uint32_t *variables, struct error *error)
{
    for (int i = 0; i < log->model->state_count; i++) {
        log->fields[i] = field_find(log->model->states[i].name);
        log->factors[i] = 1;
    }
    for (int i = 0; i < log->options->trace.mapping_count; i++)
        if (!mapping_apply(log, log->options->trace.mappings[i], error))
            return false;
    for (int i = 0; i < log->model->state_count; i++)
        *variables |= (uint32_t)(log->fields[i] != NO_FIELD) << i;
    if (!*variables)
        return error_at(error, log->place, "no state is named x, y, z, vx, vy or vz; give --map STATE=FIELD");
    for (int i = 0; i < log->model->state_count; i++)
        if (log->fields[i] == NO_FIELD)
            TLOG_WARN(log, "no field for '%s', which counts as never reported; see --map", log->model->states[i].name);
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
    int64_t step = (int32_t)(boot_ms - log->boot_ms);
    int64_t gap = (int64_t)((stamp_us - log->stamp_us) / 1000);
    gap = gap > LONGEST_GAP_MS ? 0 : gap;
    if (!log->started) {
        step = 0;
    } else if (step < -MAX_BACKWARD_STEP_MS || (gap - step > LATENCY_MS && boot_ms <= gap + LATENCY_MS)) {
        step = gap ? gap : (int64_t)boot_ms + 1;
        TLOG_WARN(log, "the vehicle restarted %.1f s into the log", (double)log->elapsed_ms / 1000);
        mavlink_estimate_note_reboot(&log->estimate);
    } else if (step <= 0) {
        if (gap > LATENCY_MS && !log->late_warned)
            TLOG_WARN(log, "time_boot_ms stops advancing %.1f s into the log; such samples are left out",
                      (double)log->elapsed_ms / 1000);
        log->late_warned |= gap > LATENCY_MS;
        return false;
    }
    log->started = true;
    log->boot_ms = boot_ms;
    log->stamp_us = stamp_us;
    log->elapsed_ms += step;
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
        log->current = (struct faulty_rows){.start_ms = log->elapsed_ms, .fault = fault};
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

/* A doubt about the whole position leaves the row with no values. A doubt about one field leaves out only that one. */
static void row_fill(struct tlog *log, enum mavlink_message message, const struct mavlink_position *position,
                     struct trace_row *row)
{
    enum mavlink_estimate_fault whole =
        log_has_reports(log) ? mavlink_estimate_check(&log->estimate, message, stamp_to_ns(log->stamp_us), rules)
                             : MAVLINK_FAULT_NONE;
    enum mavlink_estimate_fault first = whole;
    *row = (struct trace_row){.tick = (double)((long double)log->elapsed_ms * 1000000 / log->model->step_ns)};
    for (int i = 0; i < log->model->state_count && !whole; i++) {
        double value = log->fields[i] == NO_FIELD ? NAN : position->values[log->fields[i]] * log->factors[i];
        if (!isfinite(value))
            continue;
        enum mavlink_estimate_fault fault = mavlink_estimate_check_field(&log->estimate, position, log->fields[i]);
        first = first ? first : fault;
        if (fault)
            continue;
        row->values[i] = value + 0.0; /* the sum is never -0 */
        row->reported |= 1U << i;
    }
    doubt_count(log, first);
}

/* The second pass, a row at a time. */
static enum trace_status tlog_read(void *context, struct trace_row *row, struct error *error)
{
    struct tlog *log = context;
    struct mavlink_frame frame;
    struct mavlink_position position;
    uint64_t stamp_us = 0;
    while (tlog_file_next(&log->file, &frame, &stamp_us)) {
        if (frame.system != log->system || frame.component != log->component)
            continue;
        mavlink_estimate_take(&log->estimate, &frame, stamp_to_ns(stamp_us));
        if (frame_kind(&frame) != log->kind || !mavlink_read_position(&frame, &log->options->origin, &position) ||
            !clock_advance(log, position.boot_ms, stamp_us))
            continue;
        row_fill(log, frame.message, &position, row);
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

static void tlog_close(void *context)
{
    struct tlog *log = context;
    if (log->faulty_rows)
        doubts_warn(log);
    fclose(log->file.stream);
    free(log);
}

struct trace *tlog_open_stream(FILE *stream, const char *name, const struct model_spec *model,
                               const struct recording_options *options, struct error *error)
{
    struct tlog *log = malloc(sizeof *log);
    if (!log) {
        fclose(stream);
        error_set(error, "out of memory");
        return NULL;
    }
    *log = (struct tlog){.file.stream = stream, .place.file = name, .model = model, .options = options};
    struct row_source source = {.read = tlog_read, .close = tlog_close, .context = log};
    if (log_scan(log, error) && system_choose(log, error) && kind_choose(log, error) &&
        fields_assign(log, &source.variables, error))
        return trace_open_source(source, error);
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
