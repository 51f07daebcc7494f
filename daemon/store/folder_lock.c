#include "daemon/store/folder_lock.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool folder_make(const char *path)
{
    char parent[PATH_MAX];
    for (const char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        mkdir(parent, S_IRWXU | S_IRGRP | S_IXGRP);
    }
    return mkdir(path, S_IRWXU | S_IRGRP | S_IXGRP) == 0 || errno == EEXIST;
}

/* The lock is on the folder itself, so that it takes no room on a full disk. */
int folder_lock(const char *path, struct error *error)
{
    int fd = folder_make(path) && access(path, W_OK) == 0 ? open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
        return fd;
    int cause = errno;
    if (fd >= 0)
        close(fd);
    error_set(error, "cannot use the state_dir %s: %s", path,
              cause == EWOULDBLOCK ? "it is in use by another stmond" : strerror(cause));
    errno = cause;
    return -1;
}

bool folder_keep_lock(const char *path, int *lock, struct error *error)
{
    struct stat held, named;
    if (fstat(*lock, &held) == 0 && stat(path, &named) == 0 && held.st_dev == named.st_dev &&
        held.st_ino == named.st_ino)
        return true;
    int fd = folder_lock(path, error);
    if (fd < 0)
        return false;
    close(*lock);
    *lock = fd;
    return true;
}
