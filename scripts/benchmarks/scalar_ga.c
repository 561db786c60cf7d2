// The paper's GA in scalar C and double precision: the yardstick of the speed benchmark.
//
//   cc -O3 -march=native scalar_ga.c -o scalar_ga -lm
//   ./scalar_ga FUNCTION FPCS CROSSOVERS GENERATIONS RUNS [FIRST_SEED]
//
// FUNCTION is 1 to 6 and FPCS is 0 or 1. Each run prints best_value,ebest,epop,gbest.
// Like jaxga, it evaluates every child, even one that is a copy of its parent.
#include <errno.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define PI 3.14159265358979323846
#define POPULATION 70
#define COUPLES ((POPULATION + 1) / 2)
#define MOST_VARIABLES 5

// The whole string in one integer, its first bit the most significant.
typedef unsigned __int128 Chromosome;

typedef struct {
    double (*objective)(const double *x);
    int variables, bits;
    double low[MOST_VARIABLES], range, minimum, ceiling, crossover_rate, mutation_rate;
} Function;

typedef struct {
    Chromosome chromosome[POPULATION];
    double value[POPULATION];
} Generation;

static double griewank(const double *x) {
    double squares = 0, cosines = 1;
    for (int i = 0; i < 5; i++) {
        squares += x[i] * x[i];
        cosines *= cos(x[i] * (1 / sqrt(i + 1)));
    }
    return 1 + squares / 4000 - cosines;
}

static double paired_griewank(const double *x) {
    double total = 0;
    for (int j = 1; j < 4; j++)
        for (int k = 0; k < j; k++) {
            double pair = x[k] + x[j];
            total += pair * pair / 2 - cos(pair) + 1;
        }
    return total;
}

static double paired_sphere(const double *x) {
    double total = 0;
    for (int j = 1; j < 4; j++)
        for (int k = 0; k < j; k++) total += (x[k] + x[j]) * (x[k] + x[j]);
    return total;
}

static double branin(const double *x) {
    double valley = x[1] - 5.1 / (4 * PI * PI) * x[0] * x[0] + 5 / PI * x[0] - 6;
    return valley * valley + 10 * (1 - 1 / (8 * PI)) * cos(x[0]) + 10;
}

static double easom(const double *x) {
    double squared_distance = (x[0] - PI) * (x[0] - PI) + (x[1] - PI) * (x[1] - PI);
    return -cos(x[0]) * cos(x[1]) * exp(-squared_distance);
}

static double rastrigin(const double *x) {
    double total = 0;
    for (int i = 0; i < 5; i++) total += 10 + x[i] * x[i] - 10 * cos(2 * PI * x[i]);
    return total;
}

static const Function FUNCTIONS[] = {
    {griewank, 5, 24, {-600, -600, -600, -600, -600}, 1200, 0, 100, 0.5, 0.005},
    {paired_griewank, 4, 24, {-600, -600, -600, -600}, 1200, 0, 100, 0.5, 0.005},
    {paired_sphere, 4, 17, {-5.12, -5.12, -5.12, -5.12}, 10.24, 0, 100, 0.5, 0.005},
    {branin, 2, 18, {-5, 0}, 15, 5 / (4 * PI), 100, 0.5, 0.005},
    {easom, 2, 21, {-100, -100}, 200, -1, 1, 0.65, 0.05},
    {rastrigin, 5, 17, {-5.12, -5.12, -5.12, -5.12, -5.12}, 10.24, 0, 100, 0.5, 0.005},
};

// SplitMix64 (Steele, Lea and Flood, 2014).
static uint64_t random_word(uint64_t *stream) {
    uint64_t word = *stream += 0x9e3779b97f4a7c15;
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

// Uniform on [0, 1).
static double random_fraction(uint64_t *stream) {
    return (int64_t)(random_word(stream) >> 11) * 0x1p-53;
}

static double evaluate(const Function *f, Chromosome chromosome) {
    uint32_t largest_code = (1u << f->bits) - 1;
    double x[MOST_VARIABLES], spacing = f->range / largest_code;
    for (int i = f->variables - 1; i >= 0; i--, chromosome >>= f->bits)
        x[i] = f->low[i] + ((uint32_t)chromosome & largest_code) * spacing;
    return f->objective(x);
}

static double fitness_of(const Function *f, double value) {
    return value < f->ceiling ? f->ceiling - value : 0;
}

// Draws `draws` of `slots` indices in proportion to their weights, or uniformly if all are zero.
static inline void spin(const double *weight, int slots, int *drawn, int draws, uint64_t *stream) {
    double edge[POPULATION], ball[2 * COUPLES], total = 0;
    for (int i = 0; i < slots; i++) edge[i] = total += weight[i];
    if (total == 0)
        for (int i = 0; i < slots; i++) edge[i] = total += 1;
    for (int draw = 0; draw < draws; draw++) {
        ball[draw] = random_fraction(stream) * total;
        drawn[draw] = 0;
    }
    // Binary searches side by side and without branches, which could not be predicted.
    for (int width = slots; width > 1; width -= width / 2)
        for (int draw = 0; draw < draws; draw++)
            drawn[draw] += edge[drawn[draw] + width / 2 - 1] <= ball[draw] ? width / 2 : 0;
}

// Draws only the parents that will mate under PS, and every couple under FPCS.
static void choose_mates(const Function *f, const Generation *now, int fpcs, int couples,
                         int *mates, uint64_t *stream) {
    double fitness[POPULATION], difference[COUPLES];
    int parents[2 * COUPLES], chosen[COUPLES];
    for (int i = 0; i < POPULATION; i++) fitness[i] = fitness_of(f, now->value[i]);
    if (!fpcs) {
        spin(fitness, POPULATION, mates, 2 * couples, stream);
        return;
    }
    spin(fitness, POPULATION, parents, 2 * COUPLES, stream);
    for (int i = 0; i < COUPLES; i++)
        difference[i] = fabs(fitness[parents[2 * i]] - fitness[parents[2 * i + 1]]);
    spin(difference, COUPLES, chosen, couples, stream);
    for (int i = 0; i < 2 * couples; i++) mates[i] = parents[2 * chosen[i / 2] + i % 2];
}

// Fills every place but the first, which is the elite's.
static void cross(const Function *f, const Generation *now, const int *mates, int crossovers,
                  Generation *next, uint64_t *stream) {
    int length = f->variables * f->bits;
    for (int place = 1; place < POPULATION; mates += 2) {
        Chromosome mother = now->chromosome[mates[0]], father = now->chromosome[mates[1]];
        for (int i = 0; i < crossovers && place < POPULATION; i++, place += 2) {
            int crossed = random_fraction(stream) < f->crossover_rate;
            int tail = crossed * (1 + (int)(random_fraction(stream) * (length - 1)));
            Chromosome exchanged = (mother ^ father) & (((Chromosome)1 << tail) - 1);
            next->chromosome[place] = mother ^ exchanged;
            if (place + 1 < POPULATION) next->chromosome[place + 1] = father ^ exchanged;
        }
    }
}

// Jumps from flip to flip over the children's bits: the gaps are geometric.
static void mutate(const Function *f, Generation *next, uint64_t *stream) {
    uint32_t length = f->variables * f->bits;
    double gap_scale = 1 / log1p(-f->mutation_rate);
    for (uint32_t bit = length;; bit++) {
        bit += (uint32_t)(log(1 - random_fraction(stream)) * gap_scale);
        if (bit >= POPULATION * length) return;
        next->chromosome[bit / length] ^= (Chromosome)1 << bit % length;
    }
}

// The first of equals, so that the elite keeps its place on a tie.
static int best_place(const Generation *generation) {
    int best = 0;
    for (int i = 1; i < POPULATION; i++)
        if (generation->value[i] < generation->value[best]) best = i;
    return best;
}

static void run(const Function *f, int fpcs, int crossovers, long generations, uint64_t seed) {
    uint64_t stream = random_word(&seed);
    int couples = (POPULATION - 2) / (2 * crossovers) + 1, mates[2 * COUPLES];
    Generation buffers[2], *now = buffers;
    for (int i = 0; i < POPULATION; i++) {
        Chromosome high = random_word(&stream);
        now->chromosome[i] = (high << 64 | random_word(&stream)) >> (128 - f->variables * f->bits);
        now->value[i] = evaluate(f, now->chromosome[i]);
    }

    int best = best_place(now);
    long best_generation = 0;
    for (long generation = 1; generation <= generations; generation++) {
        Generation *next = buffers + generation % 2;
        choose_mates(f, now, fpcs, couples, mates, &stream);
        cross(f, now, mates, crossovers, next, &stream);
        mutate(f, next, &stream);
        next->chromosome[0] = now->chromosome[best];
        next->value[0] = now->value[best];
        for (int i = 1; i < POPULATION; i++) next->value[i] = evaluate(f, next->chromosome[i]);
        now = next;
        best = best_place(now);
        if (best != 0) best_generation = generation;
    }

    double top = f->ceiling - f->minimum, mean_fitness = 0;
    for (int i = 0; i < POPULATION; i++) mean_fitness += fitness_of(f, now->value[i]) / POPULATION;
    printf("%.17g,%.17g,%.17g,%ld\n", now->value[best], 100 * (now->value[best] - f->minimum) / top,
           100 * (top - mean_fitness) / top, best_generation);
}

static long whole_number(const char *name, const char *text, long least, long most) {
    char *end;
    errno = 0;
    long number = strtol(text, &end, 10);
    if (errno || end == text || *end || number < least || number > most) {
        fprintf(stderr, "%s must be a whole number from %ld to %ld, not %s\n", name, least, most, text);
        exit(2);
    }
    return number;
}

int main(int count, char **arguments) {
    if (count != 6 && count != 7) {
        fputs("usage: scalar_ga FUNCTION FPCS CROSSOVERS GENERATIONS RUNS [FIRST_SEED]\n", stderr);
        return 2;
    }
    const Function *f = FUNCTIONS + whole_number("FUNCTION", arguments[1], 1, 6) - 1;
    int fpcs = whole_number("FPCS", arguments[2], 0, 1);
    int crossovers = whole_number("CROSSOVERS", arguments[3], 1, 1000000);
    long generations = whole_number("GENERATIONS", arguments[4], 0, INT32_MAX);
    long runs = whole_number("RUNS", arguments[5], 0, INT32_MAX);
    long first_seed = count == 7 ? whole_number("FIRST_SEED", arguments[6], 0, INT32_MAX) : 0;
    for (long i = 0; i < runs; i++) run(f, fpcs, crossovers, generations, first_seed + i);
    return 0;
}
