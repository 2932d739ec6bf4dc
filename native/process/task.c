#include "task.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAX_CPUS = 8192 };

// The task shares our memory until it calls exec, so it allocates nothing, and can leave its errno here.
static volatile int start_error;
static const char *message_prefix = "";

// The description, and room for the task's arguments and variables.
static struct {
    char *text;
    size_t size, records;
    char **pointers;
} spec;

static _Noreturn void fail(const char *call, const char *subject) {
    start_error = errno;
    dprintf(STDERR_FILENO, "%s%s(): %s: %s\n", message_prefix, call, subject, strerror(start_error));
    _exit(start_error);
}

// Sets a soft limit, as far as the hard one allows.
static void set_limit(const char *text) {
    char *value;
    int resource = (int)strtol(text, &value, 10);
    rlim_t wanted = (rlim_t)strtoll(value, NULL, 10);
    struct rlimit limit;
    if (getrlimit(resource, &limit) < 0)
        fail("getrlimit", text);
    limit.rlim_cur = wanted < limit.rlim_max ? wanted : limit.rlim_max;
    if (setrlimit(resource, &limit) < 0)
        fail("setrlimit", text);
}

static void reset_signals(void) {
    // posix_spawn leaves the C library's own signals ignored, and sigaction refuses to touch them.
    static const unsigned long default_action[8];
    for (int signal = __SIGRTMIN; signal < SIGRTMIN; signal++)
        syscall(SYS_rt_sigaction, signal, default_action, NULL, (_NSIG - 1) / 8);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

// Like a shell, runs a file that has no #! line as a shell script. `argv` has a free slot before its first.
static _Noreturn void execute(char *program, char **argv, char **env) {
    execve(program, argv, env);
    if (errno == ENOEXEC) {
        argv[0] = program;
        argv[-1] = "/bin/sh";
        execve(argv[-1], argv - 1, env);
    }
    fail("execve", program);
}

static _Noreturn void become_task(const int fds[TASK_FDS]) {
    char **argv = spec.pointers, **env = argv + spec.records + 2, *program = "", pid_setting[128];
    size_t argc = 0, envc = 0;
    cpu_set_t cpus[MAX_CPUS / CPU_SETSIZE] = {0};
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int fd = TASK_STDIN; fd <= TASK_STDERR; fd++)
        if (dup2(fds[fd], fd) < 0)
            fail("dup2", "the task's input and output");

    for (char *record = spec.text; record < spec.text + spec.size; record += strlen(record) + 1) {
        char *value = record + 1;
        switch (record[0]) {
        case 'm':
            message_prefix = value;
            break;
        case 'x':
            program = value;
            break;
        case 'a':
            argv[++argc] = value;
            break;
        case 'e':
            env[envc++] = value;
            break;
        case 'p':
            snprintf(pid_setting, sizeof pid_setting, "%s=%d", value, getpid());
            env[envc++] = pid_setting;
            break;
        case 'd':
            if (chdir(value) < 0)
                fail("chdir", value);
            break;
        case 'u':
            umask((mode_t)atoi(value));
            break;
        case 'c':
            CPU_SET_S((size_t)atoi(value), sizeof cpus, cpus);
            break;
        case 'l':
            set_limit(value);
            break;
        case 'k':
            if (dup2(fds[TASK_CHANNEL], atoi(value)) < 0)
                fail("dup2", "the task's channel");
            break;
        case 't':
            if (ioctl(STDIN_FILENO, TIOCSCTTY, 0) < 0)
                fail("ioctl", "the task's terminal");
            break;
        }
    }
    if (CPU_COUNT_S(sizeof cpus, cpus) > 0 && sched_setaffinity(0, sizeof cpus, cpus) < 0)
        fail("sched_setaffinity", "the task's CPUs");

    reset_signals();
    execute(program, argv + 1, env);
}

static bool read_spec(int file) {
    free(spec.text);
    free(spec.pointers);
    spec.pointers = NULL;
    spec.size = (size_t)lseek(file, 0, SEEK_END);
    spec.text = malloc(spec.size);
    if (!spec.text || pread(file, spec.text, spec.size, 0) != (ssize_t)spec.size)
        return false;
    spec.records = 0;
    for (size_t i = 0; i < spec.size; i++)
        spec.records += spec.text[i] == '\0';
    spec.pointers = calloc(2 * (spec.records + 2), sizeof *spec.pointers);
    return spec.pointers != NULL;
}

pid_t start_task(const int fds[TASK_FDS], int *error) {
    start_error = 0;
    if (!read_spec(fds[TASK_SPEC])) {
        *error = errno;
        return -1;
    }
    pid_t task = vfork();
    if (task == 0)
        become_task(fds);
    *error = task < 0 ? errno : start_error;
    return task;
}
