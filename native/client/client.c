// sbatch, squeue and the rest. Starting Node would take ten times as long as the command itself, so this hands the
// command to a resident process (cli/resident) and does the input, output and signals on its behalf. Without a
// resident, or when the resident declines, it becomes the same command in a Node of its own.
//
// A frame is a letter, a 32-bit length and that many bytes. cli/resident/wire.ts lists the letters.
#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

enum { CHUNK = 65536, HEADER = 5, WANTS_INPUT = 0, BACKGROUND_LOOK_MS = 200 };

static const char *name;
static char own_path[PATH_MAX];
static int resident = -1;
// What the sending thread has to do, a byte each: a signal to pass on, or WANTS_INPUT.
static int errands[2] = {-1, -1};

static _Noreturn void die(const char *what, const char *why) {
    dprintf(STDERR_FILENO, "%s: error: %s: %s\n", name, what, why);
    _exit(1);
}

static _Noreturn void run_in_own_process(char **argv) {
    char *bundle;
    if (asprintf(&bundle, "%.*s/%s.cjs", (int)(strrchr(own_path, '/') - own_path), own_path, name) < 0)
        die("cannot start", strerror(errno));
    execv(bundle, argv);
    die(bundle, errno == ENOENT ? "it or its Node is missing; rebuild with npm run build" : strerror(errno));
}

static bool write_all(int fd, const char *bytes, size_t size) {
    while (size > 0) {
        ssize_t written = fd == resident ? send(fd, bytes, size, MSG_NOSIGNAL) : write(fd, bytes, size);
        if (written >= 0) {
            bytes += written;
            size -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = fd, .events = POLLOUT}, 1, -1);
        } else if (errno != EINTR) {
            return false;
        }
    }
    return true;
}

static bool receive(void *into, size_t size) {
    for (char *next = into; size > 0;) {
        ssize_t got = read(resident, next, size);
        if (got == 0 || (got < 0 && errno != EINTR))
            return false;
        next += got > 0 ? got : 0;
        size -= got > 0 ? (size_t)got : 0;
    }
    return true;
}

// `frame` has room for the header before its `size` bytes.
static bool send_frame(char *frame, char kind, uint32_t size) {
    frame[0] = kind;
    memcpy(frame + 1, &(uint32_t){htole32(size)}, sizeof size);
    return write_all(resident, frame, HEADER + size);
}

static bool connect_to_resident(void) {
    const char *dir = getenv("SLURM4DMR_DIR");
    char host[HOST_NAME_MAX + 1] = "", link[PATH_MAX];
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!dir || gethostname(host, HOST_NAME_MAX) < 0 || snprintf(link, sizeof link, "%s/commands.%s", dir, host) < 0 ||
        readlink(link, address.sun_path, sizeof address.sun_path - 1) < 0)
        return false;

    // A closed standard descriptor would be reused for the socket. And the environment is for our own user's eyes.
    struct ucred peer;
    socklen_t size = sizeof peer;
    resident = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return resident > STDERR_FILENO && connect(resident, (struct sockaddr *)&address, sizeof address) == 0 &&
           getsockopt(resident, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.uid == getuid();
}

static bool send_hello(int argc, char **argv) {
    char cwd[PATH_MAX], *frame;
    size_t size;
    FILE *hello = getcwd(cwd, sizeof cwd) ? open_memstream(&frame, &size) : NULL;
    if (!hello)
        return false;
    mode_t mask = umask(0);
    umask(mask);
    fprintf(hello, "%*s%s%c%s%c%s%c%u%c", HEADER, "", name, 0, own_path, 0, cwd, 0, (unsigned)mask, 0);
    fprintf(hello, "%d%d%d%c", isatty(STDIN_FILENO), isatty(STDOUT_FILENO), isatty(STDERR_FILENO), 0);
    for (int resource = 0; resource <= RLIMIT_AS; resource++) {
        struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
        getrlimit(resource, &limit);
        fprintf(hello, "%lld ", (long long)limit.rlim_cur);
    }
    fprintf(hello, "%c%d", 0, argc - 1);
    for (int i = 1; i < argc; i++)
        fprintf(hello, "%c%s", 0, argv[i]);
    for (char **variable = environ; *variable; variable++)
        fprintf(hello, "%c%s", 0, *variable);
    bool sent = fclose(hello) == 0 && send_frame(frame, 'H', (uint32_t)(size - HEADER));
    free(frame);
    return sent;
}

// What is typed then is for another program, and reading it would stop us.
static bool is_in_background(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

// A thread of its own, so that a signal gets through while the output is blocked.
static void *run_errands(void *unused) {
    static char frame[HEADER + CHUNK];
    struct pollfd watched[] = {{.fd = errands[0], .events = POLLIN}, {.fd = -1, .events = POLLIN}};
    for (bool connected = true; connected;) {
        if (poll(watched, 2, -1) < 0)
            continue;
        if (watched[0].revents && read(errands[0], &frame[HEADER], 1) == 1) {
            if (frame[HEADER] == WANTS_INPUT)
                watched[1].fd = STDIN_FILENO;
            else
                connected = send_frame(frame, 'S', 1);
        } else if (watched[1].revents && is_in_background()) {
            poll(watched, 1, BACKGROUND_LOOK_MS);
        } else if (watched[1].revents) {
            ssize_t got = read(STDIN_FILENO, &frame[HEADER], CHUNK);
            if (got < 0 && (errno == EINTR || errno == EAGAIN))
                continue;
            watched[1].fd = -1;
            connected = send_frame(frame, 'I', got > 0 ? (uint32_t)got : 0);
        }
    }
    return unused;
}

static void add_errand(int errand) {
    int saved = errno;
    write_all(errands[1], &(char){(char)errand}, 1);
    errno = saved;
}

static void start_errands(void) {
    pthread_t thread;
    if (errands[0] < 0 && (pipe2(errands, O_CLOEXEC) < 0 || (errno = pthread_create(&thread, NULL, run_errands, NULL))))
        die("cannot start a thread", strerror(errno));
}

static void catch_signal(int signal, bool catching) {
    static struct sigaction inherited[NSIG];
    start_errands();
    if (catching)
        sigaction(signal, &(struct sigaction){.sa_handler = add_errand}, &inherited[signal]);
    else
        sigaction(signal, &inherited[signal], NULL);
}

int main(int argc, char **argv) {
    name = program_invocation_short_name;
    if (readlink("/proc/self/exe", own_path, sizeof own_path - 1) < 0)
        die("cannot find its own installation", strerror(errno));
    if (!connect_to_resident() || !send_hello(argc, argv))
        run_in_own_process(argv);

    static char bytes[CHUNK];
    bool accepted = false;
    for (char header[HEADER]; receive(header, HEADER); accepted = true) {
        uint32_t size;
        memcpy(&size, header + 1, sizeof size);
        size = le32toh(size);
        if (size > CHUNK || !receive(bytes, size))
            break;
        switch (header[0]) {
        case '1':
        case '2':
            if (!write_all(header[0] - '0', bytes, size) && header[0] == '1')
                die("cannot write the output", strerror(errno));
            break;
        case 'R':
            start_errands();
            add_errand(WANTS_INPUT);
            break;
        case 'C':
        case 'U':
            catch_signal(bytes[0], header[0] == 'C');
            break;
        case 'P':
            run_in_own_process(argv);
        case 'X':
            _exit((unsigned char)bytes[0]);
        }
    }
    if (!accepted)
        run_in_own_process(argv);
    die("the process that ran this command is gone", "check whether it took effect");
}
