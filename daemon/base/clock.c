#include "daemon/base/clock.h"

#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

static int64_t clock_read_ns(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

int64_t clock_now_ns(void)
{
    return clock_read_ns(CLOCK_BOOTTIME);
}

int64_t clock_wall_ns(void)
{
    return clock_read_ns(CLOCK_REALTIME);
}

static void loop_timer_on_ready(uv_poll_t *watcher, int status, int events)
{
    (void)status;
    (void)events;
    struct loop_timer *timer = watcher->data;
    uint64_t expirations;
    if (read(timer->fd, &expirations, sizeof expirations) > 0)
        timer->due_ns = NEVER;
}

int loop_timer_open(struct loop_timer *timer, uv_loop_t *loop)
{
    timer->due_ns = NEVER;
    timer->fd = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    if (timer->fd < 0)
        return uv_translate_sys_error(errno);
    int status = uv_poll_init(loop, &timer->watcher, timer->fd);
    if (status < 0) {
        close(timer->fd);
        return status;
    }
    timer->watcher.data = timer;
    return uv_poll_start(&timer->watcher, UV_READABLE, loop_timer_on_ready);
}

void loop_timer_close(struct loop_timer *timer)
{
    uv_close((uv_handle_t *)&timer->watcher, NULL);
    close(timer->fd);
}

void loop_timer_set(struct loop_timer *timer, int64_t due_ns)
{
    /* Waking early now and then is cheaper than a system call at every turn of the loop. */
    if (due_ns >= timer->due_ns)
        return;
    timer->due_ns = due_ns;
    struct itimerspec setting = {.it_value = {.tv_sec = due_ns / SECOND, .tv_nsec = due_ns % SECOND}};
    timerfd_settime(timer->fd, TFD_TIMER_ABSTIME, &setting, NULL);
}
