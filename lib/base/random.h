/*
 * The SplitMix64 generator, which gives the same numbers from the same seed on every machine. Neighbouring seeds give
 * unrelated streams. It is not for secrets.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state; /* start it at the seed */
};

static inline uint64_t random_bits(struct random *random)
{
    uint64_t bits = random->state += 0x9e3779b97f4a7c15;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
    return bits ^ (bits >> 31);
}

/* Uniform between the bounds. The top 53 bits fill a double's significand. */
static inline double random_real(struct random *random, double low, double high)
{
    return low + (high - low) * ((double)(random_bits(random) >> 11) * 0x1p-53);
}

/* Both ends are included. */
static inline int random_int(struct random *random, int low, int high)
{
    return low + (int)(random_bits(random) % (uint64_t)(high - low + 1));
}

static inline bool random_chance(struct random *random, double probability)
{
    return random_real(random, 0, 1) < probability;
}
