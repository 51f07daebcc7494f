/* The one way into GLPK, which left to itself prints an error and aborts the process. */
#pragma once

#include "lib/base/error.h"

/*
 * Calls `work`, which may use GLPK on this thread, and must delete the problems that it creates. If GLPK meets an
 * error, `work` is cut short, all that GLPK holds for this thread is freed, and the result is false. So `work` must own
 * nothing else across a call of GLPK, and must not leave by longjmp().
 */
bool solver_run(void (*work)(void *context), void *context, struct error *error);
