#include "transfer.h"

#include <string.h>

#include "registry.h"
#include "report.h"

// MPI counts in ints.
static const size_t LARGEST_MESSAGE = (size_t)1 << 30;

/** What this rank sends, or what it receives. */
typedef struct {
    Distribution own, peers;
    int rank; // In `own`, or -1.
    size_t element_size;
    char *part;
    char *by_peer;   // The same elements, sorted by peer. Contiguous parts are so already.
    size_t *offsets; // Of each peer's bytes in by_peer, and of their end.
} Side;

typedef enum { COUNT, PACK, UNPACK } Pass;

/** Visits the side's part in runs that each belong to one peer, and advances that peer's cursor by the run's bytes. */
static void visit_runs(const Side *side, Pass pass, size_t *cursors) {
    for (int64_t local = 0, end = local_count(side->own, side->rank); local < end;) {
        int64_t index = global_index(side->own, side->rank, local);
        Run own = run_at(side->own, index), peer = run_at(side->peers, index);
        int64_t count = own.count < peer.count ? own.count : peer.count;
        size_t size = count * side->element_size;
        if (pass == PACK)
            memcpy(side->by_peer + cursors[peer.rank], side->part + local * side->element_size, size);
        if (pass == UNPACK)
            memcpy(side->part + local * side->element_size, side->by_peer + cursors[peer.rank], size);
        cursors[peer.rank] += size;
        local += count;
    }
}

static Side plan_side(Distribution own, int rank, Distribution peers, void *part, size_t element_size) {
    Side side = {own, peers, rank, element_size, part, part, allocate(peers.ranks + 1, sizeof(size_t))};
    visit_runs(&side, COUNT, side.offsets + 1);
    for (int peer = 0; peer < peers.ranks; peer++)
        side.offsets[peer + 1] += side.offsets[peer];
    if (peers.block)
        side.by_peer = allocate(side.offsets[peers.ranks], 1);
    return side;
}

static void reorder(const Side *side, Pass pass) {
    if (side->by_peer == side->part)
        return;
    size_t *cursors = allocate(side->peers.ranks, sizeof *cursors);
    memcpy(cursors, side->offsets, side->peers.ranks * sizeof *cursors);
    visit_runs(side, pass, cursors);
    free(cursors);
}

static void free_side(Side *side) {
    if (side->by_peer != side->part)
        free(side->by_peer);
    free(side->offsets);
}

static size_t most_messages(const Side *side) {
    return side->peers.ranks + side->offsets[side->peers.ranks] / LARGEST_MESSAGE;
}

static int message_size(size_t left) {
    return left < LARGEST_MESSAGE ? left : LARGEST_MESSAGE;
}

static MPI_Request *post(const Side *side, bool sending, int first_peer, MPI_Comm comm, MPI_Request *request) {
    for (int peer = 0; peer < side->peers.ranks; peer++) {
        for (size_t at = side->offsets[peer], end = side->offsets[peer + 1]; at < end; at += LARGEST_MESSAGE) {
            if (sending)
                MPI_Isend(side->by_peer + at, message_size(end - at), MPI_BYTE, first_peer + peer, 0, comm, request++);
            else
                MPI_Irecv(side->by_peer + at, message_size(end - at), MPI_BYTE, first_peer + peer, 0, comm, request++);
        }
    }
    return request;
}

void *transfer_array(const DMRTransfer *transfer, const void *part, Distribution from, Distribution to,
                     size_t element_size) {
    void *new_part = allocate(local_count(to, transfer->new_rank), element_size);
    Side out = plan_side(from, transfer->old_rank, to, (void *)part, element_size);
    Side in = plan_side(to, transfer->new_rank, from, new_part, element_size);
    MPI_Request *requests = allocate(most_messages(&out) + most_messages(&in), sizeof(MPI_Request));

    MPI_Request *end = post(&in, false, 0, transfer->comm, requests);
    reorder(&out, PACK);
    end = post(&out, true, transfer->new_first, transfer->comm, end);
    MPI_Waitall(end - requests, requests, MPI_STATUSES_IGNORE);
    reorder(&in, UNPACK);

    free(requests);
    free_side(&out);
    free_side(&in);
    return new_part;
}

void broadcast_bytes(void *bytes, size_t size, MPI_Comm comm) {
    for (size_t at = 0; at < size; at += LARGEST_MESSAGE)
        MPI_Bcast((char *)bytes + at, message_size(size - at), MPI_BYTE, 0, comm);
}

void transfer_registered(const DMRTransfer *transfer) {
    FOR_EACH_ITEM(item) {
        if (item->kind == ITEM_ARRAY) {
            item->incoming = transfer_array(transfer, item_data(item), item_distribution(item, transfer->old_size),
                                            item_distribution(item, transfer->new_size), item->element_size);
        } else if (item->kind == ITEM_VALUE) {
            item->incoming = memcpy(allocate(1, item->element_size), item->address, item->element_size);
            broadcast_bytes(item->incoming, item->element_size, transfer->comm);
        } else {
            item->move(transfer, item->address);
        }
    }
}
