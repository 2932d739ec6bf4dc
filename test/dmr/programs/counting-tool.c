// A profiling tool, to be preloaded: it counts broadcasts.
#include <mpi.h>
#include <stdio.h>

static int broadcasts;

int MPI_Bcast(void *buffer, int count, MPI_Datatype type, int root, MPI_Comm comm) {
    if (++broadcasts == 1)
        printf("the tool saw a broadcast\n");
    return PMPI_Bcast(buffer, count, type, root, comm);
}
