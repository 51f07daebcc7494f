#include "lib/trace/cell_number.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define DIGITS "0123456789"

enum {
    LONGEST_NUMBER = 400 /* characters: enough for the largest double, written out in full */
};

static bool number_parse(const char *text, long double *number)
{
    char copy[LONGEST_NUMBER + 1], *end = NULL;
    size_t length = strspn(text, DIGITS "+-.,eE");
    if (length == 0 || length > LONGEST_NUMBER || text[length] != '\0')
        return false;
    memcpy(copy, text, length + 1);
    char *comma = strchr(copy, ',');
    if (comma)
        *comma = '.';
    *number = strtold(copy, &end);
    return *end == '\0' && fabsl(*number) <= DBL_MAX;
}

/* Whether the mark could be a thousands separator, as in 1,234 or 12.500, but not in 0,125 or 1,25. */
static bool mark_may_group(const char *text)
{
    text += *text == '-' || *text == '+';
    size_t whole = strspn(text, DIGITS);
    return whole >= 1 && whole <= 3 && text[0] != '0' && text[whole] && strspn(text + whole + 1, DIGITS) == 3 &&
           text[whole + 4] == '\0';
}

bool cell_is_number(const struct cell *cell)
{
    long double number = 0;
    return number_parse(cell->text, &number);
}

void notation_learn(struct notation *notation, const struct cell *cell, char delimiter)
{
    const char *mark = notation->mark ? NULL : strpbrk(cell->text, ".,");
    if (!mark || !cell_is_number(cell))
        return;
    /*
     * A point is always taken as decimal. A comma is, if it cannot separate thousands, or if the cells are separated by
     * semicolons, which is what spreadsheets write where the comma is the decimal mark.
     */
    if (*mark == '.' || delimiter == ';' || !mark_may_group(cell->text))
        *notation = (struct notation){*mark, cell->place.line};
}

bool cell_is_missing(const struct cell *cell)
{
    static const char *const words[] = {"", "nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "none"};
    if (cell->text[0] >= '0' && cell->text[0] <= '9') /* this is the usual case, and cells are tested often */
        return false;
    for (size_t i = 0; i < sizeof words / sizeof *words; i++)
        if (strcasecmp(cell->text, words[i]) == 0)
            return true;
    return false;
}

bool cell_read_number(const struct cell *cell, const struct notation *notation, const char *name, long double *number,
                      struct error *error)
{
    if (!number_parse(cell->text, number))
        return error_at(error, cell->place, "expected a finite number for '%s', found '%.60s'", name, cell->text);
    const char *mark = strpbrk(cell->text, ".,");
    if (!mark || *mark == notation->mark)
        return true;
    if (!notation->mark)
        return error_at(error, cell->place,
                        "the comma in '%.60s' may mark decimals or thousands; save the file with decimal points",
                        cell->text);
    return error_at(error, cell->place,
                    "'%.60s' has a '%c', but the decimal mark in line %d is '%c'; use one mark, and none for thousands",
                    cell->text, *mark, notation->line, notation->mark);
}

bool cell_read_truth(const struct cell *cell, long double *value)
{
    *value = strcasecmp(cell->text, "true") == 0;
    return *value != 0 || strcasecmp(cell->text, "false") == 0;
}

bool cell_is_false(const struct cell *cell)
{
    long double value = 0;
    return (cell_read_truth(cell, &value) || number_parse(cell->text, &value)) && value == 0;
}
