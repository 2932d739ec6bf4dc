/* Part of dmr.h: data that the library moves at every resize. Register it on every rank, before dmr_init. */
#ifndef DMR_DATA_H
#define DMR_DATA_H

#include "dmr.h"
#include "dmr_status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* `pointer` is the address of your pointer to this rank's part of an array of `length` elements. That part comes from
 * malloc, or is NULL for dmr_init to allocate it as zeros. A resize frees it and stores the new part in its place. */
DMRStatus dmr_register_block(void *pointer, int64_t length, size_t element_size);
DMRStatus dmr_register_block_cyclic(void *pointer, int64_t length, size_t element_size, int64_t block);

/* Bytes that are the same on every rank. */
DMRStatus dmr_register_value(void *value, size_t size);

/* The counter of the loop that calls dmr_check. It moves as a value does, and tells a new rank that reaches dmr_check
 * before it has counted on that this is still the check that started it. */
DMRStatus dmr_register_counter(int *counter);

/* Every rank of the old and the new world, in one communicator. A rank that stays alive is in both worlds. */
typedef struct DMRTransfer {
    MPI_Comm comm;
    int old_size; /* Old rank r is rank r of comm. */
    int new_size;
    int new_first; /* New rank r is rank new_first + r of comm. */
    int old_rank;  /* This process in each world, or -1. */
    int new_rank;
} DMRTransfer;

/* For data of any other shape: at every resize, all those ranks call `move` together. */
typedef void (*DMRTransferFn)(DMRTransfer const *transfer, void *context);
DMRStatus dmr_register_transfer(DMRTransferFn move, void *context);

/* This rank's part of an array in the current world. Earlier ranks take the remainder of a block distribution. */
int64_t dmr_block_first(int64_t length);
int64_t dmr_block_count(int64_t length);
int64_t dmr_block_cyclic_count(int64_t length, int64_t block);
int64_t dmr_block_cyclic_index(int64_t local_index, int64_t block);

/* Collective. One file holds all registered arrays and values, and opens at any world size. A failure changes
 * neither an earlier file nor the data. */
DMRStatus dmr_write_data(char const *path);
DMRStatus dmr_read_data(char const *path);

#ifdef __cplusplus
}
#endif
#endif
