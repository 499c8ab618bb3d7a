/* Reads a binary seed file as docs/storage.md describes it, and prints each seed in the paper's tuples.
 * It checks the count of the seeds, but not the two checksums, which take the xxHash library.
 *
 *     cc examples/read_seeds.c -o read_seeds && slpdb seeds 5 -o 5.seeds && ./read_seeds 5.seeds
 */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_LEVEL = 12, MAX_MASK_BYTES = 30, TRAILER_BYTES = 16 };

static void require(int holds, const char *cause) {
    if (!holds) {
        fprintf(stderr, "error: %s\n", cause);
        exit(1);
    }
}

static void read_bytes(FILE *file, void *bytes, size_t count) {
    require(fread(bytes, 1, count, file) == count, "the file is cut short");
}

static uint64_t little_endian(FILE *file, int bytes) {
    uint64_t value = 0;
    for (int place = 0; place < bytes; place++) {
        unsigned char byte;
        read_bytes(file, &byte, 1);
        value |= (uint64_t)byte << 8 * place;
    }
    return value;
}

static uint64_t number(FILE *file) {
    uint64_t first = little_endian(file, 1);
    require(first <= 253, "the header has a malformed number");
    return first < 251 ? first : little_endian(file, 2 << (first - 251));
}

static void skip_text(FILE *file) {
    for (uint64_t left = number(file); left > 0; left--) little_endian(file, 1);
}

/* Returns the level. */
static unsigned read_header(FILE *file) {
    char magic[8];
    read_bytes(file, magic, sizeof magic);
    require(memcmp(magic, "slpdbSED", sizeof magic) == 0, "this is no seed file");
    require(little_endian(file, 4) <= 2, "the file is of a newer version");
    uint64_t level = number(file);
    require(level >= 1 && level <= MAX_LEVEL, "the header names no level");
    if (number(file)) { /* the filter: its target and its steps */
        skip_text(file);
        number(file);
    }
    skip_text(file);                /* the shard */
    if (number(file)) number(file); /* the limit */
    number(file);                   /* the size of the whole level */
    little_endian(file, 8);         /* the checksum */
    return level;
}

/* A code is 3 (j (j + 1) / 2 + i) + op, and the paper counts positions from 1. */
static void print_step(unsigned code, char after) {
    unsigned i = code / 3, j = 0;
    while (i > j) i -= ++j;
    printf("{%u,%u,%c}%c", j + 1, i + 1, "+-*"[code % 3], after);
}

int main(int count, char **arguments) {
    require(count == 2, "usage: read_seeds FILE");
    FILE *file = fopen(arguments[1], "rb");
    require(file && fseek(file, -TRAILER_BYTES, SEEK_END) == 0, "the file cannot be read");
    long end = ftell(file);
    uint64_t expected = little_endian(file, 8), seeds = 0;
    rewind(file);

    unsigned level = read_header(file), codes = 3 * level * (level + 1) / 2;
    while (ftell(file) < end) {
        unsigned char parent[MAX_LEVEL], mask[MAX_MASK_BYTES];
        read_bytes(file, parent, level - 1);
        read_bytes(file, mask, (codes + 7) / 8);
        for (unsigned last = 0; last < codes; last++) {
            if (!(mask[last / 8] >> last % 8 & 1)) continue;
            for (unsigned step = 0; step < level - 1; step++) print_step(parent[step], ',');
            print_step(last, '\n');
            seeds++;
        }
    }
    require(seeds == expected, "the file does not hold as many seeds as its trailer says");
    return 0;
}
