#include "lib/text/duration.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

static const double LONGEST_DURATION_NS = 100 * 3600e9; /* a sleep of ticks this long still fits in 63 bits */
static const double WHOLE_TICK_TOLERANCE = 1e-7;

static const struct unit {
    const char *name;
    int64_t ns;
} units[] = {{"ms", 1000000}, {"s", 1000000000}, {"min", 60000000000}, {"h", 3600000000000}};

enum {
    UNIT_COUNT = sizeof units / sizeof *units
};

size_t number_scan(const char *text, double *number)
{
    size_t whole = strspn(text, DIGITS);
    if (whole == 0 && (text[0] != '.' || strspn(text + 1, DIGITS) == 0))
        return 0;
    if (text[0] == '0' && (text[1] == 'x' || text[1] == 'X')) { /* strtod() would read on, in hexadecimal */
        *number = 0;
        return 1;
    }
    char *end = NULL;
    *number = strtod(text, &end);
    return (size_t)(end - text);
}

int64_t duration_unit_ns(const char *word, size_t length)
{
    for (size_t i = 0; i < UNIT_COUNT; i++)
        if (strlen(units[i].name) == length && strncmp(units[i].name, word, length) == 0)
            return units[i].ns;
    return 0;
}

int64_t time_unit_ns(const char *word, size_t length)
{
    static const struct unit spellings[] = {{"ns nsec nanos nanosec nanosecond nanoseconds", 1},
                                            {"us \xc2\xb5s \xce\xbcs usec micros microsecond microseconds", 1000},
                                            {"ms msec millis millisecond milliseconds", 1000000},
                                            {"s sec secs second seconds", 1000000000},
                                            {"min mins minute minutes", 60000000000},
                                            {"h hr hour hours", 3600000000000}};
    for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++)
        for (const char *name = spellings[i].name; *name; name += strspn(name, " ")) {
            if (strcspn(name, " ") == length && strncasecmp(name, word, length) == 0)
                return spellings[i].ns;
            name += strcspn(name, " ");
        }
    return 0;
}

bool duration_parse(const char *text, struct place place, int64_t *ns, struct error *error)
{
    double amount = 0;
    size_t length = number_scan(text, &amount);
    const char *unit = text + length + strspn(text + length, " \t");
    int64_t unit_ns = duration_unit_ns(unit, strlen(unit));
    if (length == 0 || unit_ns == 0)
        return error_at(error, place,
                        "'%.60s' is not a duration: expected a positive number and a unit (ms, s, min or h)", text);
    double exact = amount * (double)unit_ns;
    if (exact < 1)
        return error_at(error, place, "the duration must be positive");
    if (exact > LONGEST_DURATION_NS)
        return error_at(error, place, "the duration is over the limit of %s",
                        duration_format(LONGEST_DURATION_NS).text);
    *ns = llround(exact);
    return true;
}

bool duration_parse_or_zero(const char *text, struct place place, int64_t *ns, struct error *error)
{
    double amount = 1;
    const char *unit = text + number_scan(text, &amount);
    unit += strspn(unit, " \t");
    if (amount != 0 || duration_unit_ns(unit, strlen(unit)) == 0)
        return duration_parse(text, place, ns, error);
    *ns = 0;
    return true;
}

bool duration_to_ticks(double amount, int64_t unit_ns, int64_t step_ns, int most, struct place place, int *ticks,
                       struct error *error)
{
    double exact = unit_ns ? amount * (double)unit_ns / (double)step_ns : amount;
    if (exact < 0)
        return error_at(error, place, "a time must not be negative");
    if (exact > most + WHOLE_TICK_TOLERANCE)
        return error_at(error, place, "%.10g ticks is over the limit of %d", exact, most);
    *ticks = (int)lround(exact);
    if (fabs(exact - *ticks) <= WHOLE_TICK_TOLERANCE)
        return true;
    if (unit_ns == 0)
        return error_at(error, place, "%.12g is not a whole number of ticks; for a time, add a unit (ms, s, min or h)",
                        amount);
    return error_at(error, place, "%s is not a whole number of ticks: it is %.12g ticks of %s",
                    duration_format(amount * (double)unit_ns).text, exact, duration_format((double)step_ns).text);
}

struct duration_text duration_format(double ns)
{
    /* Seconds may be fractional; larger units are used only where they come out whole. */
    const struct unit *unit = &units[ns == 0 || ns >= (double)units[1].ns];
    for (size_t i = 2; i < UNIT_COUNT; i++)
        if (ns > 0 && fmod(ns, (double)units[i].ns) == 0)
            unit = &units[i];
    struct duration_text result;
    snprintf(result.text, sizeof result.text, "%.10g %s", ns / (double)unit->ns, unit->name);
    return result;
}
