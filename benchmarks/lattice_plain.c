/* The paper's process as one would first write it in C: a byte for each species on each site, a
 * fast generator, and payoffs summed at each attempt. It divides nothing in the loop, and skips a
 * species whose two strategies are equal. */

#include <stdint.h>

static inline uint64_t rotated(uint64_t bits, int by) { return (bits << by) | (bits >> (64 - by)); }

/* xoshiro256+, by Blackman and Vigna. */
static inline uint64_t next(uint64_t *s) {
    uint64_t result = s[0] + s[3], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotated(s[3], 45);
    return result;
}

static inline int below(uint64_t *s, int n) { return (int)(((next(s) >> 32) * (uint64_t)n) >> 32); }
static inline double uniform(uint64_t *s) { return (double)(next(s) >> 11) * 0x1p-53; }
static inline int wrapped(int at, int size) { return at < 0 ? size - 1 : at == size ? 0 : at; }

/* payoff[2 * own + other], summed over the site and its four neighbours. */
static inline double income(const double *payoff, int own, const uint8_t *others, int x, int y,
                            int size) {
    const double *row = payoff + 2 * own;
    return row[others[x * size + y]] + row[others[wrapped(x - 1, size) * size + y]] +
           row[others[wrapped(x + 1, size) * size + y]] +
           row[others[x * size + wrapped(y - 1, size)]] +
           row[others[x * size + wrapped(y + 1, size)]];
}

/* `a` and `b` are the payoff matrices, each already divided by its P^max. */
void advance(uint8_t *restrict predators, uint8_t *restrict prey, int size, const double *a,
             const double *b, uint64_t *state, int steps) {
    static const int dx[4] = {1, -1, 0, 0}, dy[4] = {0, 0, 1, -1};
    uint64_t s[4] = {state[0], state[1], state[2], state[3]};
    for (int64_t left = (int64_t)steps * size * size; left > 0; left--) {
        int x = below(s, size), y = below(s, size), direction = below(s, 4);
        int u = wrapped(x + dx[direction], size), v = wrapped(y + dy[direction], size);
        int i = x * size + y, j = u * size + v;
        double predators_gain = 0, prey_gain = 0;
        if (predators[i] != predators[j])
            predators_gain = income(a, predators[j], prey, u, v, size) -
                             income(a, predators[i], prey, x, y, size);
        if (prey[i] != prey[j])
            prey_gain = income(b, prey[j], predators, u, v, size) -
                        income(b, prey[i], predators, x, y, size);
        if (predators_gain > 0 && uniform(s) < predators_gain) predators[i] = predators[j];
        if (prey_gain > 0 && uniform(s) < prey_gain) prey[i] = prey[j];
    }
    for (int word = 0; word < 4; word++) state[word] = s[word];
}
