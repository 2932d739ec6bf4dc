#pragma once

#include "state.h"

/** One collective. It ends the job, naming the ranks, unless all passed the same suggestion with the same counter.
 * Gives whether any rank raised `flag`. */
bool agree(DMRSuggestion suggestion, bool flag);
