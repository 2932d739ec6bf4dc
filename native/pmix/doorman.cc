#include "doorman.h"

#include "imports.h"

#include <arpa/inet.h>
#include <cstdio>
#include <cstring>
#include <fstream>
#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <optional>
#include <string>
#include <unistd.h>

namespace {

// A socket that its process has already closed has no inode, and no true owner.
std::optional<uid_t> ownerFromNetlink(const sockaddr_in &from, const sockaddr_in &to) {
    struct {
        nlmsghdr header;
        inet_diag_req_v2 body;
    } question{{sizeof question, SOCK_DIAG_BY_FAMILY, NLM_F_REQUEST, 0, 0},
               {AF_INET,
                IPPROTO_TCP,
                0,
                0,
                ~0U,
                {from.sin_port,
                 to.sin_port,
                 {from.sin_addr.s_addr},
                 {to.sin_addr.s_addr},
                 0,
                 {INET_DIAG_NOCOOKIE, INET_DIAG_NOCOOKIE}}}};
    struct {
        nlmsghdr header;
        inet_diag_msg body;
    } answer{};
    int kernel = socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG);
    if (kernel < 0)
        return {};
    bool answered = send(kernel, &question, sizeof question, 0) > 0 &&
                    recv(kernel, &answer, sizeof answer, MSG_DONTWAIT) == sizeof answer;
    close(kernel);
    if (!answered || answer.header.nlmsg_type != SOCK_DIAG_BY_FAMILY || answer.body.idiag_inode == 0 ||
        answer.body.id.idiag_dport != to.sin_port)
        return {};
    return answer.body.idiag_uid;
}

// Slower, for a kernel without socket diagnostics.
std::optional<uid_t> ownerFromProc(const sockaddr_in &from, const sockaddr_in &to) {
    char ends[40];
    snprintf(ends, sizeof ends, ": %08X:%04X %08X:%04X", from.sin_addr.s_addr, ntohs(from.sin_port), to.sin_addr.s_addr,
             ntohs(to.sin_port));
    std::ifstream table("/proc/net/tcp");
    for (std::string line; std::getline(table, line);) {
        const char *found = strstr(line.c_str(), ends);
        unsigned long owner, inode;
        if (found && sscanf(found + strlen(ends), "%*s %*s %*s %*s %lu %*s %lu", &owner, &inode) == 2 && inode != 0)
            return owner;
    }
    return {};
}

bool comesFromOurUser(int connection) {
    sockaddr_in from{}, to{};
    socklen_t fromSize = sizeof from, toSize = sizeof to;
    if (getpeername(connection, reinterpret_cast<sockaddr *>(&from), &fromSize) < 0 ||
        getsockname(connection, reinterpret_cast<sockaddr *>(&to), &toSize) < 0 || from.sin_family != AF_INET)
        return false;
    auto owner = ownerFromNetlink(from, to);
    return (owner ? owner : ownerFromProc(from, to)) == geteuid();
}

int acceptOurUser(int listener, sockaddr *address, socklen_t *size) {
    int connection = accept4(listener, address, size, SOCK_CLOEXEC);
    if (connection < 0 || comesFromOurUser(connection))
        return connection;
    close(connection);
    // After a failed accept libpmix stops listening, so it gets a connection that has already ended.
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0)
        return -1;
    close(ends[1]);
    return ends[0];
}

} // namespace

bool postDoorman(const char *libraryPath) {
    return replaceImport(libraryPath, "accept", reinterpret_cast<void *>(acceptOurUser));
}
