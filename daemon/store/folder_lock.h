/* Locks the state folder, so that only one daemon uses it at a time. */
#pragma once

#include "lib/base/error.h"

/* Creates the folder if need be. Returns a descriptor that holds the lock until it is closed, or -1 with errno set. */
int folder_lock(const char *path, struct error *error);
/* If the folder that `*lock` holds has been deleted or moved, creates and locks `path` anew, and replaces `*lock`. */
bool folder_keep_lock(const char *path, int *lock, struct error *error);
