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

/* Whether the data reaches the last title, and has no value between two titles or beyond the header's end. */
static bool row_fits_titles(const struct csv *titles, const struct csv *data)
{
    size_t first = 0, end = titles->cell_count;
    while (end > 0 && !titles->cells[end - 1].text[0])
        end--;
    while (first < end && !titles->cells[first].text[0])
        first++;
    for (size_t i = first; i < data->cell_count; i++)
        if (data->cells[i].text[0] && (i >= titles->cell_count || (i < end && !titles->cells[i].text[0])))
            return false;
    return data->cell_count >= end;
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
    if (titles->delimiter != '\t' || (row_fits_titles(titles, data) && !row_has_joined_numbers(data)))
        return true;
    if (!csv_split(titles, ' ', error) || !csv_split(data, ' ', error))
        return false;
    return titles->cell_count == data->cell_count || (csv_split(titles, '\t', error) && csv_split(data, '\t', error));
}
