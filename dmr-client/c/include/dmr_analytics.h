/* Part of dmr.h: what the library last did. */
#ifndef DMR_ANALYTICS_H
#define DMR_ANALYTICS_H

#include "dmr_status.h"

#ifdef __cplusplus
extern "C" {
#endif

#define DMR_EVENT_NONE "DMR_EVENT_NONE"
#define DMR_EVENT_INIT_COMPLETE "DMR_EVENT_INIT_COMPLETE"
#define DMR_EVENT_CHECK_CALLED "DMR_EVENT_CHECK_CALLED"
#define DMR_EVENT_STAY_CURRENT "DMR_EVENT_STAY_CURRENT"
#define DMR_EVENT_START_EXPAND_SLURM "DMR_EVENT_START_EXPAND_SLURM"
#define DMR_EVENT_START_EXPAND_MPI "DMR_EVENT_START_EXPAND_MPI"
#define DMR_EVENT_START_SHRINK "DMR_EVENT_START_SHRINK"
#define DMR_EVENT_DATA_REDIST_COMPLETE "DMR_EVENT_DATA_REDIST_COMPLETE"
#define DMR_EVENT_TALP_CHECK_CE_ACC "DMR_EVENT_TALP_CHECK_CE_ACC"
#define DMR_EVENT_LAST_FINALIZE "DMR_EVENT_LAST_FINALIZE"

/* Later names of the same events, so that either name compares equal to what the library reports. */
#define DMR_EVENT_EXPAND_RESOURCES_START DMR_EVENT_START_EXPAND_SLURM
#define DMR_EVENT_EXPAND_RESOURCES_END DMR_EVENT_START_EXPAND_MPI
#define DMR_EVENT_SHRINK_TRIGGERED DMR_EVENT_START_SHRINK
#define DMR_EVENT_REDIST_CHILD_END DMR_EVENT_DATA_REDIST_COMPLETE
#define DMR_EVENT_RECONFIG_COMPLETE DMR_EVENT_DATA_REDIST_COMPLETE

/* Never reported: throughout a resize the latest event stays the one that tells its direction. */
#define DMR_EVENT_DVM_WAIT_START "DMR_EVENT_DVM_WAIT_START"
#define DMR_EVENT_REDIST_CHILD_START "DMR_EVENT_REDIST_CHILD_START"
#define DMR_EVENT_INTERNAL_STATE_STORE_START "DMR_EVENT_INTERNAL_STATE_STORE_START"
#define DMR_EVENT_INTERNAL_STATE_STORE_END "DMR_EVENT_INTERNAL_STATE_STORE_END"
#define DMR_EVENT_SPAWN_START "DMR_EVENT_SPAWN_START"
#define DMR_EVENT_SPAWN_END "DMR_EVENT_SPAWN_END"
#define DMR_EVENT_REDIST_PARENT_START "DMR_EVENT_REDIST_PARENT_START"
#define DMR_EVENT_REDIST_PARENT_END "DMR_EVENT_REDIST_PARENT_END"

typedef const char *dmr_event_t;

/* A figure that does not apply is -1. */
typedef struct DMRAnalytics {
    double event_time;
    const char *function;
    const char *event;
    int world_size;
    int node_count;
    double reconfiguration_time;
    double communication_efficiency;
    int pending_nodes;
} DMRAnalytics;

DMRStatus dmr_get_analytics(DMRAnalytics *analytics);
DMRStatus dmr_create_custom_analytics_event(char const *event, DMRAnalytics **analytics_out);
DMRStatus dmr_print_analytics_from(DMRAnalytics const *analytics_in);
DMRStatus dmr_destroy_custom_analytics_event(DMRAnalytics *analytics);
DMRStatus dmr_print_custom_analytics_event(char const *event);

#ifdef __cplusplus
}
#endif
#endif
