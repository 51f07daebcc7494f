#include "lib/text/encoding.h"

#include <string.h>

enum {
    BYTE_ORDER_MARK = 0xfeff,
    NO_BREAK_SPACE = 0xa0,
    ZERO_WIDTH_SPACE = 0x200b,
    NARROW_NO_BREAK_SPACE = 0x202f,
    MINUS_SIGN = 0x2212,
    REPLACEMENT = 0xfffd,
    HIGH_SURROGATE = 0xd800,
    LOW_SURROGATE = 0xdc00,
    SURROGATE_END = 0xe000,
    LAST_CHARACTER = 0x10ffff,
};

static int byte_read(struct decoder *decoder)
{
    return decoder->ahead_count ? decoder->ahead[--decoder->ahead_count] : getc_unlocked(decoder->file);
}

static void byte_unread(struct decoder *decoder, int byte)
{
    decoder->ahead[decoder->ahead_count++] = byte;
}

static bool is_surrogate(int32_t character)
{
    return character >= HIGH_SURROGATE && character < SURROGATE_END;
}

/*
 * Returns the next character, or EOF. If the bytes are not valid UTF-8, only the first is consumed, and is read as
 * Latin-1, or as U+FFFD where Latin-1 has a control character.
 */
static int32_t utf8_read(struct decoder *decoder)
{
    int lead = byte_read(decoder);
    if (lead < 0x80)
        return lead;

    /* The smallest character that needs each number of continuation bytes. A smaller one is an overlong form. */
    static const int32_t least[] = {0, 0x80, 0x800, 0x10000};
    int wanted = 1 + (lead >= 0xe0) + (lead >= 0xf0), count = 0, tail[3];
    int32_t character = lead & (0x3f >> wanted);
    bool valid = lead >= 0xc0 && lead < 0xf8;
    for (; valid && count < wanted; count++) {
        tail[count] = byte_read(decoder);
        valid = byte_is_continuation(tail[count]);
        character = character << 6 | (tail[count] & 0x3f);
    }
    if (valid && character >= least[wanted] && character <= LAST_CHARACTER && !is_surrogate(character))
        return character;
    while (count > 0)
        byte_unread(decoder, tail[--count]);
    return lead >= 0xa0 ? lead : REPLACEMENT;
}

static int32_t utf16_read_unit(struct decoder *decoder)
{
    int first = byte_read(decoder);
    if (first == EOF)
        return EOF;
    int second = byte_read(decoder);
    if (second == EOF)
        return REPLACEMENT;
    return decoder->encoding == ENCODING_UTF16_BIG ? first << 8 | second : second << 8 | first;
}

static int32_t utf16_read(struct decoder *decoder)
{
    int32_t high = utf16_read_unit(decoder);
    if (!is_surrogate(high))
        return high;
    int32_t low = high < LOW_SURROGATE ? utf16_read_unit(decoder) : 0;
    if (low < LOW_SURROGATE || low >= SURROGATE_END)
        return REPLACEMENT;
    return 0x10000 + ((high - HIGH_SURROGATE) << 10) + (low - LOW_SURROGATE);
}

static size_t utf8_write(char *bytes, int32_t character)
{
    static const int leads[] = {0, 0xc0, 0xe0, 0xf0};
    int tail = (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (int i = tail; i > 0; i--, character >>= 6)
        bytes[i] = (char)(0x80 | (character & 0x3f));
    bytes[0] = (char)(leads[tail] | character);
    return (size_t)tail + 1;
}

/* Text pasted from a web page or a word processor has these characters, which look like their ASCII counterparts. */
static int32_t lookalike_replace(int32_t character)
{
    if (character == NO_BREAK_SPACE || character == NARROW_NO_BREAK_SPACE)
        return ' ';
    return character == MINUS_SIGN ? '-' : character;
}

static int32_t character_read(struct decoder *decoder)
{
    for (;;) {
        int32_t character = decoder->encoding == ENCODING_UTF8 ? utf8_read(decoder) : utf16_read(decoder);
        bool ends_crlf = character == '\n' && decoder->after_return;
        decoder->after_return = character == '\r';
        if (!ends_crlf && character != BYTE_ORDER_MARK && character != ZERO_WIDTH_SPACE)
            return decoder->after_return ? '\n' : lookalike_replace(character);
    }
}

void decoder_start(struct decoder *decoder, FILE *file)
{
    *decoder = (struct decoder){.file = file};
    int first = byte_read(decoder);
    int second = byte_read(decoder);
    /* Without a mark, UTF-16 shows in the zero half of a first character that is ASCII. */
    if ((first == 0xff && second == 0xfe) || (first > 0 && second == 0))
        decoder->encoding = ENCODING_UTF16_LITTLE;
    else if ((first == 0xfe && second == 0xff) || (first == 0 && second > 0))
        decoder->encoding = ENCODING_UTF16_BIG;
    byte_unread(decoder, second);
    byte_unread(decoder, first);
}

bool decoder_read_line(struct decoder *decoder, struct buffer *text, size_t limit)
{
    size_t before = text->length;
    int32_t character = 0;
    while (character != EOF && character != '\n' && text->length <= limit && !text->failed) {
        char chunk[256];
        size_t length = 0;
        while (character != '\n' && length + 4 <= sizeof chunk && (character = character_read(decoder)) != EOF)
            length += utf8_write(chunk + length, character);
        buffer_add(text, chunk, length);
    }
    return text->length > before;
}

void text_add_printable(struct buffer *buffer, const char *text)
{
    if (*text == '\0')
        return;
    struct decoder decoder = {.file = fmemopen((void *)text, strlen(text), "r")};
    if (!decoder.file) {
        buffer->failed = true;
        return;
    }
    for (int32_t character = utf8_read(&decoder); character != EOF; character = utf8_read(&decoder)) {
        char bytes[4];
        bool control = character < ' ' || (character >= 0x7f && character < 0xa0);
        buffer_add(buffer, bytes, utf8_write(bytes, control ? '?' : character));
    }
    fclose(decoder.file);
}
