/*
 * The floor for bench-fleet: the least that a poll can cost, in socket work alone. At a given rate it sends a POLL,
 * reads the STATE without parsing it, and sends a SLEEP.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uv.h>

enum {
    MAX_BURST = 256,
    RECEIVE_BYTES = 20 << 16, /* libuv reads up to 20 datagrams at once, into 64 KiB each */
    KERNEL_BUFFER = 8 << 20,
};

static uv_udp_t udp;
static struct sockaddr_in drones;
static double polls_per_ms;
static uint64_t began_ms, sent;

static void line_send(char *line, size_t length)
{
    uv_buf_t buffer = uv_buf_init(line, (unsigned)length);
    uv_udp_try_send(&udp, &buffer, 1, (const struct sockaddr *)&drones);
}

static void on_timer(uv_timer_t *timer)
{
    static char line[] = "POLL d00000 0123456789abcdef 14\n";
    char *token = line + strlen("POLL d00000 "); /* varied, or the drone would take the poll for a repeat */
    uint64_t due = (uint64_t)((double)(uv_now(timer->loop) - began_ms) * polls_per_ms);
    for (int i = 0; i < MAX_BURST && sent < due; i++, sent++) {
        *token = (char)('0' + sent % 10);
        line_send(line, sizeof line - 1);
    }
}

static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    (void)handle;
    (void)suggested;
    static char bytes[RECEIVE_BYTES];
    *buffer = uv_buf_init(bytes, sizeof bytes);
}

static void on_datagram(uv_udp_t *handle, ssize_t count, const uv_buf_t *buffer, const struct sockaddr *from,
                        unsigned flags)
{
    (void)handle;
    (void)buffer;
    (void)flags;
    static char line[] = "SLEEP d00000 0123456789abcdef 4999\n";
    if (count > 0 && from)
        line_send(line, sizeof line - 1);
}

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: bench-floor PORT POLLS_PER_SECOND\n", stderr);
        return 2;
    }
    uv_loop_t *loop = uv_default_loop();
    struct sockaddr_in local;
    uv_ip4_addr("127.0.0.1", 0, &local);
    uv_ip4_addr("127.0.0.1", (int)strtol(argv[1], NULL, 10), &drones);
    polls_per_ms = strtod(argv[2], NULL) / 1000;
    began_ms = uv_now(loop);
    if (uv_udp_init_ex(loop, &udp, AF_INET | UV_UDP_RECVMMSG) < 0 ||
        uv_udp_bind(&udp, (const struct sockaddr *)&local, 0) < 0) {
        fputs("bench-floor: cannot open a socket\n", stderr);
        return 2;
    }
    uv_recv_buffer_size((uv_handle_t *)&udp, &(int){KERNEL_BUFFER});
    uv_udp_recv_start(&udp, on_allocate, on_datagram);
    uv_timer_t timer;
    uv_timer_init(loop, &timer);
    uv_timer_start(&timer, on_timer, 1, 1);
    return uv_run(loop, UV_RUN_DEFAULT);
}
