#include "merge.h"

#include <dlfcn.h>

#include "registry.h"
#include "state.h"
#include "transfer.h"

// The ranks of both worlds, from merge_begin to merge_switch. On a shrink it is dmr.control.
static MPI_Comm both;

/** Open MPI's async_mpi_finalize setting. Without it, MPI_Finalize waits for all that were started together. We turn
 * it on here, not in the environment, so that programs that never merge keep their usual MPI_Finalize. */
static bool *finalize_alone(void) {
    return dlsym(RTLD_DEFAULT, "ompi_async_mpi_finalize");
}

bool merge_is_possible(void) {
    return finalize_alone() != NULL;
}

static void join(MPI_Comm intercomm, bool arriving) {
    MPI_Intercomm_merge(intercomm, arriving, &both);
    MPI_Comm_disconnect(&intercomm);
}

static void move_registered_data(int old_size, int new_size) {
    int rank;
    MPI_Comm_rank(both, &rank);
    transfer_registered(&(DMRTransfer){
        .comm = both,
        .old_size = old_size,
        .new_size = new_size,
        .old_rank = rank < old_size ? rank : -1,
        .new_rank = rank < new_size ? rank : -1,
    });
}

static void free_communicators(void) {
    MPI_Comm_free(&dmr.control);
    if (dmr.comm != MPI_COMM_WORLD)
        MPI_Comm_free(&dmr.comm);
}

/** No rank gets past this until every old rank has ended `redist`. */
static void switch_to(int new_size) {
    *finalize_alone() = true;
    MPI_Comm_rank(both, &dmr.rank);
    MPI_Comm control = both;
    if (both == dmr.control)
        MPI_Comm_split(both, dmr.rank < new_size ? 0 : MPI_UNDEFINED, dmr.rank, &control);

    MPI_Errhandler handler;
    MPI_Comm_get_errhandler(dmr.comm, &handler);
    free_communicators();
    dmr.control = control;
    if (control != MPI_COMM_NULL) {
        MPI_Comm_dup(control, &dmr.comm);
        MPI_Comm_set_errhandler(dmr.comm, handler);
        MPI_Barrier(control);
        registry_adopt();
    }
    MPI_Errhandler_free(&handler);
}

void merge_begin(const char *port) {
    both = dmr.control;
    if (dmr.next.ranks > dmr.world.ranks) {
        MPI_Comm intercomm;
        MPI_Comm_connect(port, MPI_INFO_NULL, 0, dmr.control, &intercomm);
        join(intercomm, false);
    }
    move_registered_data(dmr.world.ranks, dmr.next.ranks);
}

void merge_switch(void) {
    switch_to(dmr.next.ranks);
}

void merge_arrive(const char *port) {
    MPI_Comm intercomm;
    int old_size;
    MPI_Comm_accept(port, MPI_INFO_NULL, 0, dmr.control, &intercomm);
    MPI_Comm_remote_size(intercomm, &old_size);
    join(intercomm, true);
    move_registered_data(old_size, dmr.world.ranks);
    switch_to(dmr.world.ranks);
}

void merge_end(void) {
    MPI_Barrier(dmr.control); // In place of the wait that MPI_Finalize now skips.
    free_communicators();
}
