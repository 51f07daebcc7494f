#include "tools/bench/fleet_sites.h"

#include <ctype.h>
#include <glob.h>
#include <stdlib.h>

#include "tools/sim/flight.h"

static const char *text_find(const char *text, const char *word)
{
    const char *found = strstr(text, word);
    if (found)
        return found;
    fprintf(stderr, "the mission's config lacks '%s'\n", word);
    exit(2);
}

void sites_write(FILE *file, const struct task_spec *task)
{
    char *text = NULL;
    FILE *source = must_have(fopen(task->place.file, "re"));
    must_work((int)getdelim(&text, &(size_t){0}, '\0', source), task->place.file);
    fclose(source);
    const char *tasks = text_find(text, "\ntasks:\n") + strlen("\ntasks:\n"), *body = text_find(tasks, "\n");
    const char *fence = text_find(body, "polygon:"), *fence_end = text_find(fence, "]]");
    fwrite(text, 1, (size_t)(tasks - text), file);
    for (int site = 0; site < SITES; site++) {
        fprintf(file, "  site%d:", site);
        for (const char *c = body; *c; c++) {
            if (c > fence && c <= fence_end && strchr(",]", *c) && isdigit((unsigned char)c[-1]))
                fprintf(file, "*%.2f", 1 + 0.01 * site);
            fputc(*c, file);
        }
    }
    free(text);
}

/* The trace has its noise already, so its values are kept as they are. */
static struct sampled_flight trace_load(const char *path, const struct task_spec *task)
{
    struct error error;
    struct flight *flight = flight_load(path, task, &error);
    if (!flight) {
        fprintf(stderr, "%s\n", error.message);
        exit(2);
    }
    struct sampled_flight sampled = {flight->length,
                                     must_have(calloc((size_t)flight->length, sizeof *sampled.samples))};
    for (int tick = 0; tick < flight->length; tick++)
        for (int i = 0; i < task->model->state_count; i++)
            sampled.samples[tick].low[i] = sampled.samples[tick].high[i] = flight->states[tick].values[i];
    free(flight);
    return sampled;
}

struct random_flights sites_load_flights(const char *folder)
{
    char pattern[4096];
    glob_t traces = {0};
    snprintf(pattern, sizeof pattern, "%s/*.csv", folder);
    must_work(glob(pattern, 0, NULL, &traces) == 0 ? 0 : -1, pattern);
    struct random_flights flights = {.config = must_load(folder),
                                     .all = must_have(calloc(traces.gl_pathc, sizeof *flights.all))};
    flights.task = must_compile(flights.config->tasks);
    for (size_t t = 0; t < traces.gl_pathc; t++)
        flights.all[flights.count++] = trace_load(traces.gl_pathv[t], flights.config->tasks);
    globfree(&traces);
    return flights;
}
