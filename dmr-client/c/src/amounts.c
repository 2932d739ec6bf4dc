#include "amounts.h"

#include <limits.h>

#include "agent.h"

// 0 where no setter was called.
static Wish expand, shrink;

void amounts_forget(void) {
    expand = shrink = (Wish){0};
}

Wish amounts_to_expand(void) {
    return (Wish){
        .kind = WISH_EXPAND,
        .nodes = expand.nodes ? expand.nodes : settings.nodes_in_expand,
        .ranks = expand.ranks,
        .ranks_per_node = expand.ranks_per_node ? expand.ranks_per_node : settings.procs_per_node,
    };
}

Wish amounts_to_shrink(void) {
    if (shrink.kind == WISH_SHRINK)
        return shrink;
    int most = dmr.world.nodes - 1;
    return (Wish){.kind = WISH_SHRINK, .nodes = settings.nodes_in_shrink < most ? settings.nodes_in_shrink : most};
}

static World difference(World larger, World smaller) {
    return (World){.ranks = larger.ranks - smaller.ranks, .nodes = larger.nodes - smaller.nodes};
}

/** Only the agent knows which ranks are on which node. Policy objects ask at every check, so the answer is kept. */
static World amounts_removed(const Wish *wish) {
    static Wish asked;
    static World removed;
    static int asked_in_world = -1;
    if (asked_in_world == dmr.world.resizes && asked.nodes == wish->nodes && asked.ranks == wish->ranks &&
        asked.expansions == wish->expansions)
        return removed;
    char json[WISH_JSON_SIZE];
    wish_to_json(wish, json);
    agent_tell("{\"say\":\"preview\",\"wish\":%s}", json);
    asked = *wish;
    asked_in_world = dmr.world.resizes;
    return removed = difference(dmr.world, agent_await().world);
}

static DMRStatus set_expand(const char *function, int value, int *amount) {
    DMRStatus status = require_root(function);
    if (status != DMR_SUCCESS)
        return status;
    if (expansion_under_way()) {
        report_once("%s is refused while an expansion is pending; dmr_cancel_expansion withdraws it", function);
        return DMR_ERROR_UNSUPPORTED;
    }
    status = require_range(function, value, 1, INT_MAX);
    if (status == DMR_SUCCESS)
        *amount = value;
    return status;
}

DMRStatus dmr_set_nodes_next_expand(int nodes) {
    return set_expand(__func__, nodes, &expand.nodes);
}

DMRStatus dmr_set_procs_next_expand(int procs) {
    return set_expand(__func__, procs, &expand.ranks);
}

DMRStatus dmr_set_ppn_next_expand(int ppn) {
    DMRStatus status = set_expand(__func__, ppn, &expand.ranks_per_node);
    if (status == DMR_SUCCESS)
        expand.ranks = 0;
    return status;
}

static DMRStatus set_shrink(const char *function, Wish amount, int highest) {
    DMRStatus status = require_root(function);
    if (status == DMR_SUCCESS)
        status = require_range(function, amount.nodes + amount.ranks + amount.expansions, 1, highest);
    if (status == DMR_SUCCESS) {
        shrink = amount;
        shrink.kind = WISH_SHRINK;
    }
    return status;
}

DMRStatus dmr_set_nodes_next_shrink(int nodes) {
    return set_shrink(__func__, (Wish){.nodes = nodes}, dmr.world.nodes - 1);
}

DMRStatus dmr_set_procs_next_shrink(int procs) {
    return set_shrink(__func__, (Wish){.ranks = procs}, dmr.world.ranks - 1);
}

DMRStatus dmr_set_jobs_next_shrink(int jobs) {
    return set_shrink(__func__, (Wish){.expansions = jobs}, dmr.world.expansions);
}

DMRStatus dmr_set_allocs_next_shrink(int allocs) {
    return set_shrink(__func__, (Wish){.expansions = allocs}, dmr.world.expansions);
}

static const World refused = {.ranks = -1, .nodes = -1};

static World next_expand(const char *function) {
    if (require_root(function) != DMR_SUCCESS)
        return refused;
    if (expansion_under_way())
        return difference(dmr.next, dmr.world);
    Wish wish = amounts_to_expand();
    int64_t ranks = wish.ranks ? wish.ranks : (int64_t)wish.nodes * wish.ranks_per_node;
    return (World){.nodes = wish.nodes, .ranks = ranks < INT_MAX ? ranks : INT_MAX};
}

static World next_shrink(const char *function) {
    if (require_root(function) != DMR_SUCCESS)
        return refused;
    if (resize_under_way() && !expansion_under_way())
        return difference(dmr.world, dmr.next);
    Wish wish = amounts_to_shrink();
    return amounts_removed(&wish);
}

int dmr_get_nodes_next_expand(void) {
    return next_expand(__func__).nodes;
}

int dmr_get_procs_next_expand(void) {
    return next_expand(__func__).ranks;
}

int dmr_get_nodes_next_shrink(void) {
    return next_shrink(__func__).nodes;
}

int dmr_get_procs_next_shrink(void) {
    return next_shrink(__func__).ranks;
}
