#include "tools/bench/child_process.h"

#include <fcntl.h>
#include <ftw.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tools/bench/measure.h"

pid_t child_start(char *const *arguments)
{
    pid_t pid = must_work(fork(), "fork");
    if (pid > 0)
        return pid;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    setsid(); /* like a real service, since the scheduler shares out the cores by session */
    dup2(open("log", O_WRONLY | O_CREAT | O_CLOEXEC, S_IRUSR | S_IWUSR), STDERR_FILENO);
    execv(arguments[0], arguments);
    _exit(2);
}

void child_stop(pid_t pid)
{
    kill(pid, SIGTERM);
    waitpid(pid, NULL, 0);
}

double child_cpu_seconds(pid_t pid)
{
    clockid_t clock;
    struct timespec time = {0};
    must_work(clock_getcpuclockid(pid, &clock) == 0 ? clock_gettime(clock, &time) : -1, "CPU clock");
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

double child_resident_mib(pid_t pid)
{
    char text[128], *resident;
    snprintf(text, sizeof text, "/proc/%d/statm", pid);
    int fd = must_work(open(text, O_RDONLY | O_CLOEXEC), text);
    text[must_work((int)read(fd, text, sizeof text - 1), "statm")] = '\0';
    close(fd);
    /* The resident size is the second field, in pages. */
    strtod(text, &resident);
    return strtod(resident, NULL) * (double)sysconf(_SC_PAGESIZE) / (1 << 20);
}

char *path_resolve(const char *path)
{
    char *resolved = realpath(path, NULL);
    if (resolved)
        return resolved;
    perror(path);
    exit(2);
}

void folder_enter(char *name)
{
    must_work(mkdtemp(name) ? chdir(name) : -1, name);
}

static int entry_remove(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    return remove(path);
}

void folder_leave(const char *name)
{
    must_work(chdir(".."), "..");
    nftw(name, entry_remove, 4, FTW_DEPTH | FTW_PHYS);
}
