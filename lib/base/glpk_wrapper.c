#include "lib/base/glpk_wrapper.h"

#include <glpk.h>
#include <setjmp.h>
#include <string.h>

struct glpk_call {
    jmp_buf escape;
    struct error *error;
    bool has_message;
};

/*
 * Suppresses GLPK's output (by returning 1), and keeps the first line of an error. An error switches the output on
 * whatever the settings, so only a hook can keep GLPK quiet.
 */
static int glpk_on_output(void *context, const char *text)
{
    struct glpk_call *call = context;
    if (glp_at_error() && !call->has_message) {
        error_set(call->error, "GLPK failed: %.*s", (int)strcspn(text, "\n"), text);
        call->has_message = true;
    }
    return 1;
}

/* GLPK aborts the process if this hook returns. */
static void glpk_on_error(void *context)
{
    longjmp(((struct glpk_call *)context)->escape, 1);
}

bool glpk_run(void (*work)(void *context), void *context, struct error *error)
{
    /*
     * GLPK keeps an environment for each thread, with the hooks in it. The status is 0 if this call made the
     * environment, and 1 if there was one already. One made here is freed below, or it would leak when the thread ends.
     */
    int status = glp_init_env();
    if (status > 1)
        return error_set(error, "GLPK failed: it cannot start");
    struct glpk_call call = {.error = error};
    if (setjmp(call.escape)) {
        glp_free_env(); /* After an error, this is the only call that GLPK allows. */
        return false;
    }
    glp_term_hook(glpk_on_output, &call);
    glp_error_hook(glpk_on_error, &call);
    work(context);
    glp_error_hook(NULL, NULL);
    glp_term_hook(NULL, NULL);
    if (status == 0)
        glp_free_env();
    return true;
}
