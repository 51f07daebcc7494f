/*
 * Preloaded into stmond, to give it another machine.
 *   $STMON_SYNC_DELAY  A file with the seconds that each sync takes. A sync under way follows a change of it.
 *   $STMON_CLOCK_LEAD  A file with the seconds by which the uptime is ahead.
 *   $STMON_BOOT_ID     The path that stands for the kernel's boot id.
 *   $STMON_RUN         The path that stands for /run.
 */
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <time.h>
#include <unistd.h>

enum {
    NAPS_PER_SECOND = 100
};

FILE *machine_fopen(const char *path, const char *mode) __asm__("fopen64");
int machine_statfs(const char *path, struct statfs *system) __asm__("statfs64");
int machine_clock_gettime(clockid_t clock, struct timespec *time) __asm__("clock_gettime");
int machine_fsync(int fd) __asm__("fsync");
int machine_fdatasync(int fd) __asm__("fdatasync");

static const char *path_swap(const char *path, const char *usual, const char *variable)
{
    const char *other = strcmp(path, usual) == 0 ? getenv(variable) : NULL;
    return other ? other : path;
}

FILE *machine_fopen(const char *path, const char *mode)
{
    FILE *(*real)(const char *, const char *);
    *(void **)&real = dlsym(RTLD_NEXT, "fopen64");
    return real(path_swap(path, "/proc/sys/kernel/random/boot_id", "STMON_BOOT_ID"), mode);
}

int machine_statfs(const char *path, struct statfs *system)
{
    int (*real)(const char *, struct statfs *);
    *(void **)&real = dlsym(RTLD_NEXT, "statfs64");
    return real(path_swap(path, "/run", "STMON_RUN"), system);
}

static double seconds_read(const char *variable)
{
    const char *path = getenv(variable);
    FILE *file = path ? fopen(path, "re") : NULL;
    char text[32] = "";
    if (file && !fgets(text, sizeof text, file))
        text[0] = '\0';
    if (file)
        fclose(file);
    return strtod(text, NULL);
}

int machine_clock_gettime(clockid_t clock, struct timespec *time)
{
    int status = (int)syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_BOOTTIME)
        time->tv_sec += (time_t)seconds_read("STMON_CLOCK_LEAD");
    return status;
}

int machine_fsync(int fd)
{
    for (int naps = 0; naps < seconds_read("STMON_SYNC_DELAY") * NAPS_PER_SECOND; naps++)
        usleep(1000000 / NAPS_PER_SECOND);
    return (int)syscall(SYS_fsync, fd);
}

int machine_fdatasync(int fd)
{
    return machine_fsync(fd);
}
