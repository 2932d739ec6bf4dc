/* Part of dmr.h: policies of your own, for dmr_check(USE_POLICY). */
#ifndef DMR_POLICY_H
#define DMR_POLICY_H

#include <stddef.h>

#include "dmr_status.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum DMRPolicyOpEnum { DMR_POLICY_STAY = 0, DMR_POLICY_EXPAND, DMR_POLICY_SHRINK } DMRPolicyOp;

typedef struct DMRPolicySuggestion {
    DMRPolicyOp operation;
    int nodes;     /* How many to add or remove. */
    int processes; /* Likewise; 0 leaves it to the library. */
} DMRPolicySuggestion;

typedef struct DMRPolicyContext {
    int current_nodes;
    int reconfig_count;
    int nodes_in_expand;
    int nodes_in_shrink;
    int procs_in_expand;
    int procs_in_shrink;
    void *internal_dmr_state;
    void *internal_controller_state;
} DMRPolicyContext;

typedef struct DMRPolicyStruct DMRPolicy;
typedef int (*DMRPolicyPopulateFn)(DMRPolicy *policy, DMRPolicyContext const *context);
typedef DMRPolicySuggestion (*DMRPolicyRunFn)(DMRPolicy *policy, DMRPolicyContext const *context);
typedef int (*DMRPolicySaveFn)(DMRPolicy *policy, void *buffer, size_t size);
typedef int (*DMRPolicyLoadFn)(DMRPolicy *policy, void const *buffer, size_t size);
typedef void (*DMRPolicyDestroyFn)(DMRPolicy *policy);

/* Every rank runs `populate`, if there is one, and then `run`. The library never calls the last three. */
struct DMRPolicyStruct {
    char const *name;
    size_t state_size;
    void *state;
    DMRPolicyPopulateFn populate;
    DMRPolicyRunFn run;
    DMRPolicySaveFn save;
    DMRPolicyLoadFn load;
    DMRPolicyDestroyFn destroy;
};

/* The caller keeps the object alive. NULL unregisters it. */
DMRStatus dmr_set_policy(DMRPolicy *policy);

DMRPolicySuggestion dmr_policy_stay(void);
DMRPolicySuggestion dmr_policy_expand_fixed(int nodes, int processes);
DMRPolicySuggestion dmr_policy_shrink_fixed(int nodes, int processes);
DMRPolicySuggestion dmr_policy_expand_to(int target_nodes, int processes, DMRPolicyContext const *context);
DMRPolicySuggestion dmr_policy_shrink_to(int target_nodes, int processes, DMRPolicyContext const *context);

#ifdef __cplusplus
}
#endif
#endif
