// The system calls that Node lacks. posix_spawn, unlike Node's fork, costs the same however large the heap is.
extern "C" {
#include "descendants.h"
}

#include <napi.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <fcntl.h>
#include <pty.h>
#include <sched.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/prctl.h>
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

// Runs a program in a session of its own, with no environment and with `fds` as its descriptors 0, 1, 2 and so on.
int spawnDetached(pid_t *pid, std::string path, const std::vector<int> &fds) {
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

std::vector<int> integers(Napi::Value list) {
    std::vector<int> numbers;
    for (uint32_t i = 0; i < list.As<Napi::Array>().Length(); i++)
        numbers.push_back(integer(list.As<Napi::Array>().Get(i)));
    return numbers;
}

Napi::Value spawn(const Napi::CallbackInfo &args) {
    std::string path = args[0].As<Napi::String>();
    pid_t pid;
    errno = spawnDetached(&pid, path, integers(args[1]));
    check(args.Env(), errno == 0, path.c_str());
    return Napi::Number::New(args.Env(), pid);
}

Napi::Value sendOrder(const Napi::CallbackInfo &args) {
    char bytes[] = {static_cast<char>(integer(args[1])), static_cast<char>(integer(args[2]))};
    std::vector<int> fds = integers(args[3]);
    size_t size = fds.size() * sizeof(int);
    std::vector<cmsghdr> extra(CMSG_SPACE(size) / sizeof(cmsghdr) + 1);
    iovec text{bytes, sizeof bytes};
    msghdr message{nullptr, 0, &text, 1, extra.data(), size > 0 ? CMSG_SPACE(size) : 0, 0};
    extra[0].cmsg_len = CMSG_LEN(size);
    extra[0].cmsg_level = SOL_SOCKET;
    extra[0].cmsg_type = SCM_RIGHTS;
    std::copy(fds.begin(), fds.end(), reinterpret_cast<int *>(CMSG_DATA(extra.data())));
    return Napi::Boolean::New(args.Env(), sendmsg(integer(args[0]), &message, MSG_NOSIGNAL) == sizeof bytes);
}

Napi::Value reap(const Napi::CallbackInfo &args) {
    pid_t reaped;
    do
        reaped = waitpid(integer(args[0]), nullptr, args[1].ToBoolean() ? 0 : WNOHANG);
    while (reaped < 0 && errno == EINTR);
    return Napi::Boolean::New(args.Env(), reaped != 0);
}

void adoptOrphans(const Napi::CallbackInfo &args) {
    check(args.Env(), prctl(PR_SET_CHILD_SUBREAPER, 1) == 0, "prctl");
}

Napi::Value listProcesses(const Napi::CallbackInfo &args) {
    size_t count;
    std::unique_ptr<process[], void (*)(void *)> all(list_processes(&count), free);
    auto list = Napi::Array::New(args.Env(), count);
    for (uint32_t i = 0; i < count; i++) {
        auto entry = Napi::Object::New(args.Env());
        entry["pid"] = all[i].pid;
        entry["parent"] = all[i].parent;
        entry["session"] = all[i].session;
        entry["residentKb"] = static_cast<double>(all[i].resident_pages) * getpagesize() / 1024;
        list[i] = entry;
    }
    return list;
}

Napi::Value openMemoryFile(const Napi::CallbackInfo &args) {
    int fd = memfd_create("task", MFD_CLOEXEC);
    check(args.Env(), fd >= 0, "memfd_create");
    return Napi::Number::New(args.Env(), fd);
}

Napi::Value openSocketPair(const Napi::CallbackInfo &args) {
    int ends[2];
    check(args.Env(), socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0, "socketpair");
    return pair(args.Env(), ends[0], ends[1]);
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
    exports["spawn"] = Napi::Function::New(env, spawn);
    exports["sendOrder"] = Napi::Function::New(env, sendOrder);
    exports["adoptOrphans"] = Napi::Function::New(env, adoptOrphans);
    exports["listProcesses"] = Napi::Function::New(env, listProcesses);
    exports["openMemoryFile"] = Napi::Function::New(env, openMemoryFile);
    exports["openSocketPair"] = Napi::Function::New(env, openSocketPair);
    exports["reap"] = Napi::Function::New(env, reap);
    exports["openPipe"] = Napi::Function::New(env, openPipe);
    exports["openTerminal"] = Napi::Function::New(env, openTerminal);
    exports["resizeTerminal"] = Napi::Function::New(env, resizeTerminal);
    exports["allowedCpus"] = Napi::Function::New(env, allowedCpus);
    return exports;
}

} // namespace

NODE_API_MODULE(process, init)
