#include "task.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAX_CPUS = 8192 };

static int error_pipe = -1;
static const char *message_prefix = "";

static _Noreturn void fail(const char *call, const char *subject) {
    int error = errno;
    dprintf(STDERR_FILENO, "%s%s(): %s: %s\n", message_prefix, call, subject, strerror(error));
    _exit(write(error_pipe, &error, sizeof error) == sizeof error ? error : EIO);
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

static _Noreturn void become_task(void) {
    size_t size = (size_t)lseek(SPEC_FD, 0, SEEK_END), records = 0;
    char *spec = mmap(NULL, size, PROT_READ, MAP_PRIVATE, SPEC_FD, 0);
    if (spec == MAP_FAILED)
        fail("mmap", "the task's description");
    for (size_t i = 0; i < size; i++)
        records += spec[i] == '\0';

    char **argv = calloc(records + 2, sizeof *argv), **env = calloc(records + 1, sizeof *env), *program = "";
    cpu_set_t *cpus = CPU_ALLOC(MAX_CPUS);
    if (!argv || !env || !cpus)
        fail("calloc", "the task's description");
    size_t argc = 0, envc = 0, cpus_size = CPU_ALLOC_SIZE(MAX_CPUS);
    CPU_ZERO_S(cpus_size, cpus);
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);

    for (char *record = spec; record < spec + size; record += strlen(record) + 1) {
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
            if (asprintf(&env[envc++], "%s=%d", value, getpid()) < 0)
                fail("asprintf", value);
            break;
        case 'd':
            if (chdir(value) < 0)
                fail("chdir", value);
            break;
        case 'u':
            umask((mode_t)atoi(value));
            break;
        case 'c':
            CPU_SET_S((size_t)atoi(value), cpus_size, cpus);
            break;
        case 'l':
            set_limit(value);
            break;
        case 'k':
            if (dup2(CHANNEL_FD, atoi(value)) < 0)
                fail("dup2", "the task's channel");
            break;
        case 't':
            if (ioctl(STDIN_FILENO, TIOCSCTTY, 0) < 0)
                fail("ioctl", "the task's terminal");
            break;
        }
    }
    if (CPU_COUNT_S(cpus_size, cpus) > 0 && sched_setaffinity(0, cpus_size, cpus) < 0)
        fail("sched_setaffinity", "the task's CPUs");

    reset_signals();
    execute(program, argv + 1, env);
}

pid_t start_task(int *error) {
    // A successful exec closes the pipe with nothing in it.
    int ends[2];
    pid_t task = pipe2(ends, O_CLOEXEC) < 0 ? -1 : fork();
    if (task < 0) {
        *error = errno;
        return -1;
    }
    if (task == 0) {
        error_pipe = ends[1];
        become_task();
    }
    close(ends[1]);
    if (read(ends[0], error, sizeof *error) != sizeof *error)
        *error = 0;
    close(ends[0]);
    return task;
}
