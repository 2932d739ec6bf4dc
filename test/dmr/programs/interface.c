/* Checks the statuses and queries of the interface on two ranks. It is C89, and dmr.h is its only source of mpi.h. */
#include "dmr.h"

#include <math.h>
#include <string.h>

#define EXPECT(condition) (void)((condition) || printf("rank %d fails: %s\n", rank, #condition))

int main(int argc, char **argv) {
    int rank;
    DMRAnalytics analytics, *custom;
    DMRPolicyContext context = {3, 0, 0, 0, 0, 0, NULL, NULL};
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    EXPECT(sqrt(argc * 4.0) == 2);

    EXPECT(dmr_get_reconfig_count() == 0 && dmr_get_active_allocations() == 1);
    EXPECT(dmr_set_policy_max_nodes(2) == DMR_ERROR_UNINITIALIZED && dmr_get_policy_max_nodes() == 0);
    EXPECT(dmr_check(SHOULD_STAY) == DMR_ERROR && dmr_get_current_node_count() == -1);
    EXPECT(dmr_init(argc, argv) == DMR_NO_ACTION && dmr_init(argc, argv) == DMR_ERROR);
    EXPECT(DMR_INTERCOMM == MPI_COMM_NULL && !dmr_intercomm_available() && DMR_WORLD_COMM == MPI_COMM_WORLD);
    EXPECT(dmr_reconfigure() == DMR_ERROR && dmr_get_last_action() == DMR_ERROR);
    EXPECT(dmr_register_value(&rank, sizeof rank) == DMR_ERROR_UNSUPPORTED);

    EXPECT(dmr_get_nodes_next_expand() == (rank ? -1 : DMR_NODES_IN_EXPAND));
    EXPECT(dmr_set_nodes_next_expand(0) == (rank ? DMR_ERROR_NOT_ROOT : DMR_ERROR_BAD_ARGS));
    EXPECT(dmr_set_procs_next_shrink(2) == (rank ? DMR_ERROR_NOT_ROOT : DMR_ERROR_BAD_ARGS));
    EXPECT(dmr_set_allocs_next_shrink(1) == (rank ? DMR_ERROR_NOT_ROOT : DMR_ERROR_BAD_ARGS));
    if (rank == 0)
        printf("ranks in an expansion: %d\n", dmr_get_procs_next_expand());

    EXPECT(dmr_get_policy_stride() == 2 && dmr_get_policy_pref_nodes() == 3);
    EXPECT(dmr_set_policy_min_nodes(5) == DMR_SUCCESS && dmr_get_policy_max_nodes() == 5);
    EXPECT(dmr_set_policy_max_nodes(4) == DMR_SUCCESS && dmr_get_policy_min_nodes() == 4);
    EXPECT(dmr_policy_expand_to(5, 0, &context).nodes == 2 && dmr_policy_shrink_to(1, 0, &context).nodes == 2);
    EXPECT(dmr_policy_expand_to(2, 0, &context).operation == DMR_POLICY_STAY);
    EXPECT(dmr_policy_shrink_to(1, 0, NULL).operation == DMR_POLICY_STAY);

    EXPECT(dmr_check((DMRSuggestion)99) == DMR_ERROR && dmr_check(USE_POLICY) == DMR_NO_ACTION);
    EXPECT(dmr_cancel_expansion() == DMR_SUCCESS && dmr_get_analytics(NULL) == DMR_ERROR_ARG_NULL);
    EXPECT(dmr_get_analytics(&analytics) == DMR_SUCCESS && !strcmp(analytics.event, DMR_EVENT_STAY_CURRENT));
    EXPECT(analytics.world_size == 2 && analytics.node_count == 1 && analytics.pending_nodes == (rank ? -1 : 0));
    EXPECT(dmr_print_custom_analytics_event("DMR_EVENT_MINE") == DMR_ERROR_BAD_ARGS);
    EXPECT(dmr_create_custom_analytics_event("mine", &custom) == DMR_SUCCESS && !strcmp(custom->event, "mine"));
    EXPECT(dmr_destroy_custom_analytics_event(custom) == DMR_SUCCESS);

    EXPECT(dmr_finalize() == DMR_CLEANUP && dmr_finalize() == DMR_ERROR);
    return MPI_Finalize();
}
