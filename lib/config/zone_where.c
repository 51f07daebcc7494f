/*
 * Selects the features of a GeoJSON file by `where`. A feature that nearly matches is warned of and not selected,
 * because selecting it would widen a region that the vehicle must stay in.
 */
#include <ctype.h>
#include <string.h>
#include <wctype.h>

#include "lib/config/zone.h"
#include "lib/text/encoding.h"

/* Consumes one character of UTF-8. Gives 0 at the end of the text, and stays there. */
static wint_t character_next(const char **text)
{
    wint_t character = (unsigned char)**text;
    *text += character != 0;
    if (character < 0xc0)
        return character;
    int tail = 1 + (character >= 0xe0) + (character >= 0xf0);
    for (character &= 0x3fU >> tail; tail > 0 && byte_is_continuation(**text); tail--)
        character = character << 6 | ((unsigned char)*(*text)++ & 0x3f);
    return character;
}

/* Gives the next character in lower case, passing over what separates words. A hyphen before a digit may be a sign. */
static wint_t letter_next(const char **text, locale_t letters)
{
    for (;;) {
        wint_t character = character_next(text);
        bool is_space = character == 0xa0 || (character < 0x80 && isspace((int)character));
        if (!is_space && character != '_' && (character != '-' || isdigit((unsigned char)**text)))
            return letters ? towlower_l(character, letters) : towlower(character);
    }
}

/* Consumes the combining accents that macOS writes after a plain letter, where others write an accented one. */
static bool accents_skip(const char **text)
{
    const char *start = *text;
    for (const char *next = start;; *text = next) {
        wint_t character = character_next(&next);
        if (character < 0x300 || character > 0x36f)
            return *text > start;
    }
}

/* S counts as Z, since official files have both REQ_AUTHORISATION and REQ_AUTHORIZATION. */
static bool texts_are_alike(const struct zone *zone, const char *first, const char *second)
{
    for (;;) {
        wint_t a = letter_next(&first, zone->letters), b = letter_next(&second, zone->letters);
        bool a_has_accent = accents_skip(&first), b_has_accent = accents_skip(&second);
        if ((a == 'z' ? 's' : a) != (b == 'z' ? 's' : b) && !(a && a_has_accent && b >= 0xc0) &&
            !(b && b_has_accent && a >= 0xc0))
            return false;
        if (a == 0)
            return true;
    }
}

/* The text of a string, of a Boolean or of ED-318's {"text": ..., "lang": ...}, and otherwise NULL. */
static const char *property_text(json_t *property)
{
    if (json_is_object(property))
        return json_string_value(json_object_get(property, "text"));
    if (json_is_boolean(property))
        return json_is_true(property) ? "true" : "false";
    return json_string_value(property);
}

/* Compares a JSON property with text from the config. Numbers compare by value, so 1 equals "1.0". */
static bool property_equals(json_t *property, const char *text)
{
    const char *own = property_text(property);
    if (own)
        return strcmp(own, text) == 0;
    json_t *number =
        json_is_number(property) ? json_loads(text, JSON_DECODE_ANY | JSON_DECODE_INT_AS_REAL, NULL) : NULL;
    bool equal = json_is_number(number) && json_equal(number, property);
    json_decref(number);
    return equal;
}

static bool property_resembles(const struct zone *zone, json_t *property, const char *text)
{
    for (size_t i = 0; i < json_array_size(property); i++)
        if (property_resembles(zone, json_array_get(property, i), text))
            return true;
    const char *own = property_text(property), *rest = text;
    double quoted = 0, wanted = 0;
    if (zone_number_read(property, &quoted) && zone_number_scan(&rest, &wanted) && !*rest && quoted == wanted)
        return true;
    return own ? texts_are_alike(zone, own, text) : property_equals(property, text);
}

/* `filter` is one pair of `where`: a property's name, and the value or the list of values that it may have. */
static bool property_passes(const struct zone *zone, json_t *property, const struct key_value *filter, bool exactly)
{
    /* In plain GeoJSON an item of a list only nearly matches, but ED-318 always has lists of reasons and of texts. */
    bool takes_items = zone->format != ZONE_FORMAT_GEOJSON || strcmp(filter->key->phrase.text, "reason") == 0 ||
                       json_object_get(json_array_get(property, 0), "text");
    for (size_t i = 0; takes_items && i < json_array_size(property); i++)
        if (property_passes(zone, json_array_get(property, i), filter, exactly))
            return true;
    const struct value *const *choices = NULL;
    size_t count = value_items(&filter->value, &choices);
    for (size_t i = 0; i < count; i++)
        if (choices[i]->kind == VALUE_SCALAR && (exactly ? property_equals(property, choices[i]->phrase.text)
                                                         : property_resembles(zone, property, choices[i]->phrase.text)))
            return true;
    return false;
}

static bool feature_passes(const struct zone *zone, json_t *feature, const struct key_value *filter)
{
    const char *key = filter->key->phrase.text;
    json_t *property = json_object_get(json_object_get(feature, "properties"), key);
    if (!property && strcmp(key, "id") == 0)
        property = json_object_get(feature, "id");
    return property_passes(zone, property, filter, true);
}

/* Looks in `object` for a member that nearly passes the filter, and quotes it as the file has it. */
static bool near_member_find(const struct zone *zone, json_t *object, const struct key_value *filter,
                             struct error *quote)
{
    for (void *at = json_object_iter(object); at; at = json_object_iter_next(object, at)) {
        const char *key = json_object_iter_key(at);
        json_t *property = json_object_iter_value(at);
        if (!texts_are_alike(zone, key, filter->key->phrase.text) || !property_passes(zone, property, filter, false))
            continue;
        char value[80] = "";
        size_t length = json_dumpb(property, value, sizeof value - 1, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15));
        error_set(quote, "\"%.60s\": %s", key, length < sizeof value ? value : "...");
        return true;
    }
    return false;
}

bool zone_select(struct zone *zone, json_t *feature, bool *selected)
{
    struct error quote;
    *selected = true;
    for (size_t i = 0; zone->where && i < zone->where->count; i++) {
        const struct key_value *filter = &zone->where->pairs[i];
        if (feature_passes(zone, feature, filter))
            continue;
        *selected = false;
        bool is_id = texts_are_alike(zone, filter->key->phrase.text, "id");
        if (!near_member_find(zone, json_object_get(feature, "properties"), filter, &quote) &&
            !(is_id && near_member_find(zone, feature, filter, &quote)))
            return true;
    }
    if (*selected)
        return true;
    if (zone->warned[ZONE_NEAR_MISS] == 0)
        error_set(&zone->near_miss, "; they must match exactly, and %s has %s",
                  *zone_place(zone) ? zone_place(zone) : "the feature", quote.message);
    return zone_warn(zone, ZONE_NEAR_MISS, "this feature is left out, because its %s only nearly matches 'where'",
                     quote.message);
}

static bool choice_occurs(const struct zone *zone, json_t *document, struct key_value filter)
{
    json_t *features = json_object_get(document, "features");
    for (size_t i = 0; i < json_array_size(features); i++)
        if (feature_passes(zone, json_array_get(features, i), &filter))
            return true;
    return feature_passes(zone, document, &filter);
}

bool zone_check_choices(struct zone *zone, json_t *document)
{
    for (size_t i = 0; zone->where && i < zone->where->count; i++) {
        const struct key_value *filter = &zone->where->pairs[i];
        const struct value *const *choices = NULL;
        size_t count = value_items(&filter->value, &choices);
        for (size_t c = 0; c < count; c++)
            if (choices[c]->kind == VALUE_SCALAR &&
                !choice_occurs(zone, document, (struct key_value){filter->key, choices[c]}) &&
                !zone_warn(zone, ZONE_UNUSED_CHOICE, "no feature has '%.60s' for its '%.60s'", choices[c]->phrase.text,
                           filter->key->phrase.text))
                return false;
    }
    return true;
}
