/* Real errors inside GLPK: its own limit on memory is made to run out in the middle of the simplex method. */
#include <glpk.h>
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "lib/base/glpk_wrapper.h"
#include "lib/fit/fit.h"
#include "lib/monitor/referee/feasibility_search.h"
#include "tests/support/monitor_fixture.h"

enum {
    MIB = 1 << 20,
    THREADS = 4,
    ROUNDS = 200,
};

static bool starved;
static int starvations;

int simplex_real(glp_prob *problem, const glp_smcp *settings) __asm__("__real_glp_simplex");
int simplex_starving(glp_prob *problem, const glp_smcp *settings) __asm__("__wrap_glp_simplex");

int simplex_starving(glp_prob *problem, const glp_smcp *settings)
{
    if (starved) {
        size_t used;
        glp_mem_usage(NULL, NULL, &used, NULL);
        glp_mem_limit((int)(used / MIB) + 2);
        glp_alloc(1, (int)(2 * MIB - used % MIB) - 200);
        starvations++;
    }
    return simplex_real(problem, settings);
}

/* Starves GLPK during `work`, which must print nothing and, once warmed up, leave no more memory in use. */
static void starve(void (*work)(void *context), void *context)
{
    FILE *output = tmpfile();
    assert_non_null(output);
    fflush(NULL);
    int out = dup(STDOUT_FILENO), err = dup(STDERR_FILENO);
    dup2(fileno(output), STDOUT_FILENO);
    dup2(fileno(output), STDERR_FILENO);
    starved = true;
    starvations = 0;
    size_t in_use[4];
    for (int round = 0; round < 4; round++) {
        work(context);
        in_use[round] = mallinfo2().uordblks + mallinfo2().hblkhd;
    }
    starved = false;
    fflush(NULL);
    dup2(out, STDOUT_FILENO);
    dup2(err, STDERR_FILENO);
    close(out);
    close(err);
    assert_int_equal(lseek(fileno(output), 0, SEEK_END), 0);
    fclose(output);
    assert_true(starvations > 0);
    assert_true(in_use[3] < in_use[1] + 1024);
    assert_int_equal(glp_free_env(), 1); /* There is none left to free. */
}

struct referee_call {
    const struct task *task;
    enum feasibility feasibility;
};

/* Asks whether the task can be completed from any state at all. */
static void referee_call_run(void *context)
{
    struct referee_call *referee_call = context;
    struct box boxes[SEARCH_TICKS + 1];
    for (int k = 0; k <= SEARCH_TICKS; k++)
        boxes[k] = (struct box){{-1, -1}, {1, 1}};
    struct scratch scratch;
    scratch_init(&scratch, 64 * MIB, NULL);
    struct belief_pair anywhere = {.shape = shape_whole(&scratch, 2, false),
                                   .stage = referee_call->task->progress.task.start};
    struct referee_query query = {&scratch, referee_call->task, anywhere, 10, UINT64_MAX, .look_ahead = SEARCH_TICKS};
    struct witness witness;
    referee_call->feasibility = branch_and_bound_decide(&query, boxes, &witness);
    assert_null(scratch.escape);
    scratch_destroy(&scratch);
}

static void the_referee_gives_up_and_works_again(void **unused)
{
    (void)unused;
    struct monitor_fixture fixture = fixture_open(CART, "F[5,10] (x >= 30 and y <= 4)");
    struct referee_call referee_call = {.task = fixture.task};
    starve(referee_call_run, &referee_call);
    assert_int_equal(referee_call.feasibility, FEASIBILITY_UNKNOWN);
    referee_call_run(&referee_call);
    assert_int_equal(referee_call.feasibility, FEASIBILITY_POSSIBLE);
    fixture_close(&fixture);
}

struct fitting {
    struct sample_spool logs;
    struct fit fit;
    struct error error;
    bool fitted;
};

static void fitting_run(void *context)
{
    struct fitting *fitting = context;
    fitting->fitted = fit_run(&fitting->logs, 0.1, &fitting->fit, &fitting->error);
}

static void fit_names_the_error_and_works_again(void **unused)
{
    (void)unused;
    struct config *config = fixture_config(CART, "", "G[0,5] x <= 30");
    struct fitting fitting = {.logs.spec = config->models};
    char rows[] = "tick,x,y\n0,1,1\n1,2,1.5\n2,2.5,1\n3,2,2\n";
    FILE *file = fmemopen(rows, strlen(rows), "r");
    struct trace *trace = trace_open_stream(file, "rows", config->models, NULL, &fitting.error);
    assert_true(trace && sample_spool_add(&fitting.logs, trace, "rows", &fitting.error));
    trace_close(trace);
    fclose(file);
    starve(fitting_run, &fitting);
    assert_false(fitting.fitted);
    assert_non_null(strstr(fitting.error.message, "ticks 0 to 3 of trace 1: GLPK failed: glp_alloc: memory"));
    fitting_run(&fitting);
    assert_true(fitting.fitted);
    sample_spool_free(&fitting.logs);
    config_free(config);
}

static void columns_add(void *count)
{
    glp_prob *problem = glp_create_prob();
    glp_add_cols(problem, *(int *)count);
    glp_delete_prob(problem);
}

static void *thread_alternate(void *right)
{
    for (int round = 0; round < ROUNDS; round++) {
        struct error error;
        int count = round % 2 ? 1000 : -1;
        *(atomic_int *)right += glpk_run(columns_add, &count, &error) == (count > 0);
    }
    return NULL;
}

static void an_error_stays_in_its_thread(void **unused)
{
    (void)unused;
    pthread_t threads[THREADS];
    atomic_int right = 0;
    for (int i = 0; i < THREADS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, thread_alternate, &right), 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert_int_equal(right, THREADS * ROUNDS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_referee_gives_up_and_works_again),
        cmocka_unit_test(fit_names_the_error_and_works_again),
        cmocka_unit_test(an_error_stays_in_its_thread),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
