/*
 * Reads XML piece by piece with expat, and reports each element with its place in the file. A document type that
 * declares entities is refused, so the text cannot grow as it is read, and no other file is ever opened.
 */
#pragma once

#include <stddef.h>

#include "lib/base/error.h"

enum {
    MAX_XML_DEPTH = 100,
    MAX_XML_NAME_BYTES = 63, /* of an element's name; a longer one is cut */
};

struct xml_element {
    char name[MAX_XML_NAME_BYTES + 1]; /* without its prefix: `gx:Track` is "Track" */
    struct place place;
    const struct xml_element *parent; /* NULL for the root */
};

/* A handler that returns false must have set the error, and ends the reading. */
struct xml_handlers {
    /* `attributes` holds names and values in turn, and ends in NULL. */
    bool (*open)(void *context, const struct xml_element *element, const char **attributes);
    /* `text` is the UTF-8 text since the last tag, which is the whole content of an element that has no children. */
    bool (*close)(void *context, const struct xml_element *element, const char *text);
    void *context;
};

/* `file` and `error` must outlive the reader. A tag or a text of more than `max_text` bytes is refused. */
struct xml_reader *xml_reader_new(const char *file, size_t max_text, struct xml_handlers handlers, struct error *error);
/* Calls the handlers for the next piece of the file. The last piece may be empty. */
bool xml_reader_feed(struct xml_reader *reader, const char *bytes, size_t length, bool is_last);
/* Whether xml_reader_feed() failed only because the text ended too early. */
bool xml_reader_is_cut_short(const struct xml_reader *reader);
void xml_reader_free(struct xml_reader *reader);

/* Returns the value of the attribute with that name, or NULL. */
const char *xml_attribute(const char **attributes, const char *name);
