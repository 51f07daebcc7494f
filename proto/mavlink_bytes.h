/* Reads and writes MAVLink's little-endian integers, of up to 8 bytes and at any alignment. */
#pragma once

#include <stddef.h>
#include <stdint.h>

static inline uint64_t little_endian_read(const uint8_t *bytes, size_t count)
{
    uint64_t value = 0;
    while (count-- > 0)
        value = value << 8 | bytes[count];
    return value;
}

static inline void little_endian_write(uint8_t *bytes, size_t count, uint64_t value)
{
    for (size_t i = 0; i < count; i++)
        bytes[i] = (uint8_t)(value >> 8 * i);
}
