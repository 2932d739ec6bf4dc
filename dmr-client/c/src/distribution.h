// Which rank holds which elements of an array. Each holds its elements in the order of their indices.
#pragma once

#include <stdint.h>

typedef struct {
    int64_t length;
    int64_t block; // Dealt out in turn; 0 gives each rank one contiguous part.
    int ranks;
} Distribution;

/** Consecutive elements on one rank. */
typedef struct {
    int rank;
    int64_t count;
} Run;

/** 0 for rank -1. */
int64_t local_count(Distribution distribution, int rank);
int64_t global_index(Distribution distribution, int rank, int64_t local_index);
/** The run that starts at this index. */
Run run_at(Distribution distribution, int64_t index);
