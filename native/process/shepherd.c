// The parent of one task at a time. As a subreaper it inherits whatever the task leaves behind, so no process can slip
// away, and it needs neither root nor cgroups for that. When the agent closes its socket, or dies, they are all killed.
#include "control.h"
#include "descendants.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// A task and all that descends from it.
struct family {
    pid_t task;
    bool killing;
    long user_us, system_us, peak_kb;
};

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

static long microseconds(struct timeval time) {
    return time.tv_sec * 1000000L + time.tv_usec;
}

// Reaps what has ended, and forgets the task if it has. False when no child is left.
static bool reap(struct family *family) {
    for (;;) {
        int status;
        struct rusage usage;
        pid_t pid = wait4(-1, &status, WNOHANG | __WALL, &usage);
        if (pid <= 0)
            return pid == 0;
        family->user_us += microseconds(usage.ru_utime);
        family->system_us += microseconds(usage.ru_stime);
        if (usage.ru_maxrss > family->peak_kb)
            family->peak_kb = usage.ru_maxrss;
        if (pid != family->task)
            continue;
        family->task = 0;
        report("exited %d %d\n", WIFEXITED(status) ? WEXITSTATUS(status) : 0,
               WIFSIGNALED(status) ? WTERMSIG(status) : 0);
    }
}

static void obey(struct family *family) {
    struct order order;
    if (!receive_order(&order) || order.letter == 'k')
        family->killing = true;
    else if (order.letter == 'a')
        signal_descendants(order.signal);
    else if (family->task > 0)
        kill(family->task, order.signal);
}

static void supervise(struct family *family, int child_signals) {
    struct pollfd watched[] = {{.fd = child_signals, .events = POLLIN}, {.fd = CONTROL_FD, .events = POLLIN}};
    while (reap(family)) {
        send_reports();
        // Again after each death, because the dying may have forked since the last look.
        if (family->killing)
            signal_descendants(SIGKILL);
        if (poll(watched, family->killing ? 1 : 2, -1) < 0)
            continue;
        struct signalfd_siginfo ignored;
        if (watched[0].revents && read(child_signals, &ignored, sizeof ignored) < 0)
            continue;
        if (!family->killing && watched[1].revents)
            obey(family);
    }
}

static void run_task(const int fds[TASK_FDS], int child_signals) {
    int error;
    struct family family = {.task = start_task(fds, &error)};
    report("started %d %d\n", family.task, error);
    // The task's readers must see the end of its output when it closes it.
    for (int fd = 0; fd < TASK_FDS; fd++)
        close(fds[fd]);
    if (family.task < 0)
        report("exited %d 0\n", error);
    else
        supervise(&family, child_signals);
    report("gone %ld %ld %ld\n", family.user_us, family.system_us, family.peak_kb);
    send_reports();
}

int main(int argc, char **argv) {
    if (argc > 1 && !join_agent(argv[1]))
        return 1;
    close_from(CONTROL_FD + 1);
    fcntl(CONTROL_FD, F_SETFD, FD_CLOEXEC);
    prctl(PR_SET_CHILD_SUBREAPER, 1);

    sigset_t signals;
    sigfillset(&signals);
    sigprocmask(SIG_SETMASK, &signals, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    int child_signals = signalfd(-1, &signals, SFD_CLOEXEC);
    if (child_signals < 0)
        return 1;

    // Any other order was meant for a task that had just ended.
    for (struct order order; receive_order(&order);)
        if (order.letter == 'n')
            run_task(order.fds, child_signals);
    return 0;
}
