/* Malleable MPI programs: docs/dmr-reference.md describes every name in these headers. Nothing here is thread-safe. */
#ifndef DMR_H
#define DMR_H

/* Programs wrap this header in their own extern "C", which MPI's C++ declarations would not survive. */
#ifdef __cplusplus
extern "C++" {
#endif
#include <mpi.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#ifdef __cplusplus
}
#endif

#include "dmr_analytics.h"
#include "dmr_config.h"
#include "dmr_data.h"
#include "dmr_policy.h"
#include "dmr_status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum DMRSuggestionEnum {
    SHOULD_EXPAND,
    SHOULD_SHRINK,
    SHOULD_STAY,
    SHOULD_MINIMIZE,
    TEST_POLICY,
    TALP_POLICY,
    LIST_POLICY,
    SLURM4DMR_TEST_POLICY,
    SLURM4DMR_TALP_POLICY,
    SLURM4DMR_STEP_POLICY,
    USE_POLICY,

    ROUND_POLICY = TEST_POLICY,
    CE_POLICY = TALP_POLICY,
    SLURM4DMR_ROUND_POLICY = SLURM4DMR_TEST_POLICY,
    SLURM4DMR_CE_POLICY = SLURM4DMR_TALP_POLICY,
    SLURM4DMR_QUEUE_POLICY = SLURM4DMR_STEP_POLICY
} DMRSuggestion;

/* What the caller must do next. DMR_AUTO does it. */
typedef enum DMRActionEnum {
    DMR_NO_ACTION,
    DMR_RECONF,          /* Call dmr_reconfigure, and act on its result. */
    DMR_RESTART_RECONF,  /* Obtain the data, then call dmr_reconfigure. */
    DMR_REDIST_FINALIZE, /* Save or send the data, tidy up, then call dmr_finalize, which does not return. */
    DMR_FINALIZE,        /* Tidy up, then call dmr_finalize. */
    DMR_CLEANUP,         /* Tidy up. The process lives on. */
    DMR_ERROR,           /* The call was refused, and standard error says why. */
    DMR_REDIST_CONTINUE  /* Save the data, then call dmr_reconfigure and act on its result. Only with DMR_COMM. */
} DMRAction;

/* Evaluates `action` once, then runs those of the three pieces of code that it calls for. Leave one out with
 * (void)NULL. It is a bare block with no loop or switch, so the semicolon is optional and `break` is the caller's. */
#define DMR_AUTO(action, redist, restart, finalize)                                                                    \
    {                                                                                                                  \
        DMRAction dmr_auto_action = (action);                                                                          \
        if (dmr_auto_action == DMR_RECONF)                                                                             \
            dmr_auto_action = dmr_reconfigure();                                                                       \
        if (dmr_auto_action == DMR_REDIST_FINALIZE || dmr_auto_action == DMR_REDIST_CONTINUE) {                        \
            redist;                                                                                                    \
        }                                                                                                              \
        if (dmr_auto_action == DMR_REDIST_CONTINUE)                                                                    \
            dmr_auto_action = dmr_reconfigure();                                                                       \
        if (dmr_auto_action == DMR_RESTART_RECONF) {                                                                   \
            restart;                                                                                                   \
            dmr_reconfigure();                                                                                         \
        } else if (dmr_auto_action == DMR_REDIST_FINALIZE || dmr_auto_action == DMR_FINALIZE ||                        \
                   dmr_auto_action == DMR_CLEANUP) {                                                                   \
            finalize;                                                                                                  \
            if (dmr_auto_action != DMR_CLEANUP)                                                                        \
                dmr_finalize();                                                                                        \
        } else if (dmr_auto_action != DMR_NO_ACTION && dmr_auto_action != DMR_ERROR) {                                 \
            fprintf(stderr, "DMR Error: DMR_AUTO was given %d, which is no DMRAction\n", (int)dmr_auto_action);        \
        }                                                                                                              \
    }

/* The life cycle. All but dmr_finalize are collective. */
DMRAction dmr_init(int argc, char *argv[]);
DMRAction dmr_check(DMRSuggestion suggestion);
DMRAction dmr_reconfigure(void);
DMRAction dmr_finalize(void);
DMRStatus dmr_cancel_expansion(void);

/* A program that uses DMR_COMM in place of MPI_COMM_WORLD keeps its ranks alive across resizes. */
MPI_Comm dmr_get_comm(void);
#define DMR_COMM (dmr_get_comm())

MPI_Comm dmr_get_world_comm(void);
#define DMR_WORLD_COMM (dmr_get_world_comm())

/* Joins the old world to the new one during a resize. The old world's first use of either lets `restart` begin. */
MPI_Comm *dmr_intercomm_location(void);
#define DMR_INTERCOMM (*dmr_intercomm_location())
int dmr_intercomm_available(void);

/* The size of the next resize. Only rank 0's calls count. */
DMRStatus dmr_set_nodes_next_expand(int nodes);
DMRStatus dmr_set_ppn_next_expand(int ppn);
DMRStatus dmr_set_procs_next_expand(int procs);
DMRStatus dmr_set_nodes_next_shrink(int nodes);
DMRStatus dmr_set_procs_next_shrink(int procs);
DMRStatus dmr_set_jobs_next_shrink(int jobs);
DMRStatus dmr_set_allocs_next_shrink(int allocs);
int dmr_get_nodes_next_expand(void);
int dmr_get_procs_next_expand(void);
int dmr_get_nodes_next_shrink(void);
int dmr_get_procs_next_shrink(void);

/* The parameters of the policies. Every rank passes the same values. */
DMRStatus dmr_set_policy_min_nodes(int nodes);
DMRStatus dmr_set_policy_max_nodes(int nodes);
DMRStatus dmr_set_policy_stride(int multiplier);
DMRStatus dmr_set_policy_pref_nodes(int nodes);
DMRStatus dmr_set_reconf_step_inhibitor(int steps);
int dmr_get_policy_min_nodes(void);
int dmr_get_policy_max_nodes(void);
int dmr_get_policy_stride(void);
int dmr_get_policy_pref_nodes(void);

/* Local queries. */
int dmr_get_reconfig_count(void);
int dmr_get_current_node_count(void);
int dmr_get_active_expansions(void);
int dmr_get_active_allocations(void);
int dmr_pending_expansion(void);
DMRAction dmr_get_last_action(void);

#ifdef __cplusplus
}
#endif
#endif
