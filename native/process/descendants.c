#include "descendants.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static struct process describe(pid_t pid) {
    struct process process = {.pid = pid};
    char path[32], stat[512];
    snprintf(path, sizeof path, "/proc/%d/stat", pid);
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return process;
    ssize_t length = read(fd, stat, sizeof stat - 1);
    close(fd);
    stat[length > 0 ? length : 0] = '\0';

    // The process's name comes first, in parentheses, and may itself hold any character.
    const char *name_end = strrchr(stat, ')');
    if (name_end)
        sscanf(name_end, ") %*c %d %*d %d %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %*s %ld",
               &process.parent, &process.session, &process.resident_pages);
    return process;
}

struct process *list_processes(size_t *count) {
    struct process *all = NULL;
    size_t room = 0;
    *count = 0;
    DIR *proc = opendir("/proc");
    if (!proc)
        return NULL;
    for (struct dirent *entry; (entry = readdir(proc));) {
        pid_t pid = atoi(entry->d_name);
        if (pid <= 0)
            continue;
        if (*count == room) {
            struct process *grown = realloc(all, (room = room * 2 + 256) * sizeof *all);
            if (!grown)
                break;
            all = grown;
        }
        all[(*count)++] = describe(pid);
    }
    closedir(proc);
    return all;
}

void signal_descendants(int signal) {
    size_t count, found = 0;
    struct process *all = list_processes(&count);

    // Breadth first: descendants gather at the front of the list, and each in turn is searched for children.
    pid_t parent = getpid();
    for (size_t searched = 0;; parent = all[searched++].pid) {
        for (size_t i = found; i < count; i++) {
            if (all[i].parent != parent)
                continue;
            struct process child = all[i];
            all[i] = all[found];
            all[found++] = child;
        }
        if (searched == found)
            break;
    }
    for (size_t i = 0; i < found; i++)
        kill(all[i].pid, signal);
    free(all);
}
