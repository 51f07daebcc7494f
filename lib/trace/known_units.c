#include "lib/trace/known_units.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "lib/text/duration.h"
#include "lib/trace/column_title.h"

struct known_unit {
    const char *spellings;
    double size;
};

/* These are taken for units wherever they stand in a name. */
static const struct known_unit distinct_units[] = {
    {"m meter meters metre metres mps rad rads radian radians", 1},
    {"mm millimeter millimeters millimetre millimetres mmps mrad mv", 1e-3},
    {"cm centimeter centimeters centimetre centimetres cms cmps pct percent", 1e-2},
    {"dm", 0.1},
    {"km kilometer kilometers kilometre kilometres kpa kw", 1e3},
    {"ft foot feet fps ftps", 0.3048},
    {"kft", 304.8},
    {"fpm", 0.3048 / 60},
    {"inch inches", 0.0254},
    {"yd yard yards", 0.9144},
    {"mi mile miles", 1609.344},
    {"nmi", 1852},
    {"mph", 0.44704},
    {"kph kmh kmph", 1 / 3.6},
    {"kn kt kts knot knots", 1852.0 / 3600},
    {"deg degs degree degrees dps \u00b0 \u00ba", DEGREE_IN_RADIANS},
    {"cdeg", DEGREE_IN_RADIANS / 100},
    {"rpm", M_PI / 30},
    {"hpa mbar", 100},

    {"mah degf fahrenheit \u00b0f", 0},
    {NULL, 0},
};

/* In a name these are more often something else. The last row has words that often go with a unit and change nothing.
 */
static const struct known_unit other_units[] = {
    {"kg k n pa j w v a c hz mol kelvin newton newtons pascal joule joules watt watts volt volts ampere amperes amp "
     "amps hertz kilogram kilograms celsius degc \u00b0c \u2103",
     1},
    {"in", 0.0254},
    {"%", 0.01},
    {"agl asl msl amsl raw squared", 1},
    {NULL, 0},
};

static const struct known_unit *unit_look_up(const struct known_unit *units, const char *word, size_t length)
{
    while (units->spellings && !word_is_among(word, length, units->spellings))
        units++;
    return units->spellings ? units : NULL;
}

static bool text_skip(const char **at, const char *text)
{
    bool found = strncmp(*at, text, strlen(text)) == 0;
    *at += found ? strlen(text) : 0;
    return found;
}

/* Reads a power such as `^-1`, `2` or a superscript. Gives 0, and stays where it is, if there is none. */
static int power_read(const char **at)
{
    static const char *const digits[] = {"1", "2", "3", "\u00b9", "\u00b2", "\u00b3"};
    const char *next = *at + strspn(*at, "^*({");
    int sign = text_skip(&next, "-") || text_skip(&next, "\u207b") ? -1 : 1;
    for (int i = 0; i < 6; i++) {
        if (text_skip(&next, digits[i])) {
            *at = next;
            return sign * (i % 3 + 1);
        }
    }
    return 0;
}

/* Skips one mark that stands between the symbols of a unit, and returns whether there was one. */
static bool joint_skip(const char **at)
{
    bool found = **at && strchr(" */._()[]{}", **at);
    *at += found;
    return found || text_skip(at, "\u00b7") || text_skip(at, "\u22c5");
}

static size_t symbol_length(const char *symbol)
{
    size_t length = 0;
    for (const char *at = symbol; *at && !isdigit((unsigned char)*at) && !power_read(&at) && !joint_skip(&at); at++)
        length++;
    return length;
}

static double symbol_size(const char *symbol, size_t length, int power)
{
    /* `ms^-1` is metres a second, and `Nm`, unlike `nm` and `NM`, is newton metres. */
    if (length == 2 && (strncmp(symbol, "Nm", 2) == 0 || (strncmp(symbol, "ms", 2) == 0 && power < 0)))
        return 1;
    const struct known_unit *unit = unit_look_up(distinct_units, symbol, length);
    unit = unit ? unit : unit_look_up(other_units, symbol, length);
    return unit ? unit->size : (double)time_unit_ns(symbol, length) / 1e9;
}

double unit_size(const char *unit)
{
    if (unit[strspn(unit, "0123456789")] == '\0') /* no unit, or an index, as in `position[0]` */
        return 1;
    double size = 1;
    bool divides = text_skip(&unit, "1/");
    for (const char *at = unit; *at;) {
        divides |= *at == '/';
        if (joint_skip(&at))
            continue;
        const char *symbol = at;
        size_t length = symbol_length(symbol);
        at += length;
        if (word_is_among(symbol, length, "per")) {
            divides = true;
            continue;
        }
        /* A name cannot have a slash, so it says `km_h`. */
        divides |= symbol > unit && symbol[-1] == '_' && time_unit_ns(symbol, length);
        int power = power_read(&at);
        double one = length ? symbol_size(symbol, length, power) : 0;
        if (one == 0)
            return 0;
        power = power ? power : 1;
        size *= pow(one, divides ? -abs(power) : power);
    }
    return isnormal(size) ? size : 0;
}

const char *unit_find_in_name(const char *name)
{
    size_t length = 0;
    for (const char *word = name; (word = word_find(word, &length)); word += length) {
        const struct known_unit *unit = unit_look_up(distinct_units, word, symbol_length(word));
        unit = unit ? unit : unit_look_up(distinct_units, word, length);
        /* An `m` that more words follow, as in `m_left`, need not be metres. */
        if (unit && (unit->size != 1 || unit_size(word) != 0))
            return word;
    }
    return NULL;
}
