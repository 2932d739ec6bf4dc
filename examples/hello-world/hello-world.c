// The smallest malleable program: it greets from every world, and has no data to move.
#include <dmr.h>
#include <unistd.h>

static int rank;

static void say(const char *what) {
    printf("Rank %d %s\n", rank, what);
}

static void greet(void) {
    char host[MPI_MAX_PROCESSOR_NAME];
    int size, length;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Get_processor_name(host, &length);
    if (rank == 0)
        printf("Hello from a world of %d ranks, led by %s, after %d resizes\n", size, host, dmr_get_reconfig_count());
}

/** Does not return if the world is resized. */
static void check(DMRSuggestion suggestion) {
    DMR_AUTO(dmr_check(suggestion), say("checkpointed"), (void)NULL, say("is leaving"));
}

#ifdef HELLO_SLURM
/** Lets the cluster's round policy choose the sizes. */
static void resize(void) {
    if (!getenv("DMR_DEFAULT_POLICY_MAX"))
        dmr_set_policy_max_nodes(8);
    if (dmr_get_reconfig_count() >= MAX_ITERS_SLURM4DMR)
        return;
    check(SLURM4DMR_TEST_POLICY);
    if (rank == 0)
        printf("The next size needs more nodes than are free, so this world is the last\n");
}
#else
/** Grows once, and shrinks back. */
static void resize(void) {
    if (dmr_get_reconfig_count() == 0) {
        check(SHOULD_EXPAND);
        while (dmr_pending_expansion()) {
            usleep(100000); // Stands for the work that goes on while the request waits.
            check(SHOULD_STAY);
        }
    } else if (dmr_get_active_expansions() > 0) {
        check(SHOULD_SHRINK);
    }
}
#endif

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, say("restarted"), (void)NULL);
    greet();
    resize();
    say("says goodbye");
    dmr_finalize();
    MPI_Finalize();
    return 0;
}
