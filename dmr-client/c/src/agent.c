#include "agent.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "efficiency.h"
#include "json.h"

enum { PROTOCOL_VERSION = 1, LONGEST_LINE = 8192 };

static int channel = -1;
static char received[LONGEST_LINE];
static size_t received_size;
static bool news;

static _Noreturn void lose_agent(void) {
    die("the connection to the node's agent was lost; its log is agents.log in $SLURM4DMR_DIR");
}

void agent_tell(const char *format, ...) {
    locale_t own = uselocale(portable_locale());
    char *line;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&line, format, arguments);
    va_end(arguments);
    uselocale(own);
    if (length < 0)
        die("out of memory");
    line[length++] = '\n';
    for (int sent = 0; sent < length;) {
        ssize_t count = send(channel, line + sent, length - sent, MSG_NOSIGNAL);
        if (count < 0 && errno != EINTR)
            lose_agent();
        sent += count < 0 ? 0 : count;
    }
    free(line);
}

static void receive(int flags) {
    ssize_t count = recv(channel, received + received_size, sizeof received - received_size, flags);
    if (count > 0)
        received_size += count;
    else if (count == 0 || (errno != EINTR && errno != EAGAIN))
        lose_agent();
}

/** The next whole line that is an answer, if one has come. */
static char *take_answer(void) {
    static char line[LONGEST_LINE];
    for (char *end; (end = memchr(received, '\n', received_size));) {
        *end = '\0';
        strcpy(line, received);
        received_size -= end + 1 - received;
        memmove(received, end + 1, received_size);
        if (strcmp(line, "news") != 0)
            return line;
        news = true;
    }
    return NULL;
}

Answer agent_await(void) {
    char *line;
    uint64_t waiting_since = dmr_pmpi_enter();
    while (!(line = take_answer()))
        receive(0);
    dmr_pmpi_leave(waiting_since);
    if (strncmp(line, "fatal ", 6) == 0)
        die("%s", line + 6);

    char verdict[8];
    long long began_ms;
    int text_start;
    World world;
    if (sscanf(line, "%7s %d %d %d %d %lld %n", verdict, &world.ranks, &world.nodes, &world.expansions, &world.resizes,
               &began_ms, &text_start) != 6)
        die("the agent's answer makes no sense: %s", line);
    world.resize_began = began_ms < 0 ? -1 : began_ms / 1000.0;
    return (Answer){
        .verdict = strcmp(verdict, "go") == 0        ? ANSWER_GO
                   : strcmp(verdict, "pending") == 0 ? ANSWER_PENDING
                                                     : ANSWER_STAY,
        .world = world,
        .text = line + text_start,
    };
}

Answer agent_ask_together(const char *message) {
    if (dmr.rank == 0)
        agent_tell("%s", message);
    return agent_await();
}

bool agent_has_news(void) {
    // A system call costs more than the rest of a check, so a tight loop makes one only every 50 microseconds or so.
    static uint64_t last_look;
    uint64_t now = dmr_pmpi_ticks();
    if (now - last_look > 100000) {
        last_look = now;
        receive(MSG_DONTWAIT);
    }
    const char *unasked = take_answer();
    if (unasked)
        die("the agent says: %s", unasked);
    bool had_news = news;
    news = false;
    return had_news;
}

void agent_connect(void) {
    if (channel >= 0)
        return;
    const char *path = getenv("SLURM4DMR_SOCKET");
    char *world = getenv("SLURM4DMR_WORLD");
    if (!path || !world)
        die("this program must be started by the wrapper, in a job: dmr_wrapper mpirun --host NODE:SLOTS,... PROGRAM");

    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    channel = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (channel < 0 || connect(channel, (struct sockaddr *)&address, sizeof address) != 0)
        die("cannot reach the node's agent at %s: %s", path, strerror(errno));

    MPI_Comm_rank(MPI_COMM_WORLD, &dmr.rank);
    char *name = json_string(world);
    agent_tell("{\"say\":\"hello\",\"version\":%d,\"namespace\":%s,\"rank\":%d}", PROTOCOL_VERSION, name, dmr.rank);
    free(name);
}

void agent_disconnect(void) {
    close(channel);
    channel = -1;
}
