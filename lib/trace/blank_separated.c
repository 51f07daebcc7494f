/* Blanks are a poor delimiter, since they also stand in prose and align columns. These tests tell the cases apart. */
#include <math.h>
#include <string.h>

#include "lib/trace/cell_number.h"
#include "lib/trace/header_internal.h"

bool row_is_prose(const struct csv *row)
{
    for (size_t i = 0; i < row->cell_count; i++) {
        const char *word = row->cells[i].text;
        if (word_is_among(word, strlen(word), "the of in is are and for from with to by on at = -") ||
            (word[0] && word[strlen(word) - 1] == ':'))
            return true;
    }
    return false;
}

bool row_is_tum_pose(const struct csv *row)
{
    if (row->cell_count != 8)
        return false;
    long double square = 0;
    for (size_t i = 0; i < row->cell_count; i++) {
        long double number = 0;
        if (!cell_read_number(&row->cells[i], &(struct notation){.mark = '.'}, "", &number, &(struct error){0}))
            return false;
        square += i >= 4 ? number * number : 0;
    }
    return fabsl(square - 1) < 0.02L;
}

/* Whether an empty title lies between two others. */
static bool titles_have_gap(const struct csv *titles)
{
    const char *text = titles->text.data + strspn(titles->text.data, "# \t"), *gap = strstr(text, "\t\t");
    return gap && gap[strspn(gap, " \t\n")];
}

/* Whether some cell is several numbers between spaces. */
static bool row_has_joined_numbers(const struct csv *row)
{
    for (size_t i = 0; i < row->cell_count; i++) {
        const char *text = row->cells[i].text;
        if (strchr(text, ' ') && !text[strspn(text, "0123456789+-.eE ")])
            return true;
    }
    return false;
}

bool titles_realign(struct csv *titles, struct csv *data, struct error *error)
{
    if (titles->delimiter != '\t' ||
        (titles->cell_count == data->cell_count && !titles_have_gap(titles) && !row_has_joined_numbers(data)))
        return true;
    if (!csv_split(titles, ' ', error) || !csv_split(data, ' ', error))
        return false;
    return titles->cell_count == data->cell_count || (csv_split(titles, '\t', error) && csv_split(data, '\t', error));
}
