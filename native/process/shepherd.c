// The parent of one task. As a subreaper it inherits whatever the task leaves behind, so no process can slip away,
// and it needs neither root nor cgroups for that. When the agent closes its socket, or dies, they are all killed.
//
// It reads orders of two bytes: 't' (the task) or 'a' (all its processes), and a signal.
// It writes lines: "started PID ERRNO", "exited CODE SIGNAL", and at last "gone USER_US SYSTEM_US PEAK_KB".
#include "adoption.h"
#include "descendants.h"
#include "task.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __SANITIZE_ADDRESS__
// The leak check at exit can hang in a shepherd, and it has no environment through which to turn that off.
const char *__asan_default_options(void) {
    return "detect_leaks=0";
}
#endif

// Libraries in the agent open descriptors without close-on-exec.
static void close_from(int first) {
#ifdef SYS_close_range
    if (syscall(SYS_close_range, first, ~0U, 0) == 0)
        return;
#endif
    for (int fd = first; fd < 4096; fd++)
        close(fd);
}

// Reaps what has ended, and forgets `task` if it has. False when no child is left.
static bool reap(pid_t *task) {
    for (;;) {
        int status;
        pid_t pid = waitpid(-1, &status, WNOHANG | __WALL);
        if (pid <= 0)
            return pid == 0;
        if (pid != *task)
            continue;
        *task = 0;
        dprintf(CONTROL_FD, "exited %d %d\n", WIFEXITED(status) ? WEXITSTATUS(status) : 0,
                WIFSIGNALED(status) ? WTERMSIG(status) : 0);
    }
}

// Carries out one order. False when the agent has let go.
static bool obey(pid_t task) {
    unsigned char order[2];
    if (recv(CONTROL_FD, order, sizeof order, MSG_WAITALL) != sizeof order)
        return false;
    if (order[0] == 'a')
        signal_descendants(order[1]);
    else if (task > 0)
        kill(task, order[1]);
    return true;
}

static void supervise(pid_t task, int child_signals) {
    struct pollfd watched[] = {{.fd = child_signals, .events = POLLIN}, {.fd = CONTROL_FD, .events = POLLIN}};
    bool killing = false;
    while (reap(&task)) {
        // Again after each death, because the dying may have forked since the last look.
        if (killing)
            signal_descendants(SIGKILL);
        if (poll(watched, killing ? 1 : 2, -1) < 0)
            continue;
        struct signalfd_siginfo ignored;
        if (watched[0].revents && read(child_signals, &ignored, sizeof ignored) < 0)
            continue;
        if (!killing && watched[1].revents)
            killing = !obey(task);
    }
}

static long microseconds(struct timeval time) {
    return time.tv_sec * 1000000L + time.tv_usec;
}

int main(int argc, char **argv) {
    if (argc > 1 && !join_agent(argv[1]))
        return 1;
    close_from(FD_COUNT);
    for (int fd = CONTROL_FD; fd < FD_COUNT; fd++)
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    prctl(PR_SET_CHILD_SUBREAPER, 1);

    sigset_t signals;
    sigfillset(&signals);
    sigprocmask(SIG_SETMASK, &signals, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    int child_signals = signalfd(-1, &signals, SFD_CLOEXEC), error = errno;
    pid_t task = child_signals < 0 ? -1 : start_task(&error);
    dprintf(CONTROL_FD, "started %d %d\n", task, error);

    // The task's readers must see the end of its output when it closes it.
    for (int fd = 0; fd < FD_COUNT; fd++)
        if (fd != CONTROL_FD)
            close(fd);
    if (task < 0)
        dprintf(CONTROL_FD, "exited %d 0\n", error);
    else
        supervise(task, child_signals);

    struct rusage usage;
    getrusage(RUSAGE_CHILDREN, &usage);
    dprintf(CONTROL_FD, "gone %ld %ld %ld\n", microseconds(usage.ru_utime), microseconds(usage.ru_stime),
            usage.ru_maxrss);
    return 0;
}
