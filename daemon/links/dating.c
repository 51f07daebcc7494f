#include "daemon/links/dating.h"

#include <stdlib.h>
#include <sys/param.h>

/* Two clocks part by at most one in this many. */
static const int64_t DRIFT = 1000;

static const int64_t GIVE_UP_NS = 450 * MILLISECOND; /* on an answer; just under the spacing of a run's first polls */
static const int64_t PACE_NS = 100 * MILLISECOND;    /* of jitter between two samples of one clock */
static const int64_t LAG_NS = SECOND;
static const int64_t BOOT_SLACK_NS = 2 * SECOND;
static const int64_t INSIST_NS = 3 * SECOND; /* before a clock that was set back with no reboot is believed */

void round_trip_note_request(struct round_trip *trip, int64_t now_ns)
{
    if (trip->waiting == 0 || now_ns - trip->last_ns > MAX(GIVE_UP_NS, 2 * trip->best_ns)) {
        trip->first_ns = now_ns;
        trip->waiting = 0;
    }
    trip->last_ns = now_ns;
    trip->waiting++;
}

void round_trip_note_answer(struct round_trip *trip, int64_t now_ns)
{
    if (trip->waiting == 0 || now_ns <= trip->first_ns)
        return;
    trip->waiting--;
    /* The bound ages as the clock's offset does, so that both follow a link that has become slower. */
    int64_t aged = trip->best_ns ? trip->best_ns + (now_ns - trip->best_at_ns) / DRIFT : NEVER;
    trip->best_ns = MIN(aged, now_ns - trip->first_ns);
    trip->best_at_ns = now_ns;
}

static int64_t reading_offset(struct clock_reading reading)
{
    return reading.arrival_ns - reading.boot_ns;
}

/* A vehicle that has rebooted cannot have been up for longer than it has been silent. */
static bool reboot_is_possible(const struct boot_clock *clock, struct clock_reading reading, int64_t slack_ns)
{
    return reading.boot_ns <= reading.arrival_ns - clock->last.arrival_ns + slack_ns;
}

/* One old time may be a straggler. A new boot shows in further ones that keep pace with our own clock. */
static bool reboot_is_confirmed(struct boot_clock *clock, struct clock_reading reading)
{
    if (!clock->suspicious || llabs(reading_offset(reading) - reading_offset(clock->suspect)) > PACE_NS) {
        clock->suspicious = true;
        clock->suspect = reading;
        return false;
    }
    int64_t span = MIN(reading.boot_ns - clock->suspect.boot_ns, reading.arrival_ns - clock->suspect.arrival_ns);
    return span >= (reboot_is_possible(clock, reading, BOOT_SLACK_NS) ? PACE_NS : INSIST_NS);
}

enum dating boot_clock_date(struct boot_clock *clock, uint32_t boot_ms, int64_t arrival_ns, int64_t *latest_ns)
{
    struct clock_reading reading = {boot_ms * MILLISECOND, arrival_ns};
    if (clock->known && reading.boot_ns == clock->last.boot_ns)
        return DATING_REFUSED;
    int64_t own = reading_offset(reading);
    int64_t offset = clock->known ? MIN(own, clock->offset_ns + (arrival_ns - clock->last.arrival_ns) / DRIFT) : own;
    bool odd = reading.boot_ns < clock->last.boot_ns ||
               (own - offset > LAG_NS && reboot_is_possible(clock, reading, 0)) ||
               (clock->suspicious && own - offset > PACE_NS && reboot_is_possible(clock, reading, BOOT_SLACK_NS));
    if (odd && !reboot_is_confirmed(clock, reading))
        return DATING_REFUSED;
    *clock = (struct boot_clock){.known = true, .last = reading, .offset_ns = odd ? own : offset};
    *latest_ns = reading.boot_ns + clock->offset_ns;
    return odd ? DATING_REBOOTED : DATING_DATED;
}
