// An array held in contiguous blocks, one for each rank.
#pragma once

#include <dmr.h>

enum { ELEMENTS = 1000003 }; // A prime, so that blocks are never even.

typedef struct {
    int first, count;
    int64_t *values;
} Block;

static inline int block_start(int rank, int ranks) {
    return (int64_t)ELEMENTS * rank / ranks;
}

/** The old world gives its blocks away, and the new one fills its own. Both are collective. */
void send_block(const Block *block);
void receive_block(Block *block);
/** On rank 0, when the last world has verified its data. */
void tidy_up(void);
