// The habits of C++ programs written for DMR.
extern "C" {
#include "dmr.h"
#include "dmr_CE_policy.h"
#include "dmr_policies.h"
#include "dmr_test_policies.h"
}
#include <cstring>
#include <mpi.h>

// Names that programs give to their own functions.
void dmr_checkpoint() {}
void dmr_restart() {}
void dmr_save() {}
void dmr_load() {}
void checkpoint() {}
void restart() {}
void finalize() {}

int main(int argc, char **argv) {
    int provided;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    DMR_AUTO(dmr_init(argc, argv), void(NULL), restart(), void(NULL))
    DMRSuggestion suggestion = dmr_get_reconfig_count() == 0 ? SHOULD_EXPAND : SLURM4DMR_QUEUE_POLICY;
    dmr_set_policy_min_nodes(2);
    DMR_AUTO(dmr_check(suggestion), checkpoint(), void(NULL), finalize());
    DMRAnalytics analytics{};
    dmr_get_analytics(&analytics);
#ifdef DMR_EVENT_STAY_CURRENT
    if (std::strcmp(analytics.event, DMR_EVENT_STAY_CURRENT) == 0)
        printf("stayed at %d\n", analytics.world_size);
#endif
    return MPI_Finalize();
}
