// jacobi N ITERATIONS: heat in a square plate of N by N points whose top edge is hot, by Jacobi's method.
// Each rank holds a block of rows. It is malleable through DMR_COMM, dmr_block_* and the six lines marked so.
#include <dmr.h> // malleable
#include <string.h>

static int n;

/** Fetches the rows just above and below this rank's. At the plate's edges they stay as they are. */
static void exchange_halos(const double *rows, int count, double *above, double *below) {
    int rank, first = dmr_block_first(n);
    MPI_Comm_rank(DMR_COMM, &rank);
    int up = first > 0 ? rank - 1 : MPI_PROC_NULL, down = first + count < n ? rank + 1 : MPI_PROC_NULL;
    const double *last = rows + (size_t)(count - 1) * n;
    MPI_Sendrecv(rows, n, MPI_DOUBLE, up, 0, below, n, MPI_DOUBLE, down, 0, DMR_COMM, MPI_STATUS_IGNORE);
    MPI_Sendrecv(last, n, MPI_DOUBLE, down, 0, above, n, MPI_DOUBLE, up, 0, DMR_COMM, MPI_STATUS_IGNORE);
}

static void relax(double *rows) {
    int count = dmr_block_count(n);
    if (count == 0)
        return;
    double(*old)[n] = calloc(count + 2, sizeof *old);
    for (int j = 0; j < n; j++)
        old[0][j] = 100;
    memcpy(old[1], rows, count * sizeof *old);
    exchange_halos(rows, count, old[0], old[count + 1]);
    for (int i = 1; i <= count; i++)
        for (int j = 0; j < n; j++)
            *rows++ =
                (old[i - 1][j] + old[i + 1][j] + (j > 0 ? old[i][j - 1] : 0) + (j + 1 < n ? old[i][j + 1] : 0)) / 4;
    free(old);
}

static void print_mean(const double *rows) {
    double sum = 0;
    for (int64_t i = 0, points = dmr_block_count(n) * n; i < points; i++)
        sum += rows[i];
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, DMR_COMM);
    if (dmr_block_first(n) == 0)
        printf("mean temperature %.12f after %d resizes\n", sum / n / n, dmr_get_reconfig_count());
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    int iterations = argc == 3 ? atoi(argv[2]) : 0, iteration = 0;
    n = argc == 3 ? atoi(argv[1]) : 0;
    if (n < 1 || iterations < 1) {
        fprintf(stderr, "usage: %s N ITERATIONS\n", argv[0]);
        MPI_Abort(MPI_COMM_WORLD, 2);
    }

    double *rows = NULL;
    dmr_register_block(&rows, n, n * sizeof *rows);                     // malleable: one element is a row
    dmr_register_counter(&iteration);                                   // malleable
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, (void)NULL, (void)NULL); // malleable
    for (; iteration < iterations; iteration++) {
        DMR_AUTO(dmr_check(SLURM4DMR_STEP_POLICY), (void)NULL, (void)NULL, (void)NULL); // malleable
        relax(rows);
    }
    print_mean(rows);

    dmr_finalize(); // malleable
    free(rows);
    MPI_Finalize();
    return 0;
}
