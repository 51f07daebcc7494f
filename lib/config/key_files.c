/* Reads the vehicles' secret keys. No error message shows any of a key file's content. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <sodium.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/config/config_internal.h"

enum {
    MAX_FILE_BYTES = 128
};

/* key_decode() and key_read() return what is wrong with the file, or NULL on success. */
static const char *key_decode(const char *text, size_t length, unsigned char *key)
{
    size_t decoded = 0;
    bool whole = length < MAX_FILE_BYTES; /* a read that filled the buffer may have left some of the file unread */
    while (length > 0 && isspace((unsigned char)text[length - 1]))
        length--;
    if (whole && sodium_hex2bin(key, KEY_BYTES, text, length, NULL, &decoded, NULL) == 0 && decoded == KEY_BYTES)
        return NULL;
    return "it must hold 64 hex digits, as 'openssl rand -hex 32' prints them";
}

static const char *key_read(int fd, unsigned char *key)
{
    struct stat file;
    if (fstat(fd, &file) < 0)
        return strerror(errno);
    if (!S_ISREG(file.st_mode))
        return "it is not a regular file";
    if (file.st_mode & (S_IRWXO | S_IWGRP))
        return "other users have access to it; set its mode to 600 or 640";
    char text[MAX_FILE_BYTES];
    ssize_t length = read(fd, text, sizeof text);
    const char *fault = length < 0 ? strerror(errno) : key_decode(text, (size_t)length, key);
    sodium_memzero(text, sizeof text);
    return fault;
}

bool config_read_keys(struct config *config, struct error *error)
{
    if (sodium_init() < 0)
        return error_set(error, "cannot start libsodium");
    for (size_t i = 0; i < config->vehicle_count; i++) {
        const struct vehicle_spec *vehicle = &config->vehicles[i];
        if (!vehicle->key)
            continue;
        /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
        int fd = open(vehicle->key->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
        const char *fault = fd < 0 ? strerror(errno) : key_read(fd, vehicle->key->bytes);
        if (fd >= 0)
            close(fd);
        if (fault)
            return error_at(error, vehicle->key->place, "cannot use the key file %s: %s", vehicle->key->path, fault);
    }
    return true;
}

void config_wipe_keys(struct config *config)
{
    for (size_t i = 0; config->vehicles && i < config->vehicle_count; i++)
        if (config->vehicles[i].key)
            sodium_memzero(config->vehicles[i].key->bytes, KEY_BYTES);
}
