#pragma once

#include <stdbool.h>

// For a shepherd that another launcher started: connects to the agent's socket DIRECTORY/$PMIX_RANK, and receives the
// descriptors that the agent would have started it with. If it fails, it has said why.
bool join_agent(const char *directory);
