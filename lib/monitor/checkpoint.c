/*
 * Format 1, in little-endian words of 8 bytes: the format, the tick, the next poll's tick, the verdict, a hash of the
 * automaton, the low and high of each state as doubles, and then the distinct stages. A mission has a hash of
 * its demands instead, and the words of its clocks after the stages.
 *
 * The belief is saved as one box round all its shapes, paired with each of its stages. That only adds histories.
 */
#include "lib/monitor/checkpoint.h"

#include <endian.h>
#include <string.h>

#include "lib/monitor/box_belief.h"
#include "lib/monitor/clock_checkpoint.h"
#include "lib/monitor/monitor_state.h"

enum word {
    WORD_FORMAT,
    WORD_TICK,
    WORD_NEXT_TICK,
    WORD_VERDICT,
    WORD_AUTOMATON,
    WORD_BOX,
};

enum {
    FORMAT = 1,
    MAX_WORDS = CHECKPOINT_MAX_BYTES / sizeof(uint64_t),
};

union word_value {
    uint64_t bits;
    double real;
};

/* Whether only standing clauses are open at this stage. */
static bool stage_is_standing(const struct progress *progress, int stage)
{
    return stage != STAGE_DONE && (progress->task.stages[stage].open_clauses & ~progress->standing_clauses) == 0;
}

/* Grows the box, a low and a high for each state in the user's units, to hold the shape. */
static void box_write(const struct frame *frame, const struct shape *shape, bool is_first, union word_value *box)
{
    for (int i = 0; i < frame->spec->state_count; i++, box += 2) {
        double low = frame_unscale(frame, i, shape_low(shape)[frame->axis[i]]);
        double high = frame_unscale(frame, i, shape_high(shape)[frame->axis[i]]);
        box[0].real = is_first ? low : lesser(low, box[0].real);
        box[1].real = is_first ? high : greater(high, box[1].real);
    }
}

/* No release can give such a task tables, so its clocks can always be read again, and they hold all its progress. */
static bool task_is_beyond_tables(const struct task *task)
{
    return task->mission && task->progress.span > MAX_TABLE_HORIZON;
}

static size_t checkpoint_write(const struct monitor *monitor, bool drops_failed,
                               unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    const struct task *task = monitor->task;
    bool is_past_deadlines = task->progress.standing_clauses && monitor->tick > task->progress.span;
    if (!(is_past_deadlines || (task_is_beyond_tables(task) && !drops_failed)) || verdict_is_final(monitor->verdict) ||
        !monitor->had_sample || monitor->is_out_of_bounds || monitor->has_lost_belief)
        return 0;
    union word_value words[MAX_WORDS] = {
        {FORMAT}, {(uint64_t)monitor->tick}, {(uint64_t)monitor->next_tick}, [WORD_AUTOMATON] = {task->progress.hash}};
    words[WORD_VERDICT].bits = drops_failed ? VERDICT_FEASIBLE : monitor->verdict;
    size_t first_stage = WORD_BOX + 2 * (size_t)task->spec->model->state_count;
    size_t count = first_stage;
    for (size_t at = monitor_clocks_size(monitor); at < monitor->belief_size;) {
        struct belief_pair pair = pair_unpack(monitor->bytes, &at);
        if (drops_failed && pair.stage == STAGE_FAILED)
            continue;
        box_write(&task->model.frame, pair.shape, count == first_stage, words + WORD_BOX);
        size_t place = first_stage;
        while (place < count && words[place].bits != (uint64_t)pair.stage)
            place++;
        if (place == MAX_WORDS)
            return 0;
        words[place].bits = (uint64_t)pair.stage;
        count += place == count;
    }
    if (task->mission) {
        uint64_t clock_words[MAX_WORDS];
        int added = clocks_encode(task->mission, (const void *)monitor->bytes, monitor->tick, clock_words,
                                  (int)(MAX_WORDS - count));
        if (added < 0)
            return 0;
        for (int w = 0; w < added; w++)
            words[count++].bits = clock_words[w];
    }
    for (size_t w = 0; w < count; w++)
        words[w].bits = htole64(words[w].bits);
    memcpy(bytes, words, count * sizeof *words);
    return count * sizeof *words;
}

size_t monitor_checkpoint(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    return checkpoint_write(monitor, false, bytes);
}

size_t monitor_checkpoint_unfailed(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES])
{
    return checkpoint_write(monitor, true, bytes);
}

static bool mission_has_windows(const struct mission *mission)
{
    bool has_windows = mission->demands.count > 0;
    for (int v = 0; v < mission->demands.invariant_count; v++)
        has_windows = has_windows || mission->demands.invariants[v].first > 0 ||
                      mission->demands.invariants[v].last != TICK_NEVER;
    return has_windows;
}

bool monitor_has_progress(const struct monitor *monitor)
{
    if (monitor->task->mission)
        return monitor->tick >= 0 && mission_has_windows(monitor->task->mission);
    for (size_t at = 0; at < monitor->belief_size;) {
        int stage = pair_unpack(monitor->bytes, &at).stage;
        if (stage != STAGE_FAILED && stage != monitor->task->progress.task.start)
            return true;
    }
    return false;
}

static const struct shape *box_read(struct scratch *scratch, const struct frame *frame, const union word_value *box)
{
    double low[MAX_DIM] = {0};
    double high[MAX_DIM] = {0};
    for (int i = 0; i < frame->spec->state_count; i++, box += 2) {
        if (!(box[0].real <= box[1].real))
            scratch_fail(scratch, SCRATCH_REFUSED);
        double *own_low = &low[frame->axis[i]], *own_high = &high[frame->axis[i]];
        *own_low = frame_scale(frame, i, box[0].real);
        *own_high = frame_scale(frame, i, box[1].real);
        /* A mission's angle can stick out of its range. */
        bool straddles = frame->spec->wraps[i] && (*own_low < -1 - TOLERANCE || *own_high > 1 + TOLERANCE);
        *own_low = straddles ? -1 : clamp(*own_low, -1, 1);
        *own_high = straddles ? 1 : clamp(*own_high, -1, 1);
    }
    return shape_box(scratch, frame->dim, frame->planar, low, high);
}

/*
 * If the hash differs, another release has numbered the stages, and the saved numbers mean nothing. The belief then
 * takes every stage in which only standing clauses are open. STAGE_FAILED and STAGE_DONE have the same numbers in every
 * release.
 */
static void stages_fill(struct monitor *monitor, struct scratch *scratch, const union word_value *words, size_t count)
{
    const struct progress *progress = &monitor->task->progress;
    const struct frame *frame = &monitor->task->model.frame;
    struct belief_pair pair = {.shape = box_read(scratch, frame, words + WORD_BOX), .missed_region = MAX_REGIONS - 1};
    bool is_same_automaton = words[WORD_AUTOMATON].bits == progress->hash;
    struct belief belief = {0};
    for (size_t w = WORD_BOX + 2 * (size_t)frame->spec->state_count; w < count; w++) {
        if (is_same_automaton && words[w].bits >= (uint64_t)progress->task.stage_count)
            scratch_fail(scratch, SCRATCH_REFUSED);
        pair.stage = pair.earlier_stage = (int)words[w].bits;
        if (is_same_automaton || words[w].bits <= STAGE_DONE)
            belief_add(scratch, &belief, pair);
    }
    for (int stage = STAGE_DONE; stage < progress->task.stage_count && !is_same_automaton; stage++) {
        pair.stage = pair.earlier_stage = stage;
        if (stage_is_standing(progress, stage))
            belief_add(scratch, &belief, pair);
    }
    monitor_remember(monitor, scratch, belief, (struct belief){0}, false);
    monitor->next_tick =
        is_same_automaton || belief.count <= 2 ? (int64_t)words[WORD_NEXT_TICK].bits : monitor->tick + 1;
    monitor->open_clauses = 0;
    for (const struct belief_pair *held = belief.pairs; held < belief.pairs + belief.count; held++)
        monitor->open_clauses |= progress->task.stages[held->stage].open_clauses & progress->standing_clauses;
}

/* If the hash differs, the checkpoint was made with tables, and the clocks are those of any history. */
static void clocks_fill(struct monitor *monitor, struct scratch *scratch, const union word_value *words, size_t count)
{
    const struct mission *mission = monitor->task->mission;
    const struct model_spec *spec = mission->spec->model;
    bool has_clocks = words[WORD_AUTOMATON].bits == mission->progress->hash;
    struct box_belief belief = {box_of_shape(mission->frame, box_read(scratch, mission->frame, words + WORD_BOX)),
                                scratch_zeroed(scratch, mission_clocks_size(mission)),
                                .missed_region = MAX_REGIONS - 1};
    for (int i = 0; i < spec->state_count; i++)
        if (spec->wraps[i] &&
            words[WORD_BOX + 2 * i + 1].real - words[WORD_BOX + 2 * i].real < interval_width(state_range(spec, i)))
            belief.box.at[i] = (struct interval){words[WORD_BOX + 2 * i].real, words[WORD_BOX + 2 * i + 1].real};
    for (size_t w = WORD_BOX + 2 * (size_t)spec->state_count; w < count; w++) {
        belief.failure = words[w].bits == STAGE_FAILED ? FAILURE_POSSIBLE : belief.failure;
        if (has_clocks && words[w].bits > STAGE_OPEN &&
            !clocks_decode(mission, belief.clocks, monitor->tick, words[w].bits))
            scratch_fail(scratch, SCRATCH_REFUSED);
    }
    for (int d = 0; d < mission->demands.count && !has_clocks; d++)
        belief.clocks[d] = clock_of_any_history(&mission->demands.items[d], monitor->tick);
    monitor->open_clauses = clocks_open_clauses(mission, belief.clocks, monitor->tick);
    belief.is_done = !monitor->open_clauses;
    monitor_remember(monitor, scratch, box_belief_close(scratch, mission, &belief), (struct belief){0}, false);
    monitor->next_tick = has_clocks ? (int64_t)words[WORD_NEXT_TICK].bits : monitor->tick + 1;
}

static bool monitor_try_fill(struct monitor *monitor, struct workspace *workspace, const union word_value *words,
                             size_t count)
{
    if (setjmp(workspace->escape))
        return false;
    monitor->tick = (int64_t)words[WORD_TICK].bits;
    monitor->verdict = (uint8_t)words[WORD_VERDICT].bits;
    monitor->had_sample = true;
    (monitor->task->mission ? clocks_fill : stages_fill)(monitor, workspace_open(workspace, UINT64_MAX), words, count);
    return true;
}

struct monitor *monitor_resume(const struct task *task, struct workspace *workspace, const unsigned char *bytes,
                               size_t size, struct decision *last)
{
    union word_value words[MAX_WORDS] = {0};
    size_t count = size / sizeof *words;
    if (!(task->progress.standing_clauses || task_is_beyond_tables(task)) || size > sizeof words ||
        size % sizeof *words != 0 || count <= WORD_BOX + 2 * (size_t)task->spec->model->state_count)
        return NULL;
    memcpy(words, bytes, size);
    for (size_t w = 0; w < count; w++)
        words[w].bits = le64toh(words[w].bits);
    uint64_t sleep = words[WORD_NEXT_TICK].bits - words[WORD_TICK].bits;
    if (words[WORD_FORMAT].bits != FORMAT || words[WORD_TICK].bits > INT64_MAX / 2 || sleep < 1 || sleep > MAX_SLEEP ||
        (words[WORD_VERDICT].bits != VERDICT_FEASIBLE && words[WORD_VERDICT].bits != VERDICT_UNCERTAIN))
        return NULL;
    struct monitor *monitor = monitor_new(task);
    if (!monitor || !monitor_try_fill(monitor, workspace, words, count)) {
        monitor_free(monitor);
        return NULL;
    }
    *last = (struct decision){monitor->verdict, monitor->tick, monitor->next_tick, monitor->open_clauses,
                              .off_model = false};
    return monitor;
}
