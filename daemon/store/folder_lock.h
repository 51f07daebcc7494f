/* The state folder, which belongs to one daemon at a time. */
#pragma once

#include "lib/base/error.h"

/* Creates it if need be. Returns a descriptor that holds the lock until it is closed, or -1 with errno set. */
int folder_lock(const char *path, struct error *error);
/* If the folder at `path` is no longer the one that `*lock` holds, makes and locks it anew. */
bool folder_keep_lock(const char *path, int *lock, struct error *error);
