/* All the built-in policy objects, also under their draft names. */
#ifndef DMR_POLICIES_H
#define DMR_POLICIES_H

#include "dmr_CE_policy.h"
#include "dmr_test_policies.h"

#ifdef __cplusplus
extern "C" {
#endif

DMRPolicy *dmr_policy_round(void);
DMRPolicy *dmr_policy_list(void);
DMRPolicy *dmr_policy_ce(void);
DMRPolicy *dmr_policy_always_stay(void);

#ifdef __cplusplus
}
#endif
#endif
