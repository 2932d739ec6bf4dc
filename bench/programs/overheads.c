// Prints ratios, one a round: what libdmr takes against the same work without it. Run it on two ranks of one node.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <dmr.h>
#include <string.h>

enum { ROUNDS = 15, REPEATS = 20000, LENGTH = 256 << 17 };

static int rank;
static double *array, moving_since;

// What a program without libdmr would call.
static __typeof__(MPI_Send) *bare_send;
static __typeof__(MPI_Recv) *bare_recv;
static __typeof__(MPI_Allreduce) *bare_allreduce;

static void ping_pong(__typeof__(MPI_Send) *send, __typeof__(MPI_Recv) *receive) {
    char ball = 0;
    if (rank == 0)
        send(&ball, 1, MPI_CHAR, 1, 0, MPI_COMM_WORLD);
    receive(&ball, 1, MPI_CHAR, 1 - rank, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    if (rank == 1)
        send(&ball, 1, MPI_CHAR, 0, 0, MPI_COMM_WORLD);
}

#define TIME(seconds, statement)                                                                                       \
    MPI_Barrier(MPI_COMM_WORLD);                                                                                       \
    double seconds = -MPI_Wtime();                                                                                     \
    for (int repeat = 0; repeat < REPEATS; repeat++)                                                                   \
        statement;                                                                                                     \
    seconds += MPI_Wtime()

static void compare_calls(void) {
    bare_send = dlsym(RTLD_NEXT, "MPI_Send");
    bare_recv = dlsym(RTLD_NEXT, "MPI_Recv");
    bare_allreduce = dlsym(RTLD_NEXT, "MPI_Allreduce");
    for (int round = 0, one = 1, sum; round < ROUNDS; round++) {
        TIME(check, dmr_check(SLURM4DMR_STEP_POLICY));
        TIME(allreduce, bare_allreduce(&one, &sum, 1, MPI_INT, MPI_SUM, MPI_COMM_WORLD));
        TIME(wrapped, ping_pong(MPI_Send, MPI_Recv));
        TIME(bare, ping_pong(bare_send, bare_recv));
        if (rank == 0)
            printf("check %f\npingpong %f\n", check / allreduce, wrapped / bare);
    }
}

static void start_clock(DMRTransfer const *transfer, void *unused) {
    MPI_Barrier(transfer->comm);
    moving_since = MPI_Wtime();
}

/** The part of a block that each of `peers` equal blocks holds. */
static void overlaps(int own_rank, int own_size, int peers, int counts[], int offsets[]) {
    for (int peer = 0, own = LENGTH / own_size, other = LENGTH / peers; own_rank >= 0 && peer < peers; peer++) {
        int first = own_rank * own > peer * other ? own_rank * own : peer * other;
        int end = (own_rank + 1) * own < (peer + 1) * other ? (own_rank + 1) * own : (peer + 1) * other;
        counts[peer] = end > first ? end - first : 0;
        offsets[peer] = end > first ? first - own_rank * own : 0;
    }
}

static void move_by_hand(DMRTransfer const *transfer, void *unused) {
    MPI_Barrier(transfer->comm);
    double by_library = MPI_Wtime() - moving_since;
    start_clock(transfer, NULL);
    int sent[4] = {0}, from[4] = {0}, received[4] = {0}, to[4] = {0};
    overlaps(transfer->old_rank, transfer->old_size, transfer->new_size, sent, from);
    overlaps(transfer->new_rank, transfer->new_size, transfer->old_size, received, to);
    double *moved = malloc(LENGTH / transfer->new_size * sizeof *moved);
    MPI_Alltoallv(array, sent, from, MPI_DOUBLE, moved, received, to, MPI_DOUBLE, transfer->comm);
    MPI_Barrier(transfer->comm);
    if (transfer->old_rank == 0)
        printf("move %f\n", by_library / (MPI_Wtime() - moving_since));
    free(moved);
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(DMR_COMM, &rank);
    bool moving = strcmp(argv[1], "move") == 0;
    if (moving) {
        dmr_register_transfer(start_clock, NULL);
        dmr_register_block(&array, LENGTH, sizeof *array);
        dmr_register_transfer(move_by_hand, NULL);
    }
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);
    if (!moving)
        compare_calls();
    while (moving && dmr_get_reconfig_count() < 8) {
        memset(array, 1, dmr_block_count(LENGTH) * sizeof *array);
        DMR_AUTO(dmr_check(TEST_POLICY), (void)NULL, (void)NULL, (void)NULL);
    }
    return MPI_Finalize();
}
