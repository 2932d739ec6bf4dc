// What the Fortran module and the Python package call beside the public functions. They get communicators as Fortran
// handles, which are integers in every MPI.
#pragma once

#include "public.h"

#pragma GCC visibility push(default)
/** Further ranks start with the command that dmr_wrapper was given. */
DMRAction dmr_init_as_launched(void);
MPI_Fint dmr_get_comm_handle(void);
MPI_Fint dmr_get_world_comm_handle(void);
MPI_Fint dmr_intercomm_handle(void);
/** Gives transfer->comm, and fills in its five other fields in order. */
MPI_Fint dmr_transfer_unpack(DMRTransfer const *transfer, int fields[5]);
#pragma GCC visibility pop
