#include "policies.h"

#include <math.h>

#include "amounts.h"
#include "efficiency.h"
#include "report.h"

static DMRPolicy *registered;

static DMRPolicySuggestion change(DMRPolicyOp operation, int nodes, int processes) {
    return nodes > 0 ? (DMRPolicySuggestion){operation, nodes, processes} : dmr_policy_stay();
}

DMRPolicySuggestion dmr_policy_stay(void) {
    return (DMRPolicySuggestion){DMR_POLICY_STAY, 0, 0};
}

DMRPolicySuggestion dmr_policy_expand_fixed(int nodes, int processes) {
    return change(DMR_POLICY_EXPAND, nodes, processes);
}

DMRPolicySuggestion dmr_policy_shrink_fixed(int nodes, int processes) {
    return change(DMR_POLICY_SHRINK, nodes, processes);
}

DMRPolicySuggestion dmr_policy_expand_to(int target_nodes, int processes, DMRPolicyContext const *context) {
    return change(DMR_POLICY_EXPAND, context ? target_nodes - context->current_nodes : 0, processes);
}

DMRPolicySuggestion dmr_policy_shrink_to(int target_nodes, int processes, DMRPolicyContext const *context) {
    return change(DMR_POLICY_SHRINK, context ? context->current_nodes - target_nodes : 0, processes);
}

static DMRPolicySuggestion resize_to(int nodes, DMRPolicyContext const *context) {
    return nodes > context->current_nodes ? dmr_policy_expand_to(nodes, 0, context)
                                          : dmr_policy_shrink_to(nodes, 0, context);
}

static DMRPolicySuggestion run_round(UNUSED DMRPolicy *policy, DMRPolicyContext const *context) {
    int64_t larger = (int64_t)context->current_nodes * settings.bounds.stride;
    return resize_to(larger <= settings.bounds.max ? larger : settings.bounds.min, context);
}

static DMRPolicySuggestion run_list(UNUSED DMRPolicy *policy, DMRPolicyContext const *context) {
    static const int cycle[] = {2, 3, 4, 5, 6, 7, 8, 7, 6, 5, 4, 3, 2, 1};
    return resize_to(cycle[context->reconfig_count % (sizeof cycle / sizeof *cycle)], context);
}

int efficient_size(double efficiency) {
    double nodes = dmr.world.nodes + round(settings.sensitivity * (efficiency - settings.target_efficiency));
    return fmax(settings.bounds.min, fmin(settings.bounds.max, nodes));
}

static int measure_efficiency(DMRPolicy *policy, UNUSED DMRPolicyContext const *context) {
    *(double *)policy->state = efficiency_read();
    return 0;
}

static DMRPolicySuggestion run_efficiency(DMRPolicy *policy, DMRPolicyContext const *context) {
    double efficiency = *(double *)policy->state;
    return efficiency < 0 ? dmr_policy_stay() : resize_to(efficient_size(efficiency), context);
}

static DMRPolicySuggestion run_stay(UNUSED DMRPolicy *policy, UNUSED DMRPolicyContext const *context) {
    return dmr_policy_stay();
}

static DMRPolicy round_policy = {.name = "round", .run = run_round};
static DMRPolicy list_policy = {.name = "list", .run = run_list};
static DMRPolicy stay_policy = {.name = "always_stay", .run = run_stay};
static DMRPolicy efficiency_policy = {
    .name = "ce",
    .state_size = sizeof(double),
    .state = &(double){-1},
    .populate = measure_efficiency,
    .run = run_efficiency,
};

#define CONSTRUCTOR(name, object)                                                                                      \
    DMRPolicy *name(void) {                                                                                            \
        settings_load_policy();                                                                                        \
        return &object;                                                                                                \
    }

CONSTRUCTOR(dmr_get_policy_round, round_policy)
CONSTRUCTOR(dmr_get_policy_list, list_policy)
CONSTRUCTOR(dmr_get_policy_ce, efficiency_policy)
CONSTRUCTOR(dmr_policy_round, round_policy)
CONSTRUCTOR(dmr_policy_list, list_policy)
CONSTRUCTOR(dmr_policy_ce, efficiency_policy)
CONSTRUCTOR(dmr_policy_always_stay, stay_policy)

DMRStatus dmr_set_policy(DMRPolicy *policy) {
    if (!require_init(__func__))
        return DMR_ERROR_UNINITIALIZED;
    if (policy && !policy->run) {
        report_error("dmr_set_policy: the policy has no run function");
        return DMR_ERROR_BAD_ARGS;
    }
    registered = policy;
    return DMR_SUCCESS;
}

/** The amounts are rank 0's on every rank, or `run` could not give one answer everywhere. */
static DMRPolicyContext shared_context(void) {
    int amounts[] = {dmr_get_nodes_next_expand(), dmr_get_nodes_next_shrink(), dmr_get_procs_next_expand(),
                     dmr_get_procs_next_shrink()};
    MPI_Bcast(amounts, 4, MPI_INT, 0, dmr.control);
    return (DMRPolicyContext){dmr.world.nodes, dmr.world.resizes, amounts[0], amounts[1],
                              amounts[2],      amounts[3],        &dmr,       NULL};
}

static Wish ask_policy(DMRPolicy *policy, DMRPolicyContext context) {
    if (policy->populate && policy->populate(policy, &context) < 0)
        report_once("the populate function of policy %s failed", policy->name ? policy->name : "(unnamed)");
    DMRPolicySuggestion answer = policy->run(policy, &context);
    int nodes = answer.nodes > 0 ? answer.nodes : 0, ranks = answer.processes > 0 ? answer.processes : 0;
    if (answer.operation == DMR_POLICY_EXPAND && nodes)
        return (Wish){.kind = WISH_EXPAND, .nodes = nodes, .ranks = ranks, .by_policy = true};
    if (answer.operation == DMR_POLICY_SHRINK && (nodes || ranks))
        return (Wish){.kind = WISH_SHRINK, .nodes = ranks ? 0 : nodes, .ranks = ranks, .by_policy = true};
    return (Wish){.kind = WISH_STAY};
}

static Wish ask_cluster(WishKind kind, double efficiency) {
    if (efficiency < 0)
        return (Wish){.kind = WISH_STAY};
    return (Wish){.kind = kind, .by_policy = true, .bounds = settings.bounds, .efficiency = efficiency};
}

bool suggestion_is_collective(DMRSuggestion suggestion) {
    return suggestion == TALP_POLICY || suggestion == SLURM4DMR_TALP_POLICY || suggestion == USE_POLICY;
}

Wish wish_for(DMRSuggestion suggestion) {
    DMRPolicyContext sizes = {.current_nodes = dmr.world.nodes, .reconfig_count = dmr.world.resizes};
    switch (suggestion) {
    case SHOULD_EXPAND:
        return amounts_to_expand();
    case SHOULD_SHRINK:
        return amounts_to_shrink();
    case SHOULD_MINIMIZE:
        return (Wish){.kind = WISH_SHRINK, .expansions = dmr.world.expansions};
    case TEST_POLICY:
        return ask_policy(&round_policy, sizes);
    case LIST_POLICY:
        return ask_policy(&list_policy, sizes);
    case TALP_POLICY:
        return ask_policy(&efficiency_policy, sizes);
    case USE_POLICY:
        return ask_policy(registered ? registered : &stay_policy, shared_context());
    case SLURM4DMR_TEST_POLICY:
        return ask_cluster(WISH_TEST, 0);
    case SLURM4DMR_STEP_POLICY:
        return ask_cluster(WISH_STEP, 0);
    case SLURM4DMR_TALP_POLICY:
        return ask_cluster(WISH_TALP, efficiency_read());
    case SHOULD_STAY:
        break;
    }
    return (Wish){.kind = WISH_STAY};
}
