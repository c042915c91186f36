/* The three classic models of examples/, rule for rule in plain C, as baselines.
 *
 * Each is written as a C programmer would: flat arrays, a fast generator, a list for each cell, and
 * no checks. Each sets itself up, takes its steps, and returns one figure by which to compare it.
 */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static uint64_t state;

static inline uint64_t next(void) { /* SplitMix64 */
    uint64_t z = state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}
static inline double uniform(void) { return (next() >> 11) * 0x1p-53; }
static inline int below(int n) { return (next() >> 32) * n >> 32; }

static void shuffle(int *order, int n) {
    for (int i = 0; i < n; i++) order[i] = i;
    for (int i = n - 1; i > 0; i--) {
        int j = below(i + 1), kept = order[i];
        order[i] = order[j], order[j] = kept;
    }
}

/* Wolves and sheep */

typedef struct { int x, y, next, alive; double energy; } Animal;
typedef struct { Animal *all; int count, room; } Kind;

static void make_room(Kind *kind) {
    if (kind->room < 2 * kind->count + 1)
        kind->all = realloc(kind->all, (kind->room = 4 * kind->count + 1) * sizeof(Animal));
}

static void wander(Animal *a, int side) {
    static const int dx[] = {-1, -1, -1, 0, 0, 1, 1, 1}, dy[] = {-1, 0, 1, -1, 1, -1, 0, 1};
    for (;;) {
        int way = below(8), x = a->x + dx[way], y = a->y + dy[way];
        if (x >= 0 && x < side && y >= 0 && y < side) {
            a->x = x, a->y = y;
            return;
        }
    }
}

static void live(Kind *kind, Animal *a, double meal, double birth_chance) {
    if ((a->energy += meal - 1) < 0) a->alive = 0;
    else if (uniform() < birth_chance) a->energy /= 2, kind->all[kind->count++] = *a;
}

static void bury(Kind *kind) {
    int kept = 0;
    for (int i = 0; i < kind->count; i++)
        if (kind->all[i].alive) kind->all[kept++] = kind->all[i];
    kind->count = kept;
}

/* Gives the number of animals, summed over the steps. */
double wolf_sheep(uint64_t seed, int steps, int side, int first_sheep, int first_wolves,
                  int regrowth, double lamb_chance, double cub_chance) {
    int cells = side * side, *wait = malloc(cells * sizeof(int)), *order = NULL;
    int *first = malloc(cells * sizeof(int));
    Kind sheep = {NULL, first_sheep, 0}, wolves = {NULL, first_wolves, 0};
    double total = 0;
    state = seed;
    make_room(&sheep), make_room(&wolves);
    for (int i = 0; i < sheep.count; i++)
        sheep.all[i] = (Animal){below(side), below(side), -1, 1, 1 + below(10)};
    for (int i = 0; i < wolves.count; i++)
        wolves.all[i] = (Animal){below(side), below(side), -1, 1, 1 + below(26)};
    for (int c = 0; c < cells; c++) wait[c] = uniform() < 0.5 ? 0 : 1 + below(regrowth);
    while (steps--) {
        make_room(&sheep), make_room(&wolves);
        order = realloc(order, (sheep.count + wolves.count + 1) * sizeof(int));
        int turns = sheep.count;
        shuffle(order, turns);
        for (int n = 0; n < turns; n++) {
            Animal *a = &sheep.all[order[n]];
            wander(a, side);
            int *grass = &wait[a->x * side + a->y], meal = *grass ? 0 : 5;
            if (meal) *grass = regrowth;
            live(&sheep, a, meal, lamb_chance);
        }
        /* No sheep moves while the wolves do, so the cells' lists are made once a step. */
        memset(first, -1, cells * sizeof(int));
        for (int i = 0; i < sheep.count; i++) {
            Animal *a = &sheep.all[i];
            if (a->alive) a->next = first[a->x * side + a->y], first[a->x * side + a->y] = i;
        }
        shuffle(order, turns = wolves.count);
        for (int n = 0; n < turns; n++) {
            Animal *a = &wolves.all[order[n]];
            wander(a, side);
            int *link = &first[a->x * side + a->y], here = 0;
            for (int i = *link; i >= 0; i = sheep.all[i].next) here++;
            if (here) {
                for (int skipped = below(here); skipped--;) link = &sheep.all[*link].next;
                sheep.all[*link].alive = 0, *link = sheep.all[*link].next;
            }
            live(&wolves, a, here ? 13 : 0, cub_chance);
        }
        bury(&sheep), bury(&wolves);
        for (int c = 0; c < cells; c++) wait[c] -= wait[c] > 0;
        total += sheep.count + wolves.count;
    }
    free(wait), free(first), free(order), free(sheep.all), free(wolves.all);
    return total;
}

/* Flocking */

typedef struct { double x, y, vx, vy; int next, before, bucket; } Bird;

static void file(Bird *birds, int *first, int i, int bucket) {
    Bird *b = &birds[i];
    if (b->bucket == bucket) return;
    if (b->bucket >= 0) {
        *(b->before < 0 ? &first[b->bucket] : &birds[b->before].next) = b->next;
        if (b->next >= 0) birds[b->next].before = b->before;
    }
    b->bucket = bucket, b->before = -1, b->next = first[bucket], first[bucket] = i;
    if (b->next >= 0) birds[b->next].before = i;
}

static inline double shortest(double d, double side) {
    return d > side / 2 ? d - side : d < -side / 2 ? d + side : d;
}

/* Gives the number of neighbours that all the birds have seen. At least three buckets must fit. */
double flocking(uint64_t seed, int steps, int count, double side, double vision, double cohere,
                double separate, double match) {
    int across = side / vision, *first = malloc(across * across * sizeof(int));
    int *order = malloc(count * sizeof(int));
    Bird *birds = malloc(count * sizeof(Bird));
    double scale = across / side, total = 0;
    state = seed;
    memset(first, -1, across * across * sizeof(int));
#define BUCKET(b) ((int)((b)->x * scale) % across * across + (int)((b)->y * scale) % across)
    for (int i = 0; i < count; i++) {
        birds[i] = (Bird){side * uniform(), side * uniform(), 2 * uniform() - 1, 2 * uniform() - 1};
        birds[i].bucket = -1;
        file(birds, first, i, BUCKET(&birds[i]));
    }
    while (steps--) {
        shuffle(order, count);
        for (int n = 0; n < count; n++) {
            Bird *b = &birds[order[n]];
            double sx = 0, sy = 0;
            int seen = 0, i0 = b->bucket / across, j0 = b->bucket % across;
            for (int i = i0 - 1; i <= i0 + 1; i++)
                for (int j = j0 - 1; j <= j0 + 1; j++) {
                    int row = i < 0 ? across - 1 : i == across ? 0 : i;
                    int column = j < 0 ? across - 1 : j == across ? 0 : j;
                    for (int k = first[row * across + column]; k >= 0; k = birds[k].next) {
                        Bird *o = &birds[k];
                        double dx = shortest(o->x - b->x, side), dy = shortest(o->y - b->y, side);
                        double squared = dx * dx + dy * dy;
                        if (o == b || squared > vision * vision) continue;
                        double pull = cohere - (squared < 1 ? separate : 0);
                        sx += pull * dx + match * o->vx, sy += pull * dy + match * o->vy, seen++;
                    }
                }
            if (seen) b->vx += sx / seen, b->vy += sy / seen;
            double speed = sqrt(b->vx * b->vx + b->vy * b->vy);
            b->x += b->vx /= speed, b->y += b->vy /= speed;
            b->x += b->x < 0 ? side : b->x > side ? -side : 0;
            b->y += b->y < 0 ? side : b->y > side ? -side : 0;
            file(birds, first, order[n], BUCKET(b));
            total += seen;
        }
    }
    free(first), free(order), free(birds);
    return total;
}

/* Schelling */

/* Gives the share who stayed put in the last step. */
double schelling(uint64_t seed, int steps, int side, int people, int radius, int wanted) {
    int cells = side * side, happy = 0;
    int *occupant = malloc(cells * sizeof(int)), *home = malloc(people * sizeof(int));
    int *order = malloc(people * sizeof(int));
    char *group = malloc(people);
    state = seed;
    memset(occupant, -1, cells * sizeof(int));
    for (int i = 0; i < people; i++) {
        do home[i] = below(cells); while (occupant[home[i]] >= 0);
        occupant[home[i]] = i, group[i] = i % 2;
    }
    while (steps--) {
        shuffle(order, people);
        happy = 0;
        for (int n = 0; n < people; n++) {
            int i = order[n], x = home[i] / side, y = home[i] % side, alike = -1, cell;
            for (int a = x < radius ? 0 : x - radius; a <= x + radius && a < side; a++)
                for (int b = y < radius ? 0 : y - radius; b <= y + radius && b < side; b++) {
                    int other = occupant[a * side + b];
                    alike += other >= 0 && group[other] == group[i];
                }
            if (alike >= wanted) {
                happy++;
                continue;
            }
            do cell = below(cells); while (occupant[cell] >= 0);
            occupant[home[i]] = -1, occupant[home[i] = cell] = i;
        }
    }
    free(occupant), free(home), free(order), free(group);
    return (double)happy / people;
}
