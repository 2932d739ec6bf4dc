#include "rest.h"

#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

static const struct timeval PATIENCE = {.tv_sec = 120};

static int connect_to(const char *url) {
    char host[256], port[6];
    struct addrinfo *addresses, wanted = {.ai_socktype = SOCK_STREAM};
    if ((sscanf(url, "http://[%255[^]]]:%5[0-9]", host, port) != 2 &&
         sscanf(url, "http://%255[^:]:%5[0-9]", host, port) != 2) ||
        getaddrinfo(host, port, &wanted, &addresses) != 0) {
        errno = EHOSTUNREACH;
        return -1;
    }
    int connection = -1;
    for (struct addrinfo *address = addresses; address && connection < 0; address = address->ai_next) {
        connection = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (connection >= 0 && connect(connection, address->ai_addr, address->ai_addrlen) != 0) {
            close(connection);
            connection = -1;
        }
    }
    freeaddrinfo(addresses);
    return connection;
}

static int send_all(int connection, const char *text) {
    for (ssize_t count; *text; text += count < 0 ? 0 : count)
        if ((count = send(connection, text, strlen(text), MSG_NOSIGNAL)) < 0 && errno != EINTR)
            return -1;
    return 0;
}

static char *receive_body(int connection) {
    enum { LONGEST_REPLY = 1 << 20 };
    char *reply = calloc(LONGEST_REPLY + 1, 1);
    setsockopt(connection, SOL_SOCKET, SO_RCVTIMEO, &PATIENCE, sizeof PATIENCE);
    for (ssize_t size = 0, count = 1; reply && (count > 0 || (count < 0 && errno == EINTR));)
        size += (count = recv(connection, reply + size, LONGEST_REPLY - size, 0)) < 0 ? 0 : count;
    const char *body = reply ? strstr(reply, "\r\n\r\n{") : NULL;
    char *copy = body ? strdup(body + 4) : NULL;
    if (reply && !body)
        errno = EPROTO;
    free(reply);
    return copy;
}

char *slurm4dmr_post(const char *url, const char *token, const char *path, const char *body) {
    char *request, *reply = NULL;
    // In HTTP/1.0 a reply comes in one piece, and ends when the connection does.
    if (asprintf(&request,
                 "POST %s HTTP/1.0\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\n"
                 "Content-Length: %zu\r\n\r\n%s",
                 path, token, strlen(body), body) < 0)
        return NULL;
    int connection = connect_to(url);
    if (connection >= 0 && send_all(connection, request) == 0)
        reply = receive_body(connection);
    int error = errno;
    if (connection >= 0)
        close(connection);
    free(request);
    errno = error;
    return reply;
}

void slurm4dmr_write_string(FILE *json, const char *string) {
    fputc('"', json);
    for (const unsigned char *c = (const unsigned char *)string; *c; c++)
        fprintf(json, *c < ' ' || *c == '"' || *c == '\\' ? "\\u%04x" : "%c", *c);
    fputc('"', json);
}

/** A quote within a string is escaped, so the pattern can match only a key. */
static const char *field(const char *json, const char *name) {
    char key[32];
    snprintf(key, sizeof key, "\"%s\":", name);
    const char *found = strstr(json, key);
    return found ? found + strlen(key) : "";
}

long long slurm4dmr_number_field(const char *json, const char *name) {
    return strtoll(field(json, name), NULL, 10);
}

char *slurm4dmr_string_field(const char *json, const char *name) {
    static const char letters[] = "bfnrt", controls[] = "\b\f\n\r\t";
    const char *from = field(json, name);
    char *string = calloc(strlen(from) + 1, 1);
    if (!string || *from++ != '"')
        return string;
    for (char *to = string; *from && *from != '"'; from++) {
        unsigned code;
        int digits_end;
        if (*from != '\\' || !from[1]) {
            *to++ = *from;
        } else if (sscanf(++from, "u%4x%n", &code, &digits_end) == 1) {
            *to++ = code;
            from += digits_end - 1;
        } else {
            *to++ = strchr(letters, *from) ? controls[strchr(letters, *from) - letters] : *from;
        }
    }
    return string;
}
