#include "lib/base/glpk_wrapper.h"

#include <glpk.h>
#include <setjmp.h>
#include <string.h>

struct glpk_call {
    jmp_buf escape;
    struct error *error;
    bool has_message;
};

/* An error switches GLPK's output on whatever its settings, so only a hook can keep it quiet. */
static int glpk_on_output(void *context, const char *text)
{
    struct glpk_call *call = context;
    if (glp_at_error() && !call->has_message) {
        error_set(call->error, "GLPK failed: %.*s", (int)strcspn(text, "\n"), text);
        call->has_message = true;
    }
    return 1;
}

static void glpk_on_error(void *context)
{
    longjmp(((struct glpk_call *)context)->escape, 1);
}

bool solver_run(void (*work)(void *context), void *context, struct error *error)
{
    /* GLPK keeps an environment for each thread, with the hooks in it. One of our making would outlive a worker. */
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
