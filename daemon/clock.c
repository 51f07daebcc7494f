#include "daemon/clock.h"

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

static void alarm_on_ready(uv_poll_t *watcher, int status, int events)
{
    (void)status;
    (void)events;
    struct alarm *alarm = watcher->data;
    uint64_t expirations;
    if (read(alarm->fd, &expirations, sizeof expirations) > 0)
        alarm->due_ns = NEVER;
}

int alarm_open(struct alarm *alarm, uv_loop_t *loop)
{
    alarm->due_ns = NEVER;
    alarm->fd = timerfd_create(CLOCK_BOOTTIME, TFD_NONBLOCK | TFD_CLOEXEC);
    if (alarm->fd < 0)
        return uv_translate_sys_error(errno);
    int status = uv_poll_init(loop, &alarm->watcher, alarm->fd);
    if (status < 0) {
        close(alarm->fd);
        return status;
    }
    alarm->watcher.data = alarm;
    return uv_poll_start(&alarm->watcher, UV_READABLE, alarm_on_ready);
}

void alarm_close(struct alarm *alarm)
{
    uv_close((uv_handle_t *)&alarm->watcher, NULL);
    close(alarm->fd);
}

void alarm_set(struct alarm *alarm, int64_t due_ns)
{
    /* Waking early now and then is cheaper than a system call at every turn of the loop. */
    if (due_ns >= alarm->due_ns)
        return;
    alarm->due_ns = due_ns;
    struct itimerspec setting = {.it_value = {.tv_sec = due_ns / SECOND, .tv_nsec = due_ns % SECOND}};
    timerfd_settime(alarm->fd, TFD_TIMER_ABSTIME, &setting, NULL);
}
