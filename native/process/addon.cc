// The system calls that Node lacks. posix_spawn, unlike Node's fork, costs the same however large the heap is.
#include <napi.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <pty.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

namespace {

void check(Napi::Env env, bool succeeded, const char *call) {
    if (!succeeded)
        throw Napi::Error::New(env, std::string(call) + ": " + strerror(errno));
}

int integer(Napi::Value value) {
    return value.As<Napi::Number>().Int32Value();
}

Napi::Value pair(Napi::Env env, int first, int second) {
    auto array = Napi::Array::New(env, 2);
    array[0u] = first;
    array[1u] = second;
    return array;
}

struct Descriptor {
    int fd;
    ~Descriptor() {
        if (fd >= 0)
            close(fd);
    }
};

// Runs a program in a session of its own, with no environment and with `fds` as its descriptors 0, 1, 2 and so on.
int spawnDetached(pid_t *pid, std::string path, std::initializer_list<int> fds) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    int target = 0;
    for (int fd : fds)
        posix_spawn_file_actions_adddup2(&actions, fd, target++);

    sigset_t all;
    sigfillset(&all);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);

    char *argv[] = {path.data(), nullptr}, *environment[] = {nullptr};
    int error = posix_spawn(pid, argv[0], &actions, &attributes, argv, environment);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

Napi::Value spawnShepherd(const Napi::CallbackInfo &args) {
    auto env = args.Env();
    std::string path = args[0].As<Napi::String>(), spec = args[1].As<Napi::String>();
    Descriptor specFile{memfd_create("task", MFD_CLOEXEC)};
    check(env, specFile.fd >= 0, "memfd_create");
    check(env, write(specFile.fd, spec.data(), spec.size()) == static_cast<ssize_t>(spec.size()), "write");

    int ends[2];
    check(env, socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0, "socketpair");
    Descriptor ours{ends[0]}, theirs{ends[1]};
    pid_t pid;
    errno = spawnDetached(&pid, path, {integer(args[2]), integer(args[3]), integer(args[4]), theirs.fd, specFile.fd});
    check(env, errno == 0, path.c_str());
    ours.fd = -1;
    return pair(env, pid, ends[0]);
}

void reap(const Napi::CallbackInfo &args) {
    while (waitpid(integer(args[0]), nullptr, 0) < 0 && errno == EINTR) {
    }
}

Napi::Value openPipe(const Napi::CallbackInfo &args) {
    int ends[2];
    check(args.Env(), pipe2(ends, O_CLOEXEC) == 0, "pipe");
    return pair(args.Env(), ends[0], ends[1]);
}

Napi::Value openTerminal(const Napi::CallbackInfo &args) {
    int master, slave;
    check(args.Env(), openpty(&master, &slave, nullptr, nullptr, nullptr) == 0, "openpty");
    fcntl(master, F_SETFD, FD_CLOEXEC);
    fcntl(slave, F_SETFD, FD_CLOEXEC);
    fcntl(master, F_SETFL, O_NONBLOCK);
    termios settings;
    if (args[0].ToBoolean() && tcgetattr(slave, &settings) == 0) {
        cfmakeraw(&settings);
        tcsetattr(slave, TCSANOW, &settings);
    }
    return pair(args.Env(), master, slave);
}

void resizeTerminal(const Napi::CallbackInfo &args) {
    winsize size{};
    size.ws_row = integer(args[1]);
    size.ws_col = integer(args[2]);
    check(args.Env(), ioctl(integer(args[0]), TIOCSWINSZ, &size) == 0, "ioctl");
}

Napi::Value allowedCpus(const Napi::CallbackInfo &args) {
    cpu_set_t sets[8]; // One set holds 1024 CPUs.
    check(args.Env(), sched_getaffinity(0, sizeof sets, sets) == 0, "sched_getaffinity");
    auto cpus = Napi::Array::New(args.Env());
    for (size_t cpu = 0; cpu < 8 * sizeof sets; cpu++)
        if (CPU_ISSET_S(cpu, sizeof sets, sets))
            cpus[cpus.Length()] = static_cast<double>(cpu);
    return cpus;
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
    exports["spawnShepherd"] = Napi::Function::New(env, spawnShepherd);
    exports["reap"] = Napi::Function::New(env, reap);
    exports["openPipe"] = Napi::Function::New(env, openPipe);
    exports["openTerminal"] = Napi::Function::New(env, openTerminal);
    exports["resizeTerminal"] = Napi::Function::New(env, resizeTerminal);
    exports["allowedCpus"] = Napi::Function::New(env, allowedCpus);
    return exports;
}

} // namespace

NODE_API_MODULE(process, init)
