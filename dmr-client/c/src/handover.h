// From one world to the next. Whatever the mechanism, `redist` ends on every rank before `restart` begins on any,
// unless the program asks for both at once by using DMR_INTERCOMM.
#pragma once

#include "state.h"

/** In dmr_init: takes over from the previous world, if there is one. */
DMRAction handover_arrive(void);
/** When `restart` has run. */
void handover_finish(void);
/** When `redist` and `finalize` have run on a rank that leaves. */
void handover_depart(void);
