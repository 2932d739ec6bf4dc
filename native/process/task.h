#pragma once

#include <sys/types.h>

// A shepherd's descriptors, after the task's input and outputs.
enum { CONTROL_FD = 3, SPEC_FD, CHANNEL_FD, FD_COUNT };

// Starts the task that the file SPEC_FD describes (see process.ts), on this process's input and outputs.
// If it cannot start, `error` is set, and the process that is returned says why and exits with that number.
pid_t start_task(int *error);
