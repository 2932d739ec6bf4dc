#include "control.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

// It holds all three reports of a task.
static char unsent[256];
static size_t unsent_size;

bool join_agent(const char *directory) {
    const char *rank = getenv("PMIX_RANK");
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s/%s", directory, rank ? rank : "");
    int agent = socket(AF_UNIX, SOCK_STREAM, 0);
    if (connect(agent, (struct sockaddr *)&address, sizeof address) < 0 || dup2(agent, CONTROL_FD) < 0) {
        perror(address.sun_path);
        return false;
    }
    return dprintf(CONTROL_FD, "%d", getpid()) > 0;
}

bool receive_order(struct order *order) {
    unsigned char bytes[2];
    struct iovec text = {bytes, sizeof bytes};
    union {
        struct cmsghdr header;
        char space[CMSG_SPACE(sizeof order->fds)];
    } extra;
    struct msghdr message = {.msg_iov = &text, .msg_iovlen = 1, .msg_control = &extra, .msg_controllen = sizeof extra};
    if (recvmsg(CONTROL_FD, &message, MSG_WAITALL | MSG_CMSG_CLOEXEC) != sizeof bytes)
        return false;
    *order = (struct order){.letter = bytes[0], .signal = bytes[1]};
    if (order->letter != 'n')
        return true;
    if (message.msg_controllen == 0 || extra.header.cmsg_len != CMSG_LEN(sizeof order->fds))
        return false;
    memcpy(order->fds, CMSG_DATA(&extra.header), sizeof order->fds);
    return true;
}

void report(const char *format, ...) {
    va_list values;
    va_start(values, format);
    unsent_size += (size_t)vsnprintf(unsent + unsent_size, sizeof unsent - unsent_size, format, values);
    va_end(values);
}

void send_reports(void) {
    if (unsent_size > 0)
        send(CONTROL_FD, unsent, unsent_size, MSG_NOSIGNAL);
    unsent_size = 0;
}
