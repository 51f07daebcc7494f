/* Every use of GLPK goes through this wrapper, because GLPK's own response to an error is to print and abort. */
#pragma once

#include "lib/base/error.h"

/*
 * Calls `work`, which may use GLPK on this thread, and must delete the problems that it creates. If GLPK meets an
 * error, `work` is cut short, all that GLPK holds for this thread is freed, and the result is false. So `work` must own
 * nothing else across a call of GLPK, and must not leave by longjmp().
 */
bool glpk_run(void (*work)(void *context), void *context, struct error *error);
