// Turns a suggestion into a wish. The policies that need nothing of the cluster are decided here.
#pragma once

#include "wish.h"

/** Whether wish_for uses collectives, which only ranks that agree on the suggestion can enter. */
bool suggestion_is_collective(DMRSuggestion suggestion);
Wish wish_for(DMRSuggestion suggestion);
/** The node count that TALP_POLICY aims at. */
int efficient_size(double efficiency);
