/* TEST_POLICY and LIST_POLICY as objects for dmr_set_policy. */
#ifndef DMR_TEST_POLICIES_H
#define DMR_TEST_POLICIES_H

#include "dmr.h"

#ifdef __cplusplus
extern "C" {
#endif

DMRPolicy *dmr_get_policy_round(void);
DMRPolicy *dmr_get_policy_list(void);

#ifdef __cplusplus
}
#endif
#endif
