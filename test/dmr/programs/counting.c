// A loop that resizes at every iteration, with dmr_check where the argument says. Ten tokens must survive it.
#include <dmr.h>
#include <string.h>

/** All tokens go to the new world's last rank. */
static void move_tokens(DMRTransfer const *transfer, void *context) {
    int *tokens = context, all = 0, own = transfer->old_rank < 0 ? 0 : *tokens;
    MPI_Reduce(&own, &all, 1, MPI_INT, MPI_SUM, transfer->new_first + transfer->new_size - 1, transfer->comm);
    *tokens = all;
}

static void check_at(const char *place, const char *wanted) {
    if (strcmp(place, wanted) == 0)
        DMR_AUTO(dmr_check(TEST_POLICY), (void)NULL, (void)NULL, (void)NULL)
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    int iteration = 0, tokens = 10, all, rank;
    MPI_Comm_rank(DMR_COMM, &rank);
    dmr_register_counter(&iteration);
    dmr_register_transfer(move_tokens, &tokens);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);
    dmr_set_policy_max_nodes(4);
    int last = strcmp(argv[1], "uncounted") == 0 ? 100 : 4;
    while (iteration < last) {
        check_at("top", argv[1]);
        MPI_Allreduce(&tokens, &all, 1, MPI_INT, MPI_SUM, DMR_COMM);
        check_at("uncounted", argv[1]);
        iteration++;
        check_at("bottom", argv[1]);
    }
    MPI_Allreduce(&tokens, &all, 1, MPI_INT, MPI_SUM, DMR_COMM);
    MPI_Comm_rank(DMR_COMM, &rank);
    if (rank == 0)
        printf("%d resizes, %d tokens\n", dmr_get_reconfig_count(), all);
    MPI_Finalize(); // Without dmr_finalize, as some programs do.
    return 0;
}
