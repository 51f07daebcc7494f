#include "daemon/fleet/change_set.h"

#include <string.h>

void change_set_add_update(struct change_set *changes, const struct run_update *update)
{
    buffer_add(&changes->updates, update, sizeof *update);
    if (changes->updates.failed)
        return;
    compiled_config_retain(update->compiled);
    compiled_task_retain_spec(update->task);
    reason_retain(event_reason(&update->event));
}

void change_set_add_removal(struct change_set *changes, const char *vehicle, struct compiled_task *task)
{
    struct run_update update = {.task = task};
    run_summary_set_vehicle(&update.event.summary, vehicle);
    change_set_add_update(changes, &update);
}

size_t change_set_bytes(const struct change_set *changes)
{
    return changes->updates.length + changes->samples.length + changes->checkpoints.length;
}

size_t change_set_count(const struct change_set *changes)
{
    return changes->updates.length / sizeof(struct run_update);
}

const struct run_update *change_set_updates(const struct change_set *changes)
{
    return (const void *)changes->updates.data;
}

void change_set_clear(struct change_set *changes)
{
    for (size_t i = 0; i < change_set_count(changes); i++) {
        reason_release(event_reason(&change_set_updates(changes)[i].event));
        compiled_config_release(change_set_updates(changes)[i].compiled);
        compiled_task_release_spec(change_set_updates(changes)[i].task);
    }
    buffer_free(&changes->updates);
    buffer_free(&changes->samples);
    buffer_free(&changes->checkpoints);
    *changes = (struct change_set){0};
}

void change_set_move(struct change_set *changes, struct change_set *from)
{
    /* Unless a transaction has failed, `changes` is empty and can take over the buffers with no copying. */
    if (!changes->updates.data && !changes->samples.data && !changes->checkpoints.data) {
        *changes = *from;
        *from = (struct change_set){0};
        return;
    }
    for (size_t i = 0; i < change_set_count(from); i++)
        change_set_add_update(changes, &change_set_updates(from)[i]);
    changes->updates.failed |= from->updates.failed;
    buffer_add(&changes->samples, from->samples.data, from->samples.length);
    buffer_add(&changes->checkpoints, from->checkpoints.data, from->checkpoints.length);
    change_set_clear(from);
}
