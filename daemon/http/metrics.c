#include "daemon/http/metrics.h"

#include <inttypes.h>

/* A metric whose HELP and TYPE lines have been written, and whose samples follow. */
struct metric_family {
    struct buffer *out;
    const char *name;
};

static struct metric_family family_begin(struct buffer *out, const char *name, const char *type, const char *help)
{
    buffer_format(out, "# HELP stmon_%s %s\n# TYPE stmon_%s %s\n", name, help, name, type);
    return (struct metric_family){out, name};
}

static void family_add(struct metric_family family, const char *label, const char *text, int64_t value)
{
    buffer_format(family.out, "stmon_%s{%s=\"%s\"} %" PRId64 "\n", family.name, label, text, value);
}

static void single_write(struct buffer *out, const char *name, const char *type, const char *help, int64_t value)
{
    family_begin(out, name, type, help);
    buffer_format(out, "stmon_%s %" PRId64 "\n", name, value);
}

/* Prometheus wants cumulative buckets, with bounds in seconds. */
static void histogram_write(struct buffer *out, const char *name, const char *help, const struct histogram *histogram)
{
    family_begin(out, name, "histogram", help);
    int64_t total = 0;
    for (int i = 0; i < HISTOGRAM_BOUNDS; i++) {
        total += histogram->counts[i];
        buffer_format(out, "stmon_%s_bucket{le=\"%g\"} %" PRId64 "\n", name,
                      (double)histogram_bound_ns(i) / (double)SECOND, total);
    }
    total += histogram->counts[HISTOGRAM_BOUNDS];
    buffer_format(out, "stmon_%s_bucket{le=\"+Inf\"} %" PRId64 "\n", name, total);
    buffer_format(out, "stmon_%s_sum %.9f\n", name, histogram->sum_ns / (double)SECOND);
    buffer_format(out, "stmon_%s_count %" PRId64 "\n", name, total);
}

static void counters_write(const struct run_counters *counters, struct buffer *out)
{
    single_write(out, "runs_started_total", "counter", "Runs begun.", counters->runs_started);
    struct metric_family verdicts =
        family_begin(out, "verdicts_total", "counter", "Changes of verdict, by the new one.");
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++)
        if (verdict != VERDICT_PENDING)
            family_add(verdicts, "verdict", verdict_name((enum verdict)verdict), counters->verdicts[verdict]);
    single_write(out, "polls_sent_total", "counter", "Ticks for which a poll was sent.", counters->polls_sent);
    single_write(out, "polls_saved_total", "counter", "Ticks that needed no poll.", counters->polls_saved);
    single_write(out, "polls_repeated_total", "counter", "Polls sent again.", counters->polls_repeated);
    single_write(out, "polls_missed_total", "counter", "Polls not sent or not answered in time.",
                 counters->polls_missed);
    single_write(out, "off_model_samples_total", "counter", "Samples that the model does not allow.",
                 counters->off_model);
    single_write(out, "explanations_skipped_total", "counter", "Verdicts whose full reason was not worked out unasked.",
                 counters->reasons_skipped);
    histogram_write(out, "poll_lateness_seconds", "From a poll's tick until the daemon turned to it.",
                    &counters->poll_lateness);
    histogram_write(out, "decision_duration_seconds", "From a complete sample to its verdict.",
                    &counters->decision_time);
}

static void fleet_counts_write(const struct fleet_counts *counts, struct buffer *out)
{
    struct metric_family phases = family_begin(out, "vehicles", "gauge", "Vehicles, by the state of their latest run.");
    for (int phase = 0; phase <= RUN_STOPPED; phase++)
        family_add(phases, "state", run_phase_name((enum run_phase)phase), counts->phases[phase]);
    struct metric_family links = family_begin(out, "links", "gauge", "Vehicles with a run under way, by their link.");
    for (int link = 0; link <= LINK_OK; link++)
        family_add(links, "link", link_state_name((enum link_state)link), counts->links[link]);
    single_write(out, "uncertain_vehicles", "gauge", "Vehicles whose verdict is uncertain.", counts->uncertain);
    single_write(out, "violated_vehicles", "gauge", "Vehicles that have lost a standing task and not recovered.",
                 counts->in_violation);
}

void metrics_write(const struct route_context *context, struct buffer *out)
{
    family_add(family_begin(out, "build_info", "gauge", "The version of stmond."), "version", STMON_VERSION, 1);
    counters_write(fleet_run_counters(context->fleet), out);
    fleet_counts_write(&context->counter.last, out);
    struct metric_family drops = family_begin(out, "drops_total", "counter", "What was thrown away, by cause.");
    for (int drop = 0; drop < DROP_CAUSES; drop++)
        family_add(drops, "cause", drop_name((enum drop)drop), context->drops->counts[drop]);
    struct health health = health_read(context->probe);
    single_write(out, "overloaded", "gauge", "1 while polls or decisions are late.",
                 fleet_is_overloaded(context->fleet));
    single_write(out, "store_failing", "gauge", "1 while the store is slow, failing or was lately lost.",
                 health.store_problem != NULL);
    single_write(out, "reload_failed", "gauge", "1 if the latest reload was refused.", health.reload_failed);
}
