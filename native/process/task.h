#pragma once

#include <sys/types.h>

// Starts the task that the file `spec_fd` describes (see process.ts), on this process's input and outputs.
// If it cannot start, `error` is set, and the process that is returned says why and exits with that number.
pid_t start_task(int spec_fd, int *error);
