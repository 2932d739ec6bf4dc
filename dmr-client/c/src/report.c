#include "report.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

#include "settings.h"
#include "state.h"

enum { MESSAGE_SIZE = 2 * PATH_MAX };

#define FORMAT_MESSAGE(message, format)                                                                                \
    char message[MESSAGE_SIZE];                                                                                        \
    va_list arguments;                                                                                                 \
    va_start(arguments, format);                                                                                       \
    vsnprintf(message, sizeof message, format, arguments);                                                             \
    va_end(arguments)

void report_error(const char *format, ...) {
    FORMAT_MESSAGE(message, format);
    fprintf(stderr, "DMR Error: %s\n", message);
}

void report_once(const char *format, ...) {
    static char previous[MESSAGE_SIZE];
    FORMAT_MESSAGE(message, format);
    if (dmr.rank != 0 || strcmp(message, previous) == 0)
        return;
    strcpy(previous, message);
    report_error("%s", message);
}

void die(const char *format, ...) {
    FORMAT_MESSAGE(message, format);
    report_error("%s", message);
    fflush(NULL);
    int started, ended;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (started && !ended)
        MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    exit(EXIT_FAILURE);
}

void trace(const char *format, ...) {
    if (settings.debug_level < (dmr.rank == 0 ? 1 : 2))
        return;
    FORMAT_MESSAGE(message, format);
    char host[HOST_NAME_MAX + 1] = "";
    gethostname(host, sizeof host - 1);
    const char *node = getenv("SLURMD_NODENAME");
    printf("[RANK%d:%s RECONFIG#%d] %s\n", dmr.rank, node ? node : host, dmr.world.resizes, message);
    fflush(stdout);
}

void *allocate(size_t count, size_t size) {
    void *memory = calloc(count ? count : 1, size ? size : 1);
    if (!memory)
        die("out of memory: rank %d needs %zu more items of %zu bytes", dmr.rank, count, size);
    return memory;
}

locale_t portable_locale(void) {
    static locale_t locale;
    if (!locale)
        locale = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return locale;
}

void format_portably(char *text, size_t size, const char *format, ...) {
    locale_t own = uselocale(portable_locale());
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, size, format, arguments);
    va_end(arguments);
    uselocale(own);
}
