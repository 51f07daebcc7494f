/*
 * The state of a standing task's monitor in a few bytes, so that the run's old samples can be deleted. A checkpoint
 * holds a box in the user's units and nothing of the tables, so every later release can resume from it.
 */
#pragma once

#include "lib/monitor/monitor.h"

enum {
    CHECKPOINT_MAX_BYTES = 512
};

/*
 * Returns the size written, or 0 if no checkpoint can be made now: the task is not a standing one, the run is over or
 * has not passed the task's span, the last sample was missing or unusable, or the belief has too many stages. A task
 * that is too long for tables need not be standing, or past its span.
 */
size_t monitor_checkpoint(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES]);
/*
 * The same for a monitor whose last decision had `doubts_past`, but without the histories in which the task has been
 * broken. A monitor that resumes from it is `feasible`.
 */
size_t monitor_checkpoint_unfailed(const struct monitor *monitor, unsigned char bytes[CHECKPOINT_MAX_BYTES]);
/* Whether a history that has not failed holds anything that a new monitor would lack, such as a window or a met goal.
 */
bool monitor_has_progress(const struct monitor *monitor);

/*
 * Returns a new monitor whose belief contains that of the monitor that wrote the checkpoint, and sets `last` to that
 * monitor's last decision. Returns NULL if the bytes are not a checkpoint of such a task, or if memory runs out.
 */
struct monitor *monitor_resume(const struct task *task, struct workspace *workspace, const unsigned char *bytes,
                               size_t size, struct decision *last);
