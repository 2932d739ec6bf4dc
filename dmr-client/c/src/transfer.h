// Moves data between two distributions, in memory.
#pragma once

#include "distribution.h"
#include "state.h"

/** Collective over transfer->comm. Gives this rank's part under `to`, from malloc. */
void *transfer_array(const DMRTransfer *transfer, const void *part, Distribution from, Distribution to,
                     size_t element_size);
/** Collective. Copies bytes from rank 0 to all. */
void broadcast_bytes(void *bytes, size_t size, MPI_Comm comm);
/** Collective. Leaves arrays and values as their items' incoming data, and calls the program's own transfers. */
void transfer_registered(const DMRTransfer *transfer);
