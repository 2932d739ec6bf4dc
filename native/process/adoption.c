#include "adoption.h"

#include "task.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

static bool receive_descriptors(int agent, int *fds, size_t size) {
    char byte;
    struct iovec text = {&byte, 1};
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(FD_COUNT * sizeof(int))];
    } extra;
    struct msghdr message = {.msg_iov = &text, .msg_iovlen = 1, .msg_control = &extra, .msg_controllen = sizeof extra};
    if (recvmsg(agent, &message, 0) != 1 || message.msg_controllen == 0 || extra.header.cmsg_len != CMSG_LEN(size))
        return false;
    memcpy(fds, CMSG_DATA(&extra.header), size);
    return true;
}

bool join_agent(const char *directory) {
    const char *rank = getenv("PMIX_RANK");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/%s", directory, rank ? rank : "");
    int agent = socket(AF_UNIX, SOCK_STREAM, 0), fds[FD_COUNT];
    if (connect(agent, (struct sockaddr *)&address, sizeof address) < 0) {
        perror(address.sun_path);
        return false;
    }
    if (dprintf(agent, "%d", getpid()) < 0 || !receive_descriptors(agent, fds, sizeof fds))
        return false;

    // They first move out of the way, because some already sit where others belong.
    for (int fd = 0; fd < FD_COUNT; fd++)
        fds[fd] = fcntl(fds[fd], F_DUPFD, FD_COUNT);
    for (int fd = 0; fd < FD_COUNT; fd++)
        if (dup2(fds[fd], fd) < 0)
            return false;
    return true;
}
