#pragma once

#include <sys/types.h>

struct process {
    pid_t pid, parent, session;
    long resident_pages;
};

// All processes of this host. The caller frees the list.
struct process *list_processes(size_t *count);

// Signals every descendant of this process, whatever session or group it has moved to.
void signal_descendants(int signal);
