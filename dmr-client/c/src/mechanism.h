#pragma once

#include "state.h"

/** The mechanism that suits this program, or the one that DMR_MECHANISM names if the program can use it. */
Mechanism choose_mechanism(void);
/** Why the program's state cannot be left in files, or "". */
const char *obstacle_to_checkpoints(void);
