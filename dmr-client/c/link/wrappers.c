// -ldmr links this object into the program itself. There its wrappers come before MPI's functions whatever the order of
// the libraries, and its references keep libdmr from being dropped when -ldmr precedes the program's objects.
//
// Each call is wrapped under both its names, and passed on to the next definition of the same name. So Fortran, which
// calls PMPI_*, is covered, and other profiling tools go on working. The symbols are weak: a program's own win.
#include <dlfcn.h>
#include <math.h>
#include <mpi.h>

#include "pmpi.h"

// Build files that put -ldmr too early do the same to -lm.
__attribute__((used)) static double (*const keep_libm)(double) = cos;

static void *next_definition(const char *name) {
    void *function = dlsym(RTLD_NEXT, name);
    return function ? function : dmr_pmpi_original(name);
}

// clang-format off
#define THIRTEENTH(a, b, c, d, e, f, g, h, i, j, k, l, m, ...) m
#define EACH(F, ...) THIRTEENTH(__VA_ARGS__, E12, E11, E10, E9, E8, E7, E6, E5, E4, E3, E2, E1, )(F, __VA_ARGS__)
#define E1(F, type) F(type, a1)
#define E2(F, type, ...) F(type, a2), E1(F, __VA_ARGS__)
#define E3(F, type, ...) F(type, a3), E2(F, __VA_ARGS__)
#define E4(F, type, ...) F(type, a4), E3(F, __VA_ARGS__)
#define E5(F, type, ...) F(type, a5), E4(F, __VA_ARGS__)
#define E6(F, type, ...) F(type, a6), E5(F, __VA_ARGS__)
#define E7(F, type, ...) F(type, a7), E6(F, __VA_ARGS__)
#define E8(F, type, ...) F(type, a8), E7(F, __VA_ARGS__)
#define E9(F, type, ...) F(type, a9), E8(F, __VA_ARGS__)
#define E10(F, type, ...) F(type, a10), E9(F, __VA_ARGS__)
#define E11(F, type, ...) F(type, a11), E10(F, __VA_ARGS__)
#define E12(F, type, ...) F(type, a12), E11(F, __VA_ARGS__)
#define PARAMETER(type, name) type name
#define ARGUMENT(type, name) name
// clang-format on

#define WRAPPER(name, afterwards, ...)                                                                                 \
    __attribute__((weak, visibility("default"))) int name(EACH(PARAMETER, __VA_ARGS__)) {                              \
        static int (*next)(__VA_ARGS__);                                                                               \
        if (!next)                                                                                                     \
            next = next_definition(#name);                                                                             \
        uint64_t entered = dmr_pmpi_enter();                                                                           \
        int result = next(EACH(ARGUMENT, __VA_ARGS__));                                                                \
        dmr_pmpi_leave(entered);                                                                                       \
        afterwards;                                                                                                    \
        return result;                                                                                                 \
    }

#define TIMED(name, ...) WRAPPER(MPI_##name, , __VA_ARGS__) WRAPPER(PMPI_##name, , __VA_ARGS__)
#include "timed_calls.def"

#define STARTS_MPI(name, ...) WRAPPER(name, if (result == MPI_SUCCESS) dmr_pmpi_started(), __VA_ARGS__)
STARTS_MPI(MPI_Init, int *, char ***)
STARTS_MPI(PMPI_Init, int *, char ***)
STARTS_MPI(MPI_Init_thread, int *, char ***, int, int *)
STARTS_MPI(PMPI_Init_thread, int *, char ***, int, int *)
