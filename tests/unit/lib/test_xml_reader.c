/* The reader of XML, which must give the same result however the text is cut into pieces. */
#include <string.h>

#include "lib/base/buffer.h"
#include "lib/text/xml_reader.h"
#include "tests/support/reader_helpers.h"

enum {
    MAX_TEXT = 100
};

struct transcript {
    struct buffer text;
    struct error error;
};

static bool open_note(void *context, const struct xml_element *element, const char **attributes)
{
    struct transcript *transcript = context;
    const char *id = xml_attribute(attributes, "id");
    buffer_format(&transcript->text, "<%s/%s%s@%d:%d", element->parent ? element->parent->name : "", element->name,
                  id ? id : "", element->place.line, element->place.column);
    return strcmp(element->name, "stop") != 0 || error_at(&transcript->error, element->place, "stopped");
}

static bool close_note(void *context, const struct xml_element *element, const char *text)
{
    struct transcript *transcript = context;
    buffer_format(&transcript->text, " %s=%s>", element->name, text);
    return true;
}

/* The transcript ends in the error, if there is one, and must contain `expected`. */
static void xml_gives(const char *xml, const char *expected)
{
    static const size_t pieces[] = {1, 7, 1000};
    for (size_t i = 0; i < sizeof pieces / sizeof *pieces; i++) {
        struct transcript transcript = {0};
        struct xml_handlers handlers = {open_note, close_note, &transcript};
        struct xml_reader *reader = xml_reader_new("a.xml", MAX_TEXT, handlers, &transcript.error);
        assert_non_null(reader);
        bool ok = true;
        for (size_t at = 0; ok && at < strlen(xml); at += pieces[i])
            ok = xml_reader_feed(reader, xml + at, strnlen(xml + at, pieces[i]), false);
        if (!ok || !xml_reader_feed(reader, "", 0, true))
            buffer_format(&transcript.text, " %s%s", transcript.error.message,
                          xml_reader_is_cut_short(reader) ? " (cut)" : "");
        buffer_add_text(&transcript.text, "$");
        text_must_contain(buffer_text(&transcript.text), expected);
        xml_reader_free(reader);
        buffer_free(&transcript.text);
    }
}

static void elements_are_reported(void **state)
{
    (void)state;
    xml_gives("<a>\n <gx:b id='1'>x &amp; <!-- no --><![CDATA[<y>]]></gx:b><c/></a>",
              "</a@1:1<a/b1@2:2 b=x & <y>><a/c@2:56 c=> a=>$");
    xml_gives("<!DOCTYPE a SYSTEM 'absent.dtd'><a>1</a>", " a=1>$");
}

static void text_becomes_utf8(void **state)
{
    (void)state;
    xml_gives("\xef\xbb\xbf<a>\xc3\xa9</a>", " a=\xc3\xa9>$");
    xml_gives("<?xml version='1.0' encoding='ISO-8859-1'?><a>\xe9</a>", " a=\xc3\xa9>$");
    xml_gives("<?xml version='1.0' encoding='Windows-1252'?><a>\xe9\x80</a>", " a=\xc3\xa9\xef\xbf\xbd>$");
    xml_gives("<?xml version='1.0' encoding='KOI8-R'?><a/>", "unknown encoding$");
}

static void errors_have_places(void **state)
{
    (void)state;
    xml_gives("<a>\n</b>", "a.xml:2:3: not valid XML: mismatched tag$");
    xml_gives("<a><b", "unclosed token (cut)$");
    xml_gives("<a>", "no element found (cut)$");
    xml_gives("<a><stop/><b/></a>", "<a/stop@1:4 a.xml:1:4: stopped$");
    xml_gives("<!DOCTYPE a [<!ENTITY e 'x'>]><a>&e;</a>", "declarations in a DOCTYPE are not read");
}

static void repeat_gives(const char *start, const char *part, int count, const char *expected)
{
    struct buffer xml = {0};
    buffer_add_text(&xml, start);
    for (int i = 0; i < count; i++)
        buffer_add_text(&xml, part);
    xml_gives(buffer_text(&xml), expected);
    buffer_free(&xml);
}

static void limits_hold(void **state)
{
    (void)state;
    repeat_gives("", "<a>", MAX_XML_DEPTH, "(cut)$");
    repeat_gives("", "<a>", MAX_XML_DEPTH + 1, "nested too deeply");
    repeat_gives("<a>", "x", MAX_TEXT, "(cut)$");
    repeat_gives("<a>", "x", MAX_TEXT + 1, "too long");
    repeat_gives("<a><b id='", "x", 5 * MAX_TEXT, "too long");
    repeat_gives("<a><!--", "x", 5 * MAX_TEXT, "too long");
    repeat_gives("<a>", "<b>x</b>", 5 * MAX_TEXT, "(cut)$");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elements_are_reported),
        cmocka_unit_test(text_becomes_utf8),
        cmocka_unit_test(errors_have_places),
        cmocka_unit_test(limits_hold),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
