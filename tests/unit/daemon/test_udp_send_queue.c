/* Datagrams that leave in GSO batches arrive one by one and whole, in order and from the address that was asked for. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <cmocka.h>

#include "daemon/net/udp_send_queue.h"

enum {
    SENDERS = 7,
    DATAGRAMS = 150,
};

/* Senders alternate between two addresses. */
static void datagrams_check(int fd, const union endpoint sources[2])
{
    long next[SENDERS] = {0};
    for (int i = 0; i < DATAGRAMS; i++) {
        char text[UDP_MAX_SEND] = {0}, *end;
        union endpoint from = {0};
        assert_true(recvfrom(fd, text, sizeof text - 1, 0, &from.any, &(socklen_t){sizeof from}) > 0);
        long number = strtol(text, &end, 10);
        assert_string_equal(end, "\n");
        assert_int_equal(number / SENDERS, next[number % SENDERS]++);
        assert_int_equal(from.v4.sin_addr.s_addr, sources[number % SENDERS % 2].v4.sin_addr.s_addr);
    }
}

/* The kernel refuses GSO batches on a socket that sends no checksums. */
static void send_queue_exercise(int no_checksums)
{
    union endpoint to = {0};
    int fd = socket(AF_INET, SOCK_DGRAM, 0);
    assert_true(endpoint_parse(&to, &(struct address){.kind = ADDRESS_UDP, .host = "127.0.0.1"}));
    assert_return_code(bind(fd, &to.any, endpoint_size(&to)), 0);
    assert_return_code(getsockname(fd, &to.any, &(socklen_t){sizeof to}), 0);
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 10}, sizeof(struct timeval));
    setsockopt(fd, SOL_SOCKET, SO_NO_CHECK, &no_checksums, sizeof no_checksums);

    union endpoint sources[2] = {to};
    assert_true(endpoint_parse(&sources[1], &(struct address){.kind = ADDRESS_UDP, .host = "127.0.0.2"}));
    int64_t unsent = 0;
    uint32_t orders[SENDERS] = {0};
    struct send_queue *send_queue = test_calloc(1, sizeof *send_queue);
    send_queue->fd = fd;
    send_queue->unsent = &unsent;
    for (int i = 0; i < DATAGRAMS; i++) {
        char text[16];
        int length = snprintf(text, sizeof text, "%*d\n", 3 + i * i % 5, i);
        send_queue_add(send_queue, i % SENDERS % 2 ? &sources[1] : NULL, &to, &orders[i % SENDERS], text,
                       (size_t)length);
    }
    send_queue_flush(send_queue);
    assert_true(send_queue->number < DATAGRAMS / 2);
    assert_int_equal(send_queue->gso_disabled, no_checksums);
    assert_int_equal(unsent, 0);
    datagrams_check(fd, sources);
    test_free(send_queue);
    close(fd);
}

static void gso_batches_arrive_as_datagrams(void **state)
{
    (void)state;
    send_queue_exercise(0);
}

static void a_refused_gso_batch_loses_nothing(void **state)
{
    (void)state;
    send_queue_exercise(1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gso_batches_arrive_as_datagrams),
        cmocka_unit_test(a_refused_gso_batch_loses_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
