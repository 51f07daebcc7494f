/* The input is what a client sends: to the control socket if its length is even, and else to the read-only port. */
#include <jansson.h>
#include <string.h>

#include "daemon/clients/client_session.h"
#include "proto/line_reader.h"
#include "tests/fuzz/fuzz.h"
#include "tests/support/simulated_fleet.h"

struct fuzzed_client {
    struct simulated_fleet *sim;
    struct session session;
};

/* Every line of an answer is OK, ERR with a reason in printable UTF-8, or a JSON object. */
static void answer_check(void *context, char *line, size_t length)
{
    (void)context;
    REQUIRE(line);
    for (size_t i = 0; i < length; i++)
        REQUIRE((unsigned char)line[i] >= ' ' && line[i] != 0x7f);
    bool is_text = (length == 2 && memcmp(line, "OK", 2) == 0) || (length > 4 && memcmp(line, "ERR ", 4) == 0);
    json_t *value = is_text ? json_stringn(line, length) : json_loadb(line, length, 0, NULL);
    REQUIRE(is_text ? value != NULL : json_is_object(value));
    json_decref(value);
}

static void command_take(void *context, char *line, size_t length)
{
    struct fuzzed_client *client = context;
    struct session *session = &client->session;
    struct buffer out = {0};
    int64_t events = event_ring_last_published(fleet_events(session->fleet));
    char *copy = line ? fuzz_copy(line, length) : NULL;
    if (session->phase == SESSION_READY)
        session_command(session, copy, length, &out);
    free(copy);
    REQUIRE(session->trusted || event_ring_last_published(fleet_events(session->fleet)) == events);
    simulated_fleet_run(client->sim, client->sim->now - START + STEP);
    while (session_continue(session, &out))
        continue;
    REQUIRE(!out.failed && (out.length == 0 || out.data[out.length - 1] == '\n'));
    if (out.length > 0)
        lines_split(out.data, out.length, answer_check, NULL);
    buffer_free(&out);
}

static void client_run(const uint8_t *data, size_t size, bool trusted)
{
    struct simulated_fleet *sim = simulated_fleet_new(2, "start: manual,");
    struct error error;
    REQUIRE(fleet_start(sim->fleet, fleet_vehicle(sim->fleet, 1), NULL, &error));
    struct fuzzed_client client = {sim, {.fleet = sim->fleet, .drops = &sim->drops, .trusted = trusted}};
    struct line_reader reader = {0};
    char *bytes = fuzz_copy(data, size);
    line_reader_push(&reader, bytes, size / 2, command_take, &client);
    line_reader_push(&reader, bytes + size / 2, size - size / 2, command_take, &client);
    line_reader_finish(&reader, command_take, &client);
    session_end(&client.session);
    free(bytes);
    simulated_fleet_free(sim);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    client_run(data, size, size % 2 == 0);
    return 0;
}
