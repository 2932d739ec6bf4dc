// A shepherd's socket to its agent.
//
// An order is two bytes: a letter and a signal. 'n' brings the descriptors of a new task, 't' signals the task, 'a'
// all its processes, and 'k' kills them until none is left.
// Reports are lines: "started PID ERRNO", "exited CODE SIGNAL", and at last "gone USER_US SYSTEM_US PEAK_KB".
#pragma once

#include <stdbool.h>

#include "task.h"

enum { CONTROL_FD = 3 };

struct order {
    unsigned char letter, signal;
    int fds[TASK_FDS];
};

// For a shepherd that another launcher started: makes the agent's socket DIRECTORY/$PMIX_RANK its CONTROL_FD, and
// sends its process id. If it fails, it has said why.
bool join_agent(const char *directory);

// False when the agent has let go.
bool receive_order(struct order *order);

// Reports are gathered, so that the agent wakes once for those that come together.
__attribute__((format(printf, 1, 2))) void report(const char *format, ...);
void send_reports(void);
