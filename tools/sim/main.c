/* stmon-sim: plays a config's vehicles over real sockets. */
#include <signal.h>
#include <stdlib.h>

#include "tools/sim/sim_vehicles.h"

enum {
    EXIT_BAD_INPUT = 2
};

static void time_is_up(uv_timer_t *timer)
{
    uv_stop(timer->loop);
}

static void signal_received(uv_signal_t *handle, int number)
{
    (void)number;
    uv_stop(handle->loop);
}

/* Runs the loop until the fleet is done, the duration is over, or a signal comes. Then it frees the fleet. */
static void sim_fleet_play(struct sim_fleet *fleet, uv_loop_t *loop, const struct config *config,
                           const struct sim_options *options)
{
    uv_timer_t deadline;
    uv_signal_t interrupt, terminate;
    uv_timer_init(loop, &deadline);
    uv_signal_init(loop, &interrupt);
    uv_signal_init(loop, &terminate);
    uv_signal_start(&interrupt, signal_received, SIGINT);
    uv_signal_start(&terminate, signal_received, SIGTERM);
    if (options->duration_ms)
        uv_timer_start(&deadline, time_is_up, options->duration_ms, 0);

    printf("playing %zu vehicles, seed %llu\n", config->vehicle_count, (unsigned long long)options->seed);
    uv_run(loop, UV_RUN_DEFAULT);
    sim_fleet_print_summary(fleet);

    uv_close((uv_handle_t *)&deadline, NULL);
    uv_close((uv_handle_t *)&interrupt, NULL);
    uv_close((uv_handle_t *)&terminate, NULL);
    sim_fleet_free(fleet);
}

static bool flight_assignment_play(const struct flight_assignment *assignment, const struct config *config,
                                   const struct sim_options *options, struct error *error)
{
    uv_loop_t loop;
    int status = uv_loop_init(&loop);
    if (status < 0)
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    struct sim_fleet *fleet = sim_fleet_new(&loop, config, assignment, options, error);
    bool opened = fleet != NULL;
    if (opened)
        sim_fleet_play(fleet, &loop, config, options);
    uv_loop_close(&loop);
    return opened;
}

static bool simulate(const struct sim_options *options, struct error *error)
{
    struct config *config = config_load(options->config, error);
    if (!config)
        return false;
    config_print_warnings(config, stderr);
    struct flight_assignment *assignment =
        config_read_keys(config, error) ? flight_assignment_new(config, options, error) : NULL;
    bool played = assignment && flight_assignment_play(assignment, config, options, error);
    flight_assignment_free(assignment);
    config_free(config);
    return played;
}

int main(int argc, char **argv)
{
    struct sim_options options;
    struct error error;
    signal(SIGPIPE, SIG_IGN);
    setvbuf(stdout, NULL, _IOLBF, 0);
    enum options_outcome outcome = options_parse(argc, argv, &options, &error);
    bool succeeded = outcome == OPTIONS_ANSWERED || (outcome == OPTIONS_RUN && simulate(&options, &error));
    if (!succeeded)
        fprintf(stderr, "stmon-sim: %s\n", error.message);
    free(options.rules);
    return succeeded ? EXIT_SUCCESS : EXIT_BAD_INPUT;
}
