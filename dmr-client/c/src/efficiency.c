#include "efficiency.h"

#include <dlfcn.h>

#include "analytics.h"
#include "report.h"
#include "state.h"

__thread DMRStopwatch dmr_pmpi_stopwatch __attribute__((tls_model("initial-exec")));

static struct {
    bool open;
    double seconds;
    uint64_t ticks;
} window;

void watch_for_mpi_calls(void) {
    dmr_pmpi_stopwatch = (DMRStopwatch){.armed = 1};
}

bool saw_mpi_call(void) {
    return dmr_pmpi_stopwatch.ticks > 0;
}

static void open_window(void) {
    window.open = true;
    window.seconds = MPI_Wtime();
    window.ticks = dmr_pmpi_ticks();
    watch_for_mpi_calls();
}

void efficiency_start(void) {
    if (!window.open)
        open_window();
}

void efficiency_stop(void) {
    window.open = false;
    dmr_pmpi_stopwatch.armed = 0;
}

static bool calls_are_timed(void) {
    uint64_t before = dmr_pmpi_stopwatch.ticks;
    MPI_Barrier(MPI_COMM_SELF);
    return dmr_pmpi_stopwatch.ticks != before;
}

double efficiency_read(void) {
    if (!window.open)
        return -1;
    enum { USEFUL, ELAPSED, UNTIMED, FIGURES };
    double elapsed = MPI_Wtime() - window.seconds;
    double share_in_mpi = (double)dmr_pmpi_stopwatch.ticks / (dmr_pmpi_ticks() - window.ticks);
    double most[FIGURES] = {elapsed * (1 - share_in_mpi), elapsed, !calls_are_timed()};
    MPI_Allreduce(MPI_IN_PLACE, most, FIGURES, MPI_DOUBLE, MPI_MAX, dmr.control);
    open_window();
    if (most[UNTIMED]) {
        report_once("efficiency cannot be measured, because MPI calls bypass libdmr's wrappers: link with -ldmr (not "
                    "libdmr.so.1), and in Python import dmr before mpi4py.MPI");
        return -1;
    }
    if (!(most[ELAPSED] > 0))
        return -1;
    double efficiency = most[USEFUL] / most[ELAPSED];
    analytics_note_efficiency(efficiency);
    return efficiency;
}

void *dmr_pmpi_original(const char *name) {
    Dl_info mpi;
    void *library = dladdr(dlsym(RTLD_DEFAULT, "PMPI_Get_version"), &mpi) ? dlopen(mpi.dli_fname, RTLD_LAZY) : NULL;
    void *function = library ? dlsym(library, name) : NULL;
    if (!function)
        die("the MPI library has no %s; libdmr needs MPI as a shared library", name);
    return function;
}
