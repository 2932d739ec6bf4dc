#include "agreement.h"

#include "registry.h"
#include "report.h"

static void print_suggestion(FILE *stream, int suggestion) {
    static const char *const names[] = {
        [SHOULD_EXPAND] = "SHOULD_EXPAND",
        [SHOULD_SHRINK] = "SHOULD_SHRINK",
        [SHOULD_STAY] = "SHOULD_STAY",
        [SHOULD_MINIMIZE] = "SHOULD_MINIMIZE",
        [TEST_POLICY] = "TEST_POLICY (ROUND_POLICY)",
        [TALP_POLICY] = "TALP_POLICY (CE_POLICY)",
        [LIST_POLICY] = "LIST_POLICY",
        [SLURM4DMR_TEST_POLICY] = "SLURM4DMR_TEST_POLICY (SLURM4DMR_ROUND_POLICY)",
        [SLURM4DMR_TALP_POLICY] = "SLURM4DMR_TALP_POLICY (SLURM4DMR_CE_POLICY)",
        [SLURM4DMR_STEP_POLICY] = "SLURM4DMR_STEP_POLICY (SLURM4DMR_QUEUE_POLICY)",
        [USE_POLICY] = "USE_POLICY",
    };
    if (suggestion >= 0 && suggestion <= USE_POLICY)
        fputs(names[suggestion], stream);
    else
        fprintf(stream, "the unknown value %d", suggestion);
}

static void print_number(FILE *stream, int number) {
    fprintf(stream, "%d", number);
}

/** As in "ranks 0-2,5". It marks them as done. */
static void print_ranks_like(FILE *stream, int first, const int *values, bool *done) {
    int size = dmr.world.ranks, count = 0;
    for (int rank = first; rank < size; rank++)
        count += values[rank] == values[first];
    fputs(count > 1 ? " on ranks " : " on rank ", stream);
    for (int rank = first; rank < size; rank++) {
        if (values[rank] != values[first])
            continue;
        done[rank] = true;
        if (rank == first || values[rank - 1] != values[first])
            fprintf(stream, rank == first ? "%d" : ",%d", rank);
        else if (rank + 1 == size || values[rank + 1] != values[first])
            fprintf(stream, "-%d", rank);
    }
}

static _Noreturn void die_of_disagreement(const char *problem, int own, void (*print_value)(FILE *, int)) {
    int *values = allocate(dmr.world.ranks, sizeof *values);
    MPI_Gather(&own, 1, MPI_INT, values, 1, MPI_INT, 0, dmr.control);
    while (dmr.rank != 0)
        MPI_Barrier(dmr.control); // Until rank 0, having spoken, ends the job.

    char listing[4096] = "";
    FILE *stream = fmemopen(listing, sizeof listing - 1, "w");
    bool *done = allocate(dmr.world.ranks, sizeof *done);
    for (int rank = 0; stream && rank < dmr.world.ranks; rank++) {
        if (done[rank])
            continue;
        fputs(rank ? "; " : "", stream);
        print_value(stream, values[rank]);
        print_ranks_like(stream, rank, values, done);
        fflush(stream);
    }
    die("%s: %s", problem, listing);
}

bool agree(DMRSuggestion suggestion, bool flag) {
    // The greatest complement is that of the least value.
    int counter = registry_counter();
    int most[] = {suggestion, ~(int)suggestion, counter, ~counter, flag};
    MPI_Allreduce(MPI_IN_PLACE, most, sizeof most / sizeof *most, MPI_INT, MPI_MAX, dmr.control);
    if (most[0] != ~most[1])
        die_of_disagreement("every rank must pass dmr_check the same suggestion, but it got", suggestion,
                            print_suggestion);
    if (most[2] != ~most[3])
        die_of_disagreement("every rank must reach dmr_check with the same registered counter, but it is", counter,
                            print_number);
    return most[4];
}
