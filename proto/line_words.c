#include "proto/line_words.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_DIGITS = 18, /* always fits an int64_t */
    ASCII_DELETE = 0x7f,
};

static bool is_blank(char c)
{
    return c == ' ' || c == '\t';
}

bool words_begin(char *line, size_t length)
{
    if (length > 0 && line[length - 1] == '\r')
        length--;
    line[length] = '\0';
    for (size_t i = 0; i < length; i++) {
        unsigned char c = (unsigned char)line[i];
        if ((c < ' ' && c != '\t') || c == ASCII_DELETE)
            return false;
    }
    return true;
}

char *words_next(char **cursor)
{
    char *word = *cursor;
    while (is_blank(*word))
        word++;
    char *end = word;
    while (*end && !is_blank(*end))
        end++;
    *cursor = *end ? end + 1 : end;
    *end = '\0';
    return *word ? word : NULL;
}

bool words_read_count(const char *word, int64_t *count)
{
    if (!word || !*word || strlen(word) > MAX_DIGITS)
        return false;
    int64_t value = 0;
    for (; *word; word++) {
        if (*word < '0' || *word > '9')
            return false;
        value = value * 10 + (*word - '0');
    }
    *count = value;
    return true;
}
