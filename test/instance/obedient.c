// A malleable program that does what it is told, one word at a time, through the named pipe "orders".
#include <dmr.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void check(DMRSuggestion suggestion) {
    DMR_AUTO(dmr_check(suggestion), (void)NULL, (void)NULL, (void)NULL);
}

static void read_order(char order[16], int rank) {
    while (rank == 0) {
        FILE *orders = fopen("orders", "r");
        int words = fscanf(orders, "%15s", order);
        fclose(orders);
        if (words == 1)
            break;
    }
    MPI_Bcast(order, 16, MPI_CHAR, 0, MPI_COMM_WORLD);
}

int main(int argc, char **argv) {
    int rank;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL);
    if (rank == 0)
        printf("world %d of job %s: %d nodes\n", dmr_get_reconfig_count(), getenv("SLURM_JOB_ID"),
               dmr_get_current_node_count());

    for (char order[16] = ""; strcmp(order, "end") != 0;) {
        read_order(order, rank);
        if (strcmp(order, "shrink") == 0)
            check(SHOULD_SHRINK);
        if (strcmp(order, "cancel") == 0)
            dmr_cancel_expansion();
        if (strcmp(order, "ask") == 0 || strcmp(order, "expand") == 0)
            check(SHOULD_EXPAND);
        for (; strcmp(order, "expand") == 0 && dmr_pending_expansion(); usleep(10000))
            check(SHOULD_STAY);
        if (rank == 0)
            printf("still %d nodes after %s\n", dmr_get_current_node_count(), order);
    }
    dmr_finalize();
    return MPI_Finalize();
}
