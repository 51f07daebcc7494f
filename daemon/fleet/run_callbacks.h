/* The fleet's side of `struct run_host`: what it does when a run polls, decides or changes. */
#pragma once

#include "daemon/runs/run.h"

/* `host` must be the one in a fleet. Its workspace is NULL if memory runs out. */
void run_callbacks_init(struct run_host *host);
