#include "lib/text/xml_reader.h"

#include <expat.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "lib/base/buffer.h"

enum {
    PIECE_BYTES = 1 << 20 /* the most that expat is given at once, as it counts bytes in an int */
};

struct xml_reader {
    XML_Parser parser;
    const char *file;
    struct xml_handlers handlers;
    struct error *error;
    bool has_failed; /* expat may call a handler once more after it was stopped */

    struct xml_element open[MAX_XML_DEPTH];
    int depth;
    struct buffer text;
    size_t max_text, bytes_fed;
};

static struct place reader_place(const struct xml_reader *reader)
{
    return (struct place){reader->file, (int)XML_GetCurrentLineNumber(reader->parser),
                          (int)XML_GetCurrentColumnNumber(reader->parser) + 1};
}

static void reader_stop_unless(struct xml_reader *reader, bool ok)
{
    reader->has_failed = !ok;
    if (!ok)
        XML_StopParser(reader->parser, XML_FALSE);
}

static bool too_long(const struct xml_reader *reader)
{
    return error_at(reader->error, reader_place(reader), "this tag or text is too long: the limit is %zu bytes",
                    reader->max_text);
}

static bool element_open(struct xml_reader *reader, const char *name, const char **attributes)
{
    if (reader->depth == MAX_XML_DEPTH)
        return error_at(reader->error, reader_place(reader), "nested too deeply: the limit is %d levels",
                        MAX_XML_DEPTH);
    struct xml_element *element = &reader->open[reader->depth];
    *element = (struct xml_element){.place = reader_place(reader), .parent = reader->depth ? element - 1 : NULL};
    reader->depth++;
    const char *colon = strrchr(name, ':');
    snprintf(element->name, sizeof element->name, "%s", colon ? colon + 1 : name);
    return reader->handlers.open(reader->handlers.context, element, attributes);
}

static void on_open(void *context, const char *name, const char **attributes)
{
    struct xml_reader *reader = context;
    if (!reader->has_failed)
        reader_stop_unless(reader, element_open(reader, name, attributes));
    buffer_truncate(&reader->text, 0);
}

static void on_close(void *context, const char *name)
{
    (void)name;
    struct xml_reader *reader = context;
    if (!reader->has_failed)
        reader_stop_unless(reader, reader->handlers.close(reader->handlers.context, &reader->open[--reader->depth],
                                                          buffer_text(&reader->text)));
    buffer_truncate(&reader->text, 0);
}

static void on_text(void *context, const char *text, int length)
{
    struct xml_reader *reader = context;
    if (reader->has_failed)
        return;
    buffer_add(&reader->text, text, (size_t)length);
    if (reader->text.failed)
        reader_stop_unless(reader, error_at(reader->error, reader_place(reader), "out of memory"));
    else if (reader->text.length > reader->max_text)
        reader_stop_unless(reader, too_long(reader));
}

static void on_document_type(void *context, const char *name, const char *system_id, const char *public_id,
                             int has_declarations)
{
    (void)name, (void)system_id, (void)public_id;
    struct xml_reader *reader = context;
    if (has_declarations)
        reader_stop_unless(reader, error_at(reader->error, reader_place(reader),
                                            "declarations in a DOCTYPE are not read; remove it from the file"));
}

/*
 * Expat does not know the code page that Windows programs declare. It is read as Latin-1, from which it differs only
 * in some punctuation and a few letters, and those become U+FFFD.
 */
static int on_unknown_encoding(void *context, const char *name, XML_Encoding *encoding)
{
    (void)context;
    *encoding = (XML_Encoding){0};
    for (int byte = 0; byte < 256; byte++)
        encoding->map[byte] = byte >= 0x80 && byte < 0xa0 ? 0xfffd : byte;
    return strcasecmp(name, "windows-1252") == 0 || strcasecmp(name, "cp1252") == 0 ||
           strcasecmp(name, "latin1") == 0 || strcasecmp(name, "latin-1") == 0;
}

struct xml_reader *xml_reader_new(const char *file, size_t max_text, struct xml_handlers handlers, struct error *error)
{
    struct xml_reader *reader = malloc(sizeof *reader);
    XML_Parser parser = reader ? XML_ParserCreate(NULL) : NULL;
    if (!parser) {
        free(reader);
        error_at(error, (struct place){.file = file}, "out of memory");
        return NULL;
    }
    *reader = (struct xml_reader){parser, file, handlers, error, .max_text = max_text};
    XML_SetUserData(parser, reader);
    XML_SetElementHandler(parser, on_open, on_close);
    XML_SetCharacterDataHandler(parser, on_text);
    XML_SetStartDoctypeDeclHandler(parser, on_document_type);
    XML_SetUnknownEncodingHandler(parser, on_unknown_encoding, NULL);
    return reader;
}

bool xml_reader_feed(struct xml_reader *reader, const char *bytes, size_t length, bool is_last)
{
    do {
        size_t piece = length < PIECE_BYTES ? length : PIECE_BYTES;
        length -= piece;
        reader->bytes_fed += piece;
        if (XML_Parse(reader->parser, bytes, (int)piece, is_last && length == 0) != XML_STATUS_OK) {
            if (!reader->has_failed)
                error_at(reader->error, reader_place(reader), "not valid XML: %s",
                         XML_ErrorString(XML_GetErrorCode(reader->parser)));
            return false;
        }
        /* Expat holds back a tag or a comment until its end has come. */
        XML_Index parsed = XML_GetCurrentByteIndex(reader->parser);
        if (parsed >= 0 && reader->bytes_fed - (size_t)parsed > reader->max_text)
            return too_long(reader);
        bytes += piece;
    } while (length > 0);
    return true;
}

bool xml_reader_is_cut_short(const struct xml_reader *reader)
{
    enum XML_Error code = XML_GetErrorCode(reader->parser);
    return code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN || code == XML_ERROR_PARTIAL_CHAR ||
           code == XML_ERROR_UNCLOSED_CDATA_SECTION;
}

void xml_reader_free(struct xml_reader *reader)
{
    if (!reader)
        return;
    XML_ParserFree(reader->parser);
    buffer_free(&reader->text);
    free(reader);
}

const char *xml_attribute(const char **attributes, const char *name)
{
    for (; *attributes; attributes += 2)
        if (strcmp(*attributes, name) == 0)
            return attributes[1];
    return NULL;
}
