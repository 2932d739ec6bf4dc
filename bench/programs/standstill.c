// Iterates every millisecond, and prints how long each change of size keeps it from iterating.
//   standstill RESIZES   resizes between 2 and 4 nodes, under dmr_wrapper
//   standstill           is one run of a program that is restarted by hand, and leaves the time in a file
#include <dmr.h>
#include <time.h>
#include <unistd.h>

static struct {
    double time;
    int ranks;
} last;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void iterate(void) {
    int rank, ranks;
    MPI_Comm_rank(DMR_COMM, &rank);
    MPI_Comm_size(DMR_COMM, &ranks);
    MPI_Barrier(DMR_COMM);
    if (rank == 0 && last.ranks && last.ranks != ranks)
        printf("%s %f\n", ranks > last.ranks ? "grow" : "shrink", now() - last.time);
    usleep(1000);
    last.time = now();
    last.ranks = ranks;
}

static void run_once(void) {
    FILE *file = fopen("standstill.state", "r");
    if (file && (fread(&last, sizeof last, 1, file) != 1 || fclose(file)))
        abort();
    for (int i = 0; i < 50; i++)
        iterate();
    if (dmr_block_first(last.ranks) == 0 &&
        (!(file = fopen("standstill.state", "w")) || fwrite(&last, sizeof last, 1, file) != 1 || fclose(file)))
        abort();
}

static void run_malleable(int argc, char *argv[]) {
    int iteration = 0;
    dmr_register_value(&last, sizeof last);
    dmr_register_counter(&iteration);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);
    dmr_set_policy_min_nodes(2);
    dmr_set_policy_max_nodes(4);
    dmr_set_reconf_step_inhibitor(50);
    do {
        iterate();
        iteration++;
        if (dmr_get_reconfig_count() < atoi(argv[1]))
            DMR_AUTO(dmr_check(SLURM4DMR_TEST_POLICY), (void)NULL, (void)NULL, (void)NULL)
    } while (dmr_get_reconfig_count() < atoi(argv[1]) || iteration % 100);
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    if (argc > 1)
        run_malleable(argc, argv);
    else
        run_once();
    return MPI_Finalize();
}
