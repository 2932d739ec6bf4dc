// The array travels over DMR_INTERCOMM, in one MPI_Alltoallv that both worlds call.
#include "dataset.h"

static int clamp(int value, int lowest, int highest) {
    return value < lowest ? lowest : value > highest ? highest : value;
}

static void exchange(const Block *block, bool sending) {
    int peers;
    MPI_Comm_remote_size(DMR_INTERCOMM, &peers);
    int counts[peers], offsets[peers], none[peers];
    for (int peer = 0; peer < peers; peer++) {
        offsets[peer] = clamp(block_start(peer, peers) - block->first, 0, block->count);
        counts[peer] = clamp(block_start(peer + 1, peers) - block->first, 0, block->count) - offsets[peer];
        none[peer] = 0;
    }
    int64_t unused;
    if (sending)
        MPI_Alltoallv(block->values, counts, offsets, MPI_INT64_T, &unused, none, none, MPI_INT64_T, DMR_INTERCOMM);
    else
        MPI_Alltoallv(&unused, none, none, MPI_INT64_T, block->values, counts, offsets, MPI_INT64_T, DMR_INTERCOMM);
}

void send_block(const Block *block) {
    exchange(block, true);
}

void receive_block(Block *block) {
    exchange(block, false);
}

void tidy_up(void) {}
