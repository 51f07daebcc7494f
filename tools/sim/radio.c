#include "tools/sim/radio.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const double REORDER_STEPS = 1.5; /* long enough for the next tick's reply to pass */

struct parcel {
    struct parcel *next;
    uint64_t due; /* ms of loop time */
    struct route to;
    size_t length;
    char line[];
};

void radio_init(struct radio *radio, uv_loop_t *loop, struct network *network, const struct faults *faults)
{
    *radio = (struct radio){.network = network, .faults = faults};
    uv_timer_init(loop, &radio->timer);
    radio->timer.data = radio;
}

static void radio_drop_first(struct radio *radio)
{
    struct parcel *parcel = radio->parcels;
    radio->parcels = parcel->next;
    free(parcel);
}

void radio_close(struct radio *radio)
{
    while (radio->parcels)
        radio_drop_first(radio);
    uv_close((uv_handle_t *)&radio->timer, NULL);
}

static void radio_release(uv_timer_t *timer)
{
    struct radio *radio = timer->data;
    uint64_t now = uv_now(timer->loop);
    for (; radio->parcels && radio->parcels->due <= now; radio_drop_first(radio))
        if (route_is_open(&radio->parcels->to))
            network_send(radio->network, &radio->parcels->to, radio->parcels->line, radio->parcels->length);
    network_flush(radio->network);
    if (radio->parcels)
        uv_timer_start(timer, radio_release, radio->parcels->due - now, 0);
}

/* A line for which there is no memory is one more that is lost. */
static void radio_post(struct radio *radio, const struct route *to, struct signer *signer,
                       const struct telemetry_message *message, uint64_t delay_ms)
{
    char line[TELEMETRY_MAX_LINE];
    size_t length = telemetry_format(message, line, sizeof line);
    if (signer->key)
        length = seal_append(&signer->end, signer->key->bytes, signer->end.peer, line, length, sizeof line);
    if (length && delay_ms == 0)
        network_send(radio->network, to, line, length);
    struct parcel *parcel = length && delay_ms ? malloc(sizeof *parcel + length) : NULL;
    if (!parcel)
        return;
    uint64_t due = uv_now(radio->timer.loop) + delay_ms;
    struct parcel **place = &radio->parcels;
    while (*place && (*place)->due <= due)
        place = &(*place)->next;
    *parcel = (struct parcel){.next = *place, .due = due, .to = *to, .length = length};
    memcpy(parcel->line, line, length);
    *place = parcel;
    if (radio->parcels == parcel)
        uv_timer_start(&radio->timer, radio_release, delay_ms, 0);
}

void radio_say(struct radio *radio, const struct route *to, struct signer *signer,
               const struct telemetry_message *message)
{
    radio_post(radio, to, signer, message, 0);
}

/* An unasked sample is never held back: its arrival is all that tells its time. */
static void radio_transmit(struct radio *radio, const struct route *to, const struct telemetry_message *message,
                           struct report *report)
{
    const struct faults *faults = radio->faults;
    if (random_chance(&report->random, faults->loss))
        return;
    for (int copies = 1 + random_chance(&report->random, faults->duplicate); copies > 0; copies--) {
        double delay_ms = random_real(&report->random, 0, faults->delay_ms);
        if (random_chance(&report->random, faults->reorder))
            delay_ms += REORDER_STEPS * (double)report->model->step_ns / 1e6;
        radio_post(radio, to, report->signer, message, report->run ? (uint64_t)delay_ms : 0);
    }
    if (faults->split)
        network_flush(radio->network);
}

/* For the same tick, but of another run, and from anywhere. */
static void radio_say_stale(struct radio *radio, const struct route *to, struct report *report)
{
    const struct model_spec *model = report->model;
    struct telemetry_message message = {
        .verb = TELEMETRY_STATE, .vehicle = report->vehicle, .run = "earlier", .tick = report->tick};
    struct state state = state_draw(model, &report->random);
    for (int i = 0; i < model->state_count; i++)
        message.readings[message.reading_count++] =
            (struct telemetry_reading){model->states[i].name, state.values[i], false};
    radio_say(radio, to, report->signer, &message);
}

void radio_report(struct radio *radio, const struct route *to, struct report report)
{
    const struct faults *faults = radio->faults;
    const struct model_spec *model = report.model;
    if (report.run && random_chance(&report.random, faults->stale))
        radio_say_stale(radio, to, &report);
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
            radio_transmit(radio, to, &message, &report);
            message.reading_count = 0;
        }
    }
    if (message.reading_count)
        radio_transmit(radio, to, &message, &report);
}

bool radio_admit(struct radio *radio, const struct route *from, struct signer *signer,
                 const struct telemetry_message *message, const struct seal *seal)
{
    if (!signer->key || !seal)
        return !signer->key && !seal;
    enum seal_check check = seal_check(&signer->end, signer->key->bytes, seal);
    if (check == SEAL_STALE && message->verb != TELEMETRY_SYNC) {
        char line[TELEMETRY_MAX_LINE];
        size_t length = seal_write_sync(&signer->end, signer->key->bytes, seal, message->vehicle, line, sizeof line);
        network_send(radio->network, from, line, length);
    }
    return check == SEAL_FRESH;
}
