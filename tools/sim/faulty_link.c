#include "tools/sim/faulty_link.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double REORDER_STEPS = 1.5; /* long enough for the next tick's reply to pass */

struct delayed_line {
    struct delayed_line *next;
    uint64_t due; /* ms of loop time */
    struct sim_route to;
    size_t length;
    char line[];
};

void faulty_link_init(struct faulty_link *link, uv_loop_t *loop, struct network *network, const struct faults *faults)
{
    *link = (struct faulty_link){.network = network, .faults = faults};
    uv_timer_init(loop, &link->timer);
    link->timer.data = link;
}

static void faulty_link_drop_first(struct faulty_link *link)
{
    struct delayed_line *delayed_line = link->delayed_lines;
    link->delayed_lines = delayed_line->next;
    free(delayed_line);
}

void faulty_link_close(struct faulty_link *link)
{
    while (link->delayed_lines)
        faulty_link_drop_first(link);
    uv_close((uv_handle_t *)&link->timer, NULL);
}

static void faulty_link_send_due(uv_timer_t *timer)
{
    struct faulty_link *link = timer->data;
    uint64_t now = uv_now(timer->loop);
    for (; link->delayed_lines && link->delayed_lines->due <= now; faulty_link_drop_first(link))
        if (route_is_open(&link->delayed_lines->to))
            network_send(link->network, &link->delayed_lines->to, link->delayed_lines->line,
                         link->delayed_lines->length);
    network_flush(link->network);
    if (link->delayed_lines)
        uv_timer_start(timer, faulty_link_send_due, link->delayed_lines->due - now, 0);
}

/* The line is sealed now, however long it is held. If there is no memory to hold it, it counts as lost on the link. */
static void faulty_link_send_after(struct faulty_link *link, const struct sim_route *to, struct signer *signer,
                                   const struct telemetry_message *message, uint64_t delay_ms)
{
    char line[TELEMETRY_MAX_LINE];
    size_t length = telemetry_format(message, line, sizeof line);
    if (signer->key)
        length = seal_append(&signer->end, signer->key->bytes, signer->end.peer, line, length, sizeof line);
    if (length && delay_ms == 0)
        network_send(link->network, to, line, length);
    struct delayed_line *delayed_line = length && delay_ms ? malloc(sizeof *delayed_line + length) : NULL;
    if (!delayed_line)
        return;
    uint64_t due = uv_now(link->timer.loop) + delay_ms;
    struct delayed_line **place = &link->delayed_lines;
    while (*place && (*place)->due <= due)
        place = &(*place)->next;
    *delayed_line = (struct delayed_line){.next = *place, .due = due, .to = *to, .length = length};
    memcpy(delayed_line->line, line, length);
    *place = delayed_line;
    if (link->delayed_lines == delayed_line)
        uv_timer_start(&link->timer, faulty_link_send_due, delay_ms, 0);
}

void faulty_link_send(struct faulty_link *link, const struct sim_route *to, struct signer *signer,
                      const struct telemetry_message *message)
{
    faulty_link_send_after(link, to, signer, message, 0);
}

/*
 * Applies loss, duplication and delay. An unasked sample is never delayed, because the daemon dates it by its arrival.
 */
static void faulty_link_transmit(struct faulty_link *link, const struct sim_route *to,
                                 const struct telemetry_message *message, struct state_report *report)
{
    const struct faults *faults = link->faults;
    if (random_chance(&report->random, faults->loss))
        return;
    for (int copies = 1 + random_chance(&report->random, faults->duplicate); copies > 0; copies--) {
        double delay_ms = random_real(&report->random, 0, faults->delay_ms);
        if (random_chance(&report->random, faults->reorder))
            delay_ms += REORDER_STEPS * (double)report->model->step_ns / 1e6;
        faulty_link_send_after(link, to, report->signer, message, report->run ? (uint64_t)delay_ms : 0);
    }
    if (faults->split)
        network_flush(link->network);
}

/* Sends a reply for the report's tick, but with the token of another run and a random state. */
static void faulty_link_send_stale(struct faulty_link *link, const struct sim_route *to, struct state_report *report)
{
    const struct model_spec *model = report->model;
    struct telemetry_message message = {
        .verb = TELEMETRY_STATE, .vehicle = report->vehicle, .run = "earlier", .tick = report->tick};
    struct state_vector state = state_draw(model, &report->random);
    for (int i = 0; i < model->state_count; i++)
        message.readings[message.reading_count++] =
            (struct telemetry_reading){model->states[i].name, state.values[i], false};
    faulty_link_send(link, to, report->signer, &message);
}

void faulty_link_report(struct faulty_link *link, const struct sim_route *to, struct state_report report)
{
    const struct faults *faults = link->faults;
    const struct model_spec *model = report.model;
    if (report.run && random_chance(&report.random, faults->stale))
        faulty_link_send_stale(link, to, &report);
    struct telemetry_message message = {
        .verb = TELEMETRY_STATE, .vehicle = report.vehicle, .run = report.run, .tick = report.tick};
    for (int i = 0; i < model->state_count; i++) {
        double value = report.state.values[i];
        if (isnan(value) || random_chance(&report.random, faults->omit))
            continue;
        if (faults->noise)
            value += random_real(&report.random, -model->noise[i], model->noise[i]);
        message.readings[message.reading_count++] = (struct telemetry_reading){model->states[i].name, value, false};
        if (faults->split) {
            faulty_link_transmit(link, to, &message, &report);
            message.reading_count = 0;
        }
    }
    if (message.reading_count)
        faulty_link_transmit(link, to, &message, &report);
}

bool faulty_link_authenticate(struct faulty_link *link, const struct sim_route *from, struct signer *signer,
                              const struct telemetry_message *message, const struct seal *seal)
{
    if (!signer->key || !seal)
        return !signer->key && !seal;
    enum seal_check check = seal_check(&signer->end, signer->key->bytes, seal);
    if (check == SEAL_STALE && message->verb != TELEMETRY_SYNC) {
        char line[TELEMETRY_MAX_LINE];
        size_t length = seal_write_sync(&signer->end, signer->key->bytes, seal, message->vehicle, line, sizeof line);
        network_send(link->network, from, line, length);
    }
    return check == SEAL_FRESH;
}
