// An ordinary MPI program. Its first argument chooses what it does.
#include <mpi.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int sum_of_ranks(MPI_Comm comm) {
    int rank, sum;
    MPI_Comm_rank(comm, &rank);
    MPI_Allreduce(&rank, &sum, 1, MPI_INT, MPI_SUM, comm);
    return sum;
}

static void report(int rank, int size) {
    MPI_Comm node;
    int neighbours, sum = sum_of_ranks(MPI_COMM_WORLD), *app, found;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &neighbours);
    MPI_Comm_get_attr(MPI_COMM_WORLD, MPI_APPNUM, &app, &found);
    printf("rank %d of %d on %s: sum %d, neighbours %d, app %d\n", rank, size, getenv("SLURMD_NODENAME"), sum,
           neighbours, found ? *app : -1);
}

static void meet(MPI_Comm others, int is_child) {
    MPI_Comm all;
    MPI_Intercomm_merge(others, is_child, &all);
    int sum = sum_of_ranks(all);
    if (is_child)
        printf("child on %s: sum %d\n", getenv("SLURMD_NODENAME"), sum);
    MPI_Comm_free(&all);
    MPI_Comm_disconnect(&others);
}

// spawn PROGRAM COUNT HOSTS TIMES
static void spawn(char **args) {
    MPI_Info info;
    MPI_Info_create(&info);
    if (*args[2])
        MPI_Info_set(info, "host", args[2]);
    for (int time = 0; time < atoi(args[3]); time++) {
        MPI_Comm children;
        MPI_Comm_spawn(args[0], MPI_ARGV_NULL, atoi(args[1]), info, 0, MPI_COMM_WORLD, &children, MPI_ERRCODES_IGNORE);
        meet(children, 0);
    }
}

int main(int argc, char **argv) {
    const char *what = argc > 1 ? argv[1] : "report";
    if (strcmp(what, "early") == 0 && strcmp(getenv("SLURM_PROCID"), "1") == 0)
        return 5;

    int rank, size;
    MPI_Comm parent;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    MPI_Comm_get_parent(&parent);
    if (rank == 1 && strcmp(what, "abort") == 0)
        MPI_Abort(MPI_COMM_WORLD, 42);
    if (rank == 1 && strcmp(what, "crash") == 0)
        raise(SIGKILL);
    if (rank == 1 && strcmp(what, "vanish") == 0)
        return 0;

    if (parent != MPI_COMM_NULL)
        meet(parent, 1);
    else if (strcmp(what, "spawn") == 0)
        spawn(argv + 2);
    else if (strcmp(what, "report") == 0)
        report(rank, size);
    else
        MPI_Recv(NULL, 0, MPI_INT, 1, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return MPI_Finalize();
}
