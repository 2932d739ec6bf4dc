#include "spawn.h"

#include "agent.h"
#include "registry.h"
#include "transfer.h"

static MPI_Comm intercomm;
static bool connected, released;

static void move_registered_data(bool arriving) {
    if (registry.count == 0)
        return;
    int own_size = dmr.world.ranks, other_size;
    MPI_Comm_remote_size(intercomm, &other_size);
    DMRTransfer transfer = {
        .old_size = arriving ? other_size : own_size,
        .new_size = arriving ? own_size : other_size,
        .old_rank = arriving ? -1 : dmr.rank,
        .new_rank = arriving ? dmr.rank : -1,
    };
    transfer.new_first = transfer.old_size;
    MPI_Intercomm_merge(intercomm, arriving, &transfer.comm);
    transfer_registered(&transfer);
    MPI_Comm_free(&transfer.comm);
}

static void release_new_world(void) {
    if (!released)
        agent_tell("{\"say\":\"release\"}");
    released = true;
}

void spawn_connect(const char *port) {
    MPI_Comm_connect(port, MPI_INFO_NULL, 0, dmr.control, &intercomm);
    connected = true;
    released = false;
    move_registered_data(false);
}

void spawn_depart(void) {
    MPI_Barrier(dmr.control);
    if (dmr.rank == 0)
        release_new_world();
    spawn_disconnect();
}

void spawn_arrive(const char *port) {
    MPI_Comm_accept(port, MPI_INFO_NULL, 0, dmr.control, &intercomm);
    connected = released = true;
    move_registered_data(true);
    registry_adopt();
    agent_ask_together("{\"say\":\"connected\"}");
}

void spawn_disconnect(void) {
    if (intercomm != MPI_COMM_NULL) // Some programs disconnect it themselves.
        MPI_Comm_disconnect(&intercomm);
    connected = false;
}

MPI_Comm *dmr_intercomm_location(void) {
    dmr.uses_intercomm = true;
    if (connected)
        release_new_world();
    else
        intercomm = MPI_COMM_NULL;
    return &intercomm;
}

int dmr_intercomm_available(void) {
    return DMR_INTERCOMM != MPI_COMM_NULL;
}
