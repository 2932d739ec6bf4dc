// Does what its arguments say: world N follows argument N+1, a list of commands such as "nodes=2,expand".
// Every world verifies its data and prints where its ranks are. STYLE picks how the data travels.
#include <dmr.h>
#include <dmr_policies.h>
#include <string.h>
#include <unistd.h>

#define FILES 1      // By the program's own files.
#define INTERCOMM 2  // Over DMR_INTERCOMM.
#define REGISTERED 3 // By the library.
#define MERGE 4      // By the library, with DMR_COMM.

#if STYLE == MERGE
#define COMM DMR_COMM
#else
#define COMM MPI_COMM_WORLD
#endif

enum { LENGTH = 1009, BLOCK = 7 };

static int rank, size;
static int token = -1; // The number of the world that last held the data.
static int64_t *block, *cyclic;

static void require(bool holds, const char *what) {
    if (!holds) {
        printf("rank %d: wrong %s\n", rank, what);
        MPI_Abort(MPI_COMM_WORLD, 99);
    }
}

static int64_t expected(int64_t index) {
    return index * 1000 + token;
}

static void visit_arrays(bool fill) {
    for (int64_t i = 0; block && i < dmr_block_count(LENGTH); i++) {
        int64_t value = expected(dmr_block_first(LENGTH) + i);
        require((fill ? block[i] = value : block[i]) == value, "block element");
    }
    for (int64_t i = 0; cyclic && i < dmr_block_cyclic_count(LENGTH, BLOCK); i++) {
        int64_t value = expected(dmr_block_cyclic_index(i, BLOCK));
        require((fill ? cyclic[i] = value : cyclic[i]) == value, "cyclic element");
    }
}

static void redist(void) {
    DMRAnalytics latest;
    dmr_get_analytics(&latest);
    bool shrinks = strcmp(latest.event, DMR_EVENT_START_SHRINK) == 0;
    if (rank == 0 && getenv("TELL_NEXT"))
        printf("next %d\n", size + (shrinks ? -dmr_get_procs_next_shrink() : dmr_get_procs_next_expand()));
#if STYLE == FILES
    if (rank == size - 1) { // Not rank 0, and never closed: restart must still find it whole.
        if (getenv("SLOW_REDIST"))
            usleep(300000);
        fprintf(fopen(getenv("TOKEN_FILE"), "w"), "%d", token);
    }
#elif STYLE == INTERCOMM
    if (rank == size - 1) // Only this rank ever touches the intercommunicator.
        MPI_Ssend(&token, 1, MPI_INT, 0, 0, DMR_INTERCOMM);
#endif
}

static void restart(void) {
#if STYLE == FILES
    FILE *file = fopen(getenv("TOKEN_FILE"), "r");
    require(file && fscanf(file, "%d", &token) == 1, "file");
    fclose(file);
#elif STYLE == INTERCOMM
    if (rank == 0)
        MPI_Recv(&token, 1, MPI_INT, MPI_ANY_SOURCE, 0, DMR_INTERCOMM, MPI_STATUS_IGNORE);
    MPI_Bcast(&token, 1, MPI_INT, 0, COMM);
#endif
    require(token == dmr_get_reconfig_count() - 1, "token");
    visit_arrays(false);
}

static void describe_world(void) {
    MPI_Comm_rank(COMM, &rank);
    MPI_Comm_size(COMM, &size);
    char own[64], all[size][64];
    if (getenv("TELL_PIDS"))
        snprintf(own, sizeof own, "%d", getpid());
    else
        snprintf(own, sizeof own, "%s", getenv("SLURMD_NODENAME"));
    MPI_Gather(own, sizeof own, MPI_CHAR, all, sizeof own, MPI_CHAR, 0, COMM);
    for (int i = 0; rank == 0 && i < size; i++)
        printf("%s%s%s", i ? "" : "world ", all[i], i + 1 < size ? " " : "\n");
    token = dmr_get_reconfig_count();
    visit_arrays(true);
}

/** It waits until rank 0 has described the world, or the abort could overtake that line. */
static void abort_last_rank(int status) {
    fflush(stdout);
    MPI_Barrier(COMM);
    if (rank == size - 1)
        MPI_Abort(MPI_COMM_WORLD, status);
}

/** Whether this process is now part of another world. */
static bool check(DMRSuggestion suggestion) {
    int before = dmr_get_reconfig_count();
    DMR_AUTO(dmr_check(suggestion), redist(), restart(), (void)NULL)
    return dmr_get_reconfig_count() != before;
}

static bool file_exists(const char *path) {
    int exists = access(path, F_OK) == 0;
    MPI_Bcast(&exists, 1, MPI_INT, 0, COMM);
    return exists;
}

static void spend(bool communicating) {
    int go_on = 1;
    for (double end = MPI_Wtime() + 0.1; communicating && go_on; MPI_Bcast(&go_on, 1, MPI_INT, 0, COMM))
        for (int i = 0; i < 20; i++, go_on = MPI_Wtime() < end)
            MPI_Allreduce(MPI_IN_PLACE, &go_on, 1, MPI_INT, MPI_MAX, COMM);
    if (!communicating)
        usleep(100000);
}

static DMRPolicySuggestion run_to_three(DMRPolicy *policy, DMRPolicyContext const *context) {
    return dmr_policy_expand_to(3, *(int *)policy->state + context->procs_in_expand, context);
}

static int suggestion_named(const char *name) {
    static const char *const names[] = {"expand", "shrink",   "stay",     "minimize", "test",  "talp",
                                        "list",   "s4d-test", "s4d-talp", "s4d-step", "policy"};
    for (int i = 0; i <= USE_POLICY; i++)
        if (strcmp(name, names[i]) == 0)
            return i;
    return -1;
}

static bool set_number(const char *name, int value) {
    static const struct {
        const char *name;
        DMRStatus (*set)(int);
    } setters[] = {{"nodes", dmr_set_nodes_next_expand},      {"ppn", dmr_set_ppn_next_expand},
                   {"procs", dmr_set_procs_next_expand},      {"less-nodes", dmr_set_nodes_next_shrink},
                   {"less-procs", dmr_set_procs_next_shrink}, {"less-jobs", dmr_set_jobs_next_shrink},
                   {"min", dmr_set_policy_min_nodes},         {"max", dmr_set_policy_max_nodes},
                   {"pref", dmr_set_policy_pref_nodes},       {"inhibit", dmr_set_reconf_step_inhibitor}};
    for (size_t i = 0; i < sizeof setters / sizeof *setters; i++)
        if (strcmp(name, setters[i].name) == 0)
            return setters[i].set(value), true;
    return false;
}

/** "expand" checks once. "expand=FILE" goes on checking until that file exists, and "expand=" for ever. */
static bool obey(const char *name, const char *value) {
    static int extra_ranks = 3;
    static DMRPolicy to_three = {.name = "to three", .state = &extra_ranks, .run = run_to_three};
    int suggestion = suggestion_named(name);
    if (suggestion >= 0) {
        bool resized = check(suggestion);
        while (!resized && value && !file_exists(value)) {
            usleep(2000);
            resized = check(suggestion);
        }
        return resized;
    }
    if (set_number(name, value ? atoi(value) : 0))
        return false;
    if (!strcmp(name, "differ"))
        check(rank == 1 ? SHOULD_SHRINK : SHOULD_STAY);
    else if (!strcmp(name, "compute") || !strcmp(name, "communicate"))
        spend(!strcmp(name, "communicate"));
    else if (!strcmp(name, "use"))
        dmr_set_policy(!strcmp(value, "round") ? dmr_get_policy_round()
                       : !strcmp(value, "ce")  ? dmr_policy_ce()
                                               : &to_three);
    else if (!strcmp(name, "leak"))
        MPI_Comm_dup(COMM, &(MPI_Comm){0});
    else if (!strcmp(name, "cancel"))
        dmr_cancel_expansion();
    else if (!strcmp(name, "abort"))
        abort_last_rank(atoi(value));
    else if (!strcmp(name, "exit"))
        MPI_Finalize(), exit(atoi(value));
    else if (!strcmp(name, "write") || !strcmp(name, "read"))
        require((*name == 'w' ? dmr_write_data : dmr_read_data)(value) == DMR_SUCCESS, "status"), visit_arrays(false);
    else if (!strcmp(name, "run") && rank == 0)
        require(system(value) == 0, "command");
    else if (!strcmp(name, "say") && rank == 0)
        printf("%s\n", value);
    else if (!strcmp(name, "facts") && rank == 0)
        printf("facts nodes=%d expansions=%d pending=%d expand=%d/%d shrink=%d/%d\n", dmr_get_current_node_count(),
               dmr_get_active_expansions(), dmr_pending_expansion(), dmr_get_nodes_next_expand(),
               dmr_get_procs_next_expand(), dmr_get_nodes_next_shrink(), dmr_get_procs_next_shrink());
    return false;
}

int main(int argc, char *argv[]) {
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(COMM, &rank);
#if STYLE >= REGISTERED
    dmr_register_block(&block, LENGTH, sizeof *block);
    dmr_register_block_cyclic(&cyclic, LENGTH, sizeof *cyclic, BLOCK);
    dmr_register_value(&token, sizeof token);
#endif
    DMR_AUTO(dmr_init(argc, argv), (void)NULL, restart(), (void)NULL);

    for (bool resized = true; resized;) {
        describe_world();
        char *commands = strdup(token + 1 < argc ? argv[token + 1] : ""), *rest = commands;
        resized = false;
        for (char *value; !resized && (value = strsep(&rest, ","));) {
            const char *name = strsep(&value, "=");
            resized = obey(name, value);
        }
        free(commands);
    }
    dmr_finalize();
    MPI_Finalize();
    free(block);
    free(cyclic);
    return 0;
}
