#include "distribution.h"

#include "report.h"
#include "state.h"

static int64_t least(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/** Where a rank's share starts when `items` are split evenly, earlier ranks taking the remainder. */
static int64_t share_start(int64_t items, int ranks, int rank) {
    return items / ranks * rank + least(items % ranks, rank);
}

static int64_t share(int64_t items, int ranks, int rank) {
    return items / ranks + (rank < items % ranks);
}

int64_t local_count(Distribution d, int rank) {
    if (rank < 0)
        return 0;
    if (!d.block)
        return share(d.length, d.ranks, rank);
    int64_t whole_blocks = d.length / d.block;
    return share(whole_blocks, d.ranks, rank) * d.block + (whole_blocks % d.ranks == rank ? d.length % d.block : 0);
}

int64_t global_index(Distribution d, int rank, int64_t local_index) {
    if (!d.block)
        return share_start(d.length, d.ranks, rank) + local_index;
    return (local_index / d.block * d.ranks + rank) * d.block + local_index % d.block;
}

Run run_at(Distribution d, int64_t index) {
    if (d.block)
        return (Run){index / d.block % d.ranks, least(d.block - index % d.block, d.length - index)};
    int64_t small = d.length / d.ranks, larger_ranks = d.length % d.ranks;
    int rank = index < larger_ranks * (small + 1) ? index / (small + 1) : (index - larger_ranks) / small;
    return (Run){rank, share_start(d.length, d.ranks, rank + 1) - index};
}

/** The public queries also work before dmr_init, when programs make their arrays. */
static Distribution current(int64_t length, int64_t block, int *rank) {
    Distribution distribution = {.length = length, .block = block};
    MPI_Comm_rank(DMR_WORLD_COMM, rank);
    MPI_Comm_size(DMR_WORLD_COMM, &distribution.ranks);
    return distribution;
}

static bool valid(const char *function, int64_t number, int64_t block) {
    if (number < 0 || block < 1)
        report_error("%s: a length or index must be at least 0, and a block at least 1", function);
    return number >= 0 && block >= 1;
}

int64_t dmr_block_first(int64_t length) {
    int rank;
    Distribution distribution = current(length, 0, &rank);
    return valid(__func__, length, 1) ? global_index(distribution, rank, 0) : -1;
}

int64_t dmr_block_count(int64_t length) {
    int rank;
    Distribution distribution = current(length, 0, &rank);
    return valid(__func__, length, 1) ? local_count(distribution, rank) : -1;
}

int64_t dmr_block_cyclic_count(int64_t length, int64_t block) {
    int rank;
    Distribution distribution = current(length, block, &rank);
    return valid(__func__, length, block) ? local_count(distribution, rank) : -1;
}

int64_t dmr_block_cyclic_index(int64_t local_index, int64_t block) {
    int rank;
    Distribution distribution = current(0, block, &rank);
    return valid(__func__, local_index, block) ? global_index(distribution, rank, local_index) : -1;
}
