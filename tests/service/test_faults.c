/*
 * The fleet against a vehicle whose true course is known, under random noise, loss, delay, duplication, streaming,
 * stalls and steps of the wall clock. The vehicle has no memory: it answers a poll with its state at that moment.
 * Usage: test_faults [FIRST_SEED [RUNS]]
 */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/links/dialect.h"
#include "tools/sim/random.h"

enum {
    HORIZON = 40,
    MAX_PACKETS = 4096,
};

#define STEP (500 * MILLISECOND)
#define NOISE 0.05
#define SPEED 1.1 /* input and disturbance */

static const char config_text[] =
    "models: {m: {step: 500ms, state: {x: [-20, 120], y: [-20, 120]}, input: {u: [-1, 1]}, next: {x: x + u, y: y},\n"
    "             disturbance: {x: 0.1}, noise: {x: 0.05}}}\n"
    "tasks: {t: {model: m, formula: 'G[0,40] x <= 50 and G[40,40] x >= 42'}}\n"
    "vehicles: {v: {task: t}}\n";

struct packet {
    int64_t at;
    char line[96];
};

struct trial {
    uint64_t seed;
    struct random random;
    double x[HORIZON + 1];
    double loss, duplication, stalling;
    int64_t delay, period; /* NEVER: it does not stream */
    bool mute, split;
    int64_t now, origin; /* NEVER until the vehicle has begun */
    struct fleet *fleet;
    struct drops drops;
    int count;
    struct packet packets[MAX_PACKETS];
};

static void require(const struct trial *trial, bool holds, const char *claim)
{
    if (holds)
        return;
    fprintf(stderr, "seed %" PRIu64 ": %s\n", trial->seed, claim);
    exit(EXIT_FAILURE);
}

static void trial_draw(struct trial *trial)
{
    struct random *random = &trial->random;
    double goal = random_real(random, 40, 50);
    trial->x[0] = random_real(random, 40, 49);
    for (int k = 0; k < HORIZON; k++) {
        double push = (goal - trial->x[k]) / 4 + random_real(random, -1.5, 1.5);
        trial->x[k + 1] = trial->x[k] + fmax(-SPEED, fmin(SPEED, push));
    }
    trial->loss = random_chance(random, 0.6) ? random_real(random, 0, 0.6) : 0;
    trial->duplication = random_real(random, 0, 0.3);
    trial->stalling = random_chance(random, 0.4) ? 0.03 : 0;
    trial->delay = random_chance(random, 0.5) ? random_int(random, 0, 2000) * MILLISECOND : 0;
    trial->period = random_chance(random, 0.5) ? random_int(random, 20, 1200) * MILLISECOND : NEVER;
    trial->mute = trial->period != NEVER && random_chance(random, 0.5);
    trial->split = random_chance(random, 0.3);
}

/* The first tick from which the task cannot be met, or past the horizon. */
static int trial_doom(const struct trial *trial)
{
    int k = 0;
    while (k <= HORIZON && trial->x[k] <= 50 && trial->x[k] + SPEED * (HORIZON - k) >= 42)
        k++;
    return k;
}

static double trial_measure(struct trial *trial, int64_t time)
{
    double ticks = fmin((double)(time - trial->origin) / STEP, HORIZON);
    int k = MIN((int)ticks, HORIZON - 1);
    double error = random_chance(&trial->random, 0.5) ? NOISE : -NOISE;
    return trial->x[k] + (ticks - k) * (trial->x[k + 1] - trial->x[k]) + error;
}

static void trial_post(struct trial *trial, int64_t time, int64_t most_delay, const char *head, const char *readings)
{
    if (time > trial->origin && random_chance(&trial->random, trial->loss))
        return;
    do {
        require(trial, trial->count < MAX_PACKETS, "the test has no room for a packet");
        struct packet *packet = &trial->packets[trial->count++];
        packet->at = time + (int64_t)random_real(&trial->random, 0, (double)most_delay);
        snprintf(packet->line, sizeof packet->line, "STATE v %s %s", head, readings);
    } while (random_chance(&trial->random, trial->duplication));
}

static void trial_report(struct trial *trial, int64_t time, int64_t most_delay, const char *head)
{
    char readings[40];
    snprintf(readings, sizeof readings, "x=%.17g%s", trial_measure(trial, time), trial->split ? "" : " y=1");
    trial_post(trial, time, most_delay, head, readings);
    if (trial->split)
        trial_post(trial, time, most_delay, head, "y=1");
}

static enum delivery trial_send(void *context, struct vehicle *vehicle, const struct notice *notice)
{
    (void)vehicle;
    struct trial *trial = context;
    trial->origin = MIN(trial->origin, trial->now);
    if (notice->kind != NOTICE_POLL || trial->mute)
        return DELIVERY_DATAGRAM;
    char head[40];
    snprintf(head, sizeof head, "%s %" PRId64, notice->run, notice->tick);
    /* What the protocol asks of a vehicle: a first poll within the grace gets the state of the tick itself. */
    int64_t tick_time = trial->origin + notice->tick * STEP;
    int64_t time = trial->now - tick_time <= 100 * MILLISECOND ? tick_time : trial->now;
    trial_report(trial, time, notice->tick ? trial->delay : 0, head);
    return DELIVERY_DATAGRAM;
}

static int64_t trial_now(void *trial)
{
    return ((struct trial *)trial)->now;
}

static int64_t trial_wall(void *trial)
{
    return random_int(&((struct trial *)trial)->random, 0, 1000000) * SECOND;
}

static void trial_offload(void *trial, struct search *search)
{
    (void)search;
    require(trial, false, "a decision on this small task was long");
}

/* In the order of arrival, as from a socket's queue. */
static void trial_deliver(struct trial *trial)
{
    for (;;) {
        struct packet *first = trial->packets;
        for (int i = 1; i < trial->count; i++)
            first = trial->packets[i].at < first->at ? &trial->packets[i] : first;
        if (trial->count == 0 || first->at > trial->now)
            return;
        struct packet packet = *first;
        *first = trial->packets[--trial->count];
        struct inbox inbox = {.fleet = trial->fleet, .drops = &trial->drops, .arrival = {packet.at, packet.at}};
        text_dialect.read_datagram(&inbox, packet.line, strlen(packet.line));
    }
}

static struct vehicle_report trial_check(const struct trial *trial)
{
    struct vehicle_report report = fleet_report(trial->fleet, fleet_vehicle(trial->fleet, 0));
    enum verdict verdict = report.summary.verdict;
    int doom = trial_doom(trial);
    require(trial, report.off_model_count == 0, "a vehicle that obeys its model was called off-model");
    require(trial, verdict != VERDICT_VIOLATED || doom <= report.summary.tick, "a false violated");
    require(trial, verdict != VERDICT_SATISFIED || doom > HORIZON, "a false satisfied");
    if (verdict != VERDICT_FEASIBLE)
        return report;
    require(trial, doom > report.summary.tick, "feasible at a tick that is not");
    /* A poll that a stall has put at the end of its tick still gets half a step for its reply. */
    require(trial, doom > HORIZON || trial->now <= trial->origin + doom * STEP + STEP * 3 / 2,
            "feasible after a breach");
    require(trial,
            doom > HORIZON || report.next_poll_ms == 0 ||
                trial->now + report.next_poll_ms * MILLISECOND <= trial->origin + doom * STEP,
            "asleep through a breach");
    return report;
}

static enum verdict trial_play(struct trial *trial)
{
    for (int64_t stream_at = trial->period == NEVER ? NEVER : trial->now;;) {
        while (fleet_next_due(trial->fleet) <= trial->now)
            fleet_advance(trial->fleet);
        struct vehicle_report report = trial_check(trial);
        if (verdict_is_final(report.summary.verdict))
            return report.summary.verdict;
        require(trial, trial->now < trial->origin + 3 * STEP * HORIZON, "the run does not end");

        int64_t next = MIN(stream_at, fleet_next_due(trial->fleet));
        for (int i = 0; i < trial->count; i++)
            next = MIN(next, trial->packets[i].at);
        trial->now = MAX(next, trial->now);
        if (random_chance(&trial->random, trial->stalling))
            trial->now += random_int(&trial->random, 0, 3000) * MILLISECOND;
        for (; stream_at <= trial->now; stream_at += trial->period)
            trial_report(trial, stream_at, stream_at > trial->origin ? 10 * MILLISECOND : 0, "- -");
        trial_deliver(trial);
    }
}

static enum verdict trial_run(struct catalog *catalog, uint64_t seed)
{
    static struct trial trial;
    trial = (struct trial){.seed = seed, .random = {seed}, .now = SECOND, .origin = NEVER};
    trial_draw(&trial);
    struct error error;
    trial.fleet = fleet_new(catalog,
                            (struct fleet_host){.context = &trial,
                                                .now_ns = trial_now,
                                                .wall_ns = trial_wall,
                                                .send = trial_send,
                                                .offload = trial_offload},
                            1);
    require(&trial, trial.fleet && fleet_start_all(trial.fleet, &error), "the fleet does not start");
    enum verdict verdict = trial_play(&trial);
    fleet_free(trial.fleet);
    return verdict;
}

int main(int argc, char **argv)
{
    uint64_t first = argc > 1 ? strtoull(argv[1], NULL, 10) : 1;
    long runs = argc > 2 ? strtol(argv[2], NULL, 10) : 2000;
    struct error error;
    struct config *config = config_parse(config_text, strlen(config_text), "faults.yaml", &error);
    struct catalog *catalog = config ? catalog_compile(config, NULL, &error) : NULL;
    if (!catalog) {
        fprintf(stderr, "%s\n", error.message);
        return EXIT_FAILURE;
    }
    long outcomes[VERDICT_COUNT] = {0};
    for (long i = 0; i < runs; i++)
        outcomes[trial_run(catalog, first + (uint64_t)i)]++;
    catalog_release(catalog);

    bool mixed = true;
    for (enum verdict verdict = VERDICT_VIOLATED; verdict <= VERDICT_INCONCLUSIVE; verdict++) {
        printf("%s: %ld\n", verdict_name(verdict), outcomes[verdict]);
        mixed = mixed && outcomes[verdict] >= runs / (verdict == VERDICT_INCONCLUSIVE ? 20 : 6);
    }
    return mixed ? EXIT_SUCCESS : EXIT_FAILURE;
}
