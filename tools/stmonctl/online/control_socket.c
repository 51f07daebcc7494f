#include "tools/stmonctl/online/control_socket.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "lib/config/config.h"
#include "proto/line_reader.h"

/* Returns a connected stream, or NULL and sets errno. */
static FILE *socket_connect(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (strlen(path) >= sizeof address.sun_path) {
        errno = ENAMETOOLONG;
        return NULL;
    }
    memcpy(address.sun_path, path, strlen(path) + 1);
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return NULL;
    FILE *stream = connect(fd, (const struct sockaddr *)&address, sizeof address) == 0 ? fdopen(fd, "r") : NULL;
    if (!stream) {
        int cause = errno;
        close(fd);
        errno = cause;
    }
    return stream;
}

bool control_open(struct control *control, const char *path)
{
    if (!path || !*path)
        path = CONFIG_DEFAULT_CONTROL;
    *control = (struct control){.stream = socket_connect(path)};
    if (control->stream)
        return true;
    const char *advice = errno == EACCES ? "Only the daemon's user and group may use its socket."
                                         : "Is it running? Name its socket with --socket or STMON_SOCKET.";
    fprintf(stderr, "stmonctl: cannot reach stmond at %s: %s\n%s\n", path, strerror(errno), advice);
    return false;
}

void control_close(struct control *control)
{
    fclose(control->stream);
    free(control->line);
}

/* An argument that is empty, or holds a space or a line end, would change the meaning of the command's line. */
static bool is_one_word(const char *text)
{
    for (const char *c = text; *c; c++)
        if ((unsigned char)*c <= ' ')
            return false;
    return *text != '\0';
}

bool control_send(struct control *control, const char *verb, int count, char *const *arguments)
{
    char line[LINES_MAX_LENGTH];
    size_t length = (size_t)snprintf(line, sizeof line, "%s", verb);
    for (int i = 0; i < count; i++) {
        length += (size_t)snprintf(line + length, sizeof line - length, " %s", arguments[i]);
        if (length >= sizeof line && count > 2) {
            fprintf(stderr, "stmonctl: a command may have %d bytes; name many vehicles by a pattern, as in 'drone-*'\n",
                    LINES_MAX_LENGTH);
            return false;
        }
        if (length >= sizeof line || !is_one_word(arguments[i])) {
            fprintf(stderr, "stmonctl: an argument is empty, too long, or holds a space or a control character\n");
            return false;
        }
    }
    line[length++] = '\n';
    if (send(fileno(control->stream), line, length, MSG_NOSIGNAL) == (ssize_t)length)
        return true;
    fprintf(stderr, "stmonctl: cannot write to stmond: %s\n", strerror(errno));
    return false;
}

enum control_reply control_receive(struct control *control, json_t **object)
{
    ssize_t length = getline(&control->line, &control->capacity, control->stream);
    if (length <= 0 || control->line[length - 1] != '\n') {
        fprintf(stderr, "stmonctl: stmond closed the connection\n");
        return REPLY_FAILED;
    }
    control->line[length - 1] = '\0';
    if (strcmp(control->line, "OK") == 0)
        return REPLY_OK;
    if (strncmp(control->line, "ERR ", strlen("ERR ")) == 0) {
        fprintf(stderr, "stmonctl: %s\n", control->line + strlen("ERR "));
        return REPLY_FAILED;
    }
    *object = json_loads(control->line, 0, NULL);
    if (*object)
        return REPLY_OBJECT;
    fprintf(stderr, "stmonctl: the answer is not in stmond's protocol\n");
    return REPLY_FAILED;
}
