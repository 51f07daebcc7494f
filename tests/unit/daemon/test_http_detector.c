/* What counts as the start of an HTTP connection, however it is cut into reads. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "daemon/net/http_detector.h"

static void assert_sniffed(const char *text, enum sniff_result expected)
{
    for (size_t cut = 0; cut <= strlen(text); cut++) {
        struct http_detector detector = {0};
        enum sniff_result first = http_detector_push(&detector, text, cut);
        assert_true(first == SNIFFING_UNDECIDED || first == expected);
        assert_int_equal(http_detector_push(&detector, text + cut, strlen(text) - cut), expected);
    }
}

static void requests_are_known_before_their_first_line_ends(void **state)
{
    (void)state;
    static const char *const texts[] = {"POST / HTTP/1.1",
                                        "\r\nGET /a?b=c HTTP/1.0",
                                        "M-SEARCH * HTTP/1.1",
                                        "CONNECT a:80 HTTP/1.1",
                                        "get http://a/\xfd HTTP/1.1",
                                        "HELLO /a HTTP/1.1",
                                        "PRI * HTTP/2.0",
                                        "\x16\x03\x01"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_sniffed(texts[i], SNIFFING_HTTP);
}

static void telemetry_is_let_through(void **state)
{
    (void)state;
    static const char *const texts[] = {"HELLO HTTP/1.1\r\n",     "HELLO /\n",    "STATE HTTP/1.1 - - x=1\n",
                                        "STATE /a - - x=1\n",     "GET /index\n", "PING\nGET / HTTP/1.1\n",
                                        "NOTE a HTTP/ is text\n", "\xfd\x09",     "boot \xfe"};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        assert_sniffed(texts[i], SNIFFING_OTHER);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(requests_are_known_before_their_first_line_ends),
        cmocka_unit_test(telemetry_is_let_through),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
