// Communication efficiency: the longest time that any rank spent outside MPI, divided by the elapsed time.
#pragma once

#include <stdbool.h>

#include "pmpi.h"

/** Opens the window, unless it is open. */
void efficiency_start(void);
/** Forgets the window: another world's efficiency is another matter. */
void efficiency_stop(void);
/** With no window open: starts to note MPI calls, and tells whether there has been one since. */
void watch_for_mpi_calls(void);
bool saw_mpi_call(void);
/** Collective. Gives the window's efficiency and opens the next, or gives -1 if there is no reading. */
double efficiency_read(void);
