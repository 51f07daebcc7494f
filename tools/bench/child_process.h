/* Runs a program in a folder of its own, and measures it. A failure ends the benchmark with a message. */
#pragma once

#include <sys/types.h>

/* The child's standard error goes to the file "log", and the child is killed if this process dies. */
pid_t child_start(char *const *arguments);
void child_stop(pid_t pid);
/* Counts all of the child's threads, in user code and in the kernel. */
double child_cpu_seconds(pid_t pid);
double child_resident_mib(pid_t pid);

/* Returns an absolute path, for the caller to free. */
char *path_resolve(const char *path);
/*
 * Makes and enters a folder below the current one, so that a store there is on the disk that holds the build. `name`
 * ends in XXXXXX, which is filled in.
 */
void folder_enter(char *name);
/* Leaves that folder, and deletes it. */
void folder_leave(const char *name);
