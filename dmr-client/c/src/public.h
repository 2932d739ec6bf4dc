// The library exports what its public headers declare, and nothing else that could clash with a program's names.
#pragma once

#include <mpi.h>

#pragma GCC visibility push(default)
#include "dmr.h"
#include "dmr_policies.h"
#pragma GCC visibility pop
