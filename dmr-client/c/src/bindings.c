#include "bindings.h"

MPI_Fint dmr_get_comm_handle(void) {
    return MPI_Comm_c2f(DMR_COMM);
}

MPI_Fint dmr_get_world_comm_handle(void) {
    return MPI_Comm_c2f(DMR_WORLD_COMM);
}

MPI_Fint dmr_intercomm_handle(void) {
    return MPI_Comm_c2f(DMR_INTERCOMM);
}

MPI_Fint dmr_transfer_unpack(DMRTransfer const *transfer, int fields[5]) {
    fields[0] = transfer->old_size;
    fields[1] = transfer->new_size;
    fields[2] = transfer->new_first;
    fields[3] = transfer->old_rank;
    fields[4] = transfer->new_rank;
    return MPI_Comm_c2f(transfer->comm);
}
