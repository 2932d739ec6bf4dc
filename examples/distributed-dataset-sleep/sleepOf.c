// sleepOf STEPTIME TIMESTEPS [round|step]
//
// Holds a distributed array through TIMESTEPS resizes. Each world verifies every element, then sleeps for STEPTIME
// seconds divided by its size, as if it computed, and checks for a resize, until one comes. The sizes follow
// SLURM4DMR_TEST_POLICY (round) or SLURM4DMR_STEP_POLICY (step), up to DMR_DEFAULT_POLICY_MAX nodes or else 4.
#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "dataset.h"

static int rank, size;

/** Differs from world to world, so that stale data does not pass. */
static int64_t expected(int index, int step) {
    return (int64_t)step * ELEMENTS + index;
}

static void verify(const Block *block, int step) {
    for (int i = 0; i < block->count; i++) {
        if (block->values[i] != expected(block->first + i, step)) {
            fprintf(stderr, "Step %d: element %d is %" PRId64 ", not %" PRId64 "\n", step, block->first + i,
                    block->values[i], expected(block->first + i, step));
            MPI_Abort(MPI_COMM_WORLD, 1);
        }
    }
    int verified;
    MPI_Reduce(&block->count, &verified, 1, MPI_INT, MPI_SUM, 0, MPI_COMM_WORLD);
    if (rank == 0)
        printf("Step %d: verified %d elements, ranks=%d nodes=%d\n", step, verified, size,
               dmr_get_current_node_count());
}

static void sleep_for(double seconds) {
    nanosleep(&(struct timespec){seconds, (seconds - (time_t)seconds) * 1e9}, NULL);
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);

    double step_time;
    int steps;
    char extra;
    const char *policy = argc == 4 ? argv[3] : "round";
    if (argc < 3 || argc > 4 || sscanf(argv[1], "%lf%c", &step_time, &extra) != 1 || !(step_time >= 0) ||
        sscanf(argv[2], "%d%c", &steps, &extra) != 1 || (strcmp(policy, "round") && strcmp(policy, "step"))) {
        if (rank == 0)
            fprintf(stderr, "usage: %s STEPTIME TIMESTEPS [round|step]\n", argv[0]);
        MPI_Finalize();
        return 2;
    }
    DMRSuggestion suggestion = strcmp(policy, "step") == 0 ? SLURM4DMR_STEP_POLICY : SLURM4DMR_TEST_POLICY;

    Block block = {.first = block_start(rank, size), .count = block_start(rank + 1, size) - block_start(rank, size)};
    block.values = calloc(block.count, sizeof *block.values);
    int step = dmr_get_reconfig_count();
    for (int i = 0; step == 0 && i < block.count; i++)
        block.values[i] = expected(block.first + i, 0);

    DMR_AUTO(dmr_init(argc, argv), (void)NULL, receive_block(&block), (void)NULL);
    if (!getenv("DMR_DEFAULT_POLICY_MAX"))
        dmr_set_policy_max_nodes(4);
    verify(&block, step);

    for (int i = 0; i < block.count; i++)
        block.values[i] += ELEMENTS;
    while (step < steps) {
        sleep_for(step_time / size);
        DMR_AUTO(dmr_check(suggestion), send_block(&block), (void)NULL, free(block.values));
    }

    if (rank == 0)
        tidy_up();
    DMR_AUTO(dmr_finalize(), (void)NULL, (void)NULL, free(block.values));
    MPI_Finalize();
    return 0;
}
