#pragma once

#include <sys/types.h>

// The descriptors that come with a task: its own four, and the file that describes it (see process.ts).
enum { TASK_STDIN, TASK_STDOUT, TASK_STDERR, TASK_CHANNEL, TASK_SPEC, TASK_FDS };

// All of `fds` must lie above the numbers that they get in the task.
// If it cannot start, `error` is set, and the process that is returned, if any, says why and exits with that number.
pid_t start_task(const int fds[TASK_FDS], int *error);
