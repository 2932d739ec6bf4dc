// Between libdmr and the MPI wrappers that are linked into each program. Built programs depend on this staying as it
// is.
#pragma once

#include <stdint.h>
#include <time.h>

#pragma GCC visibility push(default)

typedef struct {
    uint64_t ticks; // Spent inside MPI.
    int armed;      // Only on the measured thread, and not within a call that is already being timed.
} DMRStopwatch;

extern __thread DMRStopwatch dmr_pmpi_stopwatch __attribute__((tls_model("initial-exec")));

/** Called when MPI has started. */
void dmr_pmpi_started(void);
/** The MPI library's own definition of a function. */
void *dmr_pmpi_original(const char *name);

#pragma GCC visibility pop

/** Only ratios of ticks are used, so the cheapest steady clock will do. */
static inline uint64_t dmr_pmpi_ticks(void) {
#ifdef __x86_64__
    return __builtin_ia32_rdtsc();
#else
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * UINT64_C(1000000000) + now.tv_nsec;
#endif
}

/** Gives what dmr_pmpi_leave needs. */
static inline uint64_t dmr_pmpi_enter(void) {
    if (!dmr_pmpi_stopwatch.armed)
        return 0;
    dmr_pmpi_stopwatch.armed = 0;
    return dmr_pmpi_ticks();
}

static inline void dmr_pmpi_leave(uint64_t entered) {
    if (!entered)
        return;
    dmr_pmpi_stopwatch.ticks += dmr_pmpi_ticks() - entered;
    dmr_pmpi_stopwatch.armed = 1;
}
