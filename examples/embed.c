/* Monitors a drone that sinks at 1 m/s. Build: cc embed.c $(pkg-config --cflags --libs stmon) */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include <stmon.h>

static const char yaml[] = "models:\n"
                           "  drone: {step: 1s, state: {z: [0, 100]}, input: {u: [-2, 2]}, next: {z: z + u}}\n"
                           "tasks:\n"
                           "  climb: {model: drone, formula: 'F[0,30s] z >= 60'}\n";

static bool fly(const struct stmon_task *task, struct stmon_monitor *monitor, char *error, size_t error_size)
{
    int z = stmon_task_find_variable(task, "z");
    for (int64_t tick = 0; tick >= 0; tick = stmon_monitor_next_poll(monitor)) {
        /* A real program sleeps until this tick, and then reads its sensor. */
        stmon_monitor_observe(monitor, z, 40.5 - (double)tick, 0);
        if (!stmon_monitor_step(monitor, tick, error, error_size))
            return false;
        printf("tick %" PRId64 ": %s\n", tick, stmon_verdict_name(stmon_monitor_verdict(monitor)));
    }
    return true;
}

int main(void)
{
    char error[1024];
    struct stmon_config *config = stmon_config_parse(yaml, strlen(yaml), "built-in.yaml", error, sizeof error);
    struct stmon_task *task = config ? stmon_task_compile(config, "climb", error, sizeof error) : NULL;
    struct stmon_monitor *monitor = task ? stmon_monitor_new(task, error, sizeof error) : NULL;
    bool ok = monitor && fly(task, monitor, error, sizeof error);
    if (!ok)
        fprintf(stderr, "%s\n", error);
    stmon_monitor_free(monitor);
    stmon_task_free(task);
    stmon_config_free(config);
    return ok ? 0 : 1;
}
