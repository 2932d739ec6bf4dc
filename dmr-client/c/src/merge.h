// merge: ranks that stay keep their process and their number. New ranks join at the end, and the last ones leave.
#pragma once

#include <stdbool.h>

bool merge_is_possible(void);
/** Every old rank, before `redist`: meets any new ranks and moves the registered data. */
void merge_begin(const char *port);
/** Every old rank, after `redist`: changes to the new communicators, or leaves. */
void merge_switch(void);
/** A new rank. Returns when `restart` may begin. */
void merge_arrive(const char *port);
/** At the start of MPI_Finalize, on the ranks of the last world. */
void merge_end(void);
