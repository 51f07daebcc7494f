/*
 * Linked into a copy of stmond, to hold a search open for as long as a test wants. The monitor still decides what is
 * long, and then searches for real. A worker first reads the FIFO $STMON_BLOCKING_FIFO to its end.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/monitor/monitor.h"

typedef struct decision step_function(struct monitor *, struct workspace *, int64_t, const struct observation *);
step_function step_real __asm__("__real_monitor_step");
step_function step_blocking __asm__("__wrap_monitor_step");

struct decision step_blocking(struct monitor *monitor, struct workspace *workspace, int64_t tick,
                              const struct observation *observation)
{
    const char *path = getenv("STMON_BLOCKING_FIFO");
    int fifo = path && gettid() != getpid() ? open(path, O_RDONLY) : -1;
    if (fifo >= 0) {
        for (char byte; read(fifo, &byte, 1) != 0;)
            continue;
        close(fifo);
    }
    return step_real(monitor, workspace, tick, observation);
}
