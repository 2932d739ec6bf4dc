/* TALP_POLICY as an object for dmr_set_policy. */
#ifndef DMR_CE_POLICY_H
#define DMR_CE_POLICY_H

#include "dmr.h"

#ifdef __cplusplus
extern "C" {
#endif

DMRPolicy *dmr_get_policy_ce(void);

#ifdef __cplusplus
}
#endif
#endif
