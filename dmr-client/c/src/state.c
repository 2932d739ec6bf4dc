#include "state.h"

#include <string.h>

#include "report.h"
#include "settings.h"

State dmr;

static bool initialized(void) {
    return dmr.phase != PHASE_UNINITIALIZED && dmr.phase != PHASE_FINALIZED;
}

bool require_init(const char *function) {
    if (!initialized())
        report_error("%s was called %s", function,
                     dmr.phase == PHASE_FINALIZED ? "after dmr_finalize" : "before dmr_init");
    return initialized();
}

DMRStatus require_root(const char *function) {
    if (!require_init(function))
        return DMR_ERROR_UNINITIALIZED;
    return dmr.rank == 0 ? DMR_SUCCESS : DMR_ERROR_NOT_ROOT;
}

DMRStatus require_range(const char *function, int value, int lowest, int highest) {
    if (value < lowest)
        report_error("%s(%d): the argument must be at least %d", function, value, lowest);
    else if (value > highest)
        report_error("%s(%d): at this size the argument can be at most %d", function, value, highest);
    else
        return DMR_SUCCESS;
    return DMR_ERROR_BAD_ARGS;
}

bool resize_under_way(void) {
    return dmr.phase == PHASE_PENDING || dmr.phase == PHASE_GRANTED || dmr.phase == PHASE_LEAVING ||
           dmr.phase == PHASE_STAYING;
}

bool expansion_under_way(void) {
    return resize_under_way() && dmr.next.ranks > dmr.world.ranks;
}

static void export_number(const char *name, const char *format, double value) {
    char text[32];
    format_portably(text, sizeof text, format, value);
    setenv(name, text, 1);
}

void enter_world(World world) {
    dmr.world = world;
    dmr.skipped_checks = 0;
    if (world.resizes == 0)
        return;
    export_number("DMR_RECONFIG_COUNT", "%.0f", world.resizes);
    export_number("DMR_EXPANSION_COUNT", "%.0f", world.expansions);
    export_number("DMR_RECONFIG_TIME", "%.6f", world.resize_began);
}

void set_checkpoint(const char *path) {
    free(dmr.checkpoint);
    dmr.checkpoint = *path ? strcpy(allocate(strlen(path) + 1, 1), path) : NULL;
}

DMRAction give_action(DMRAction action) {
    return dmr.last_action = action;
}

int dmr_get_reconfig_count(void) {
    return initialized() ? dmr.world.resizes : integer_variable("DMR_RECONFIG_COUNT", 0, -1);
}

int dmr_get_active_expansions(void) {
    return initialized() ? dmr.world.expansions : integer_variable("DMR_EXPANSION_COUNT", 0, -1);
}

int dmr_get_active_allocations(void) {
    int expansions = dmr_get_active_expansions();
    return expansions < 0 ? -1 : expansions + 1;
}

int dmr_get_current_node_count(void) {
    return require_init(__func__) ? dmr.world.nodes : -1;
}

int dmr_pending_expansion(void) {
    return require_init(__func__) && expansion_under_way() &&
           (dmr.phase == PHASE_PENDING || dmr.phase == PHASE_GRANTED);
}

DMRAction dmr_get_last_action(void) {
    return dmr.last_action;
}

MPI_Comm dmr_get_world_comm(void) {
    return dmr.phase == PHASE_UNINITIALIZED ? MPI_COMM_WORLD : dmr.comm;
}

MPI_Comm dmr_get_comm(void) {
    dmr.uses_comm = true;
    return dmr_get_world_comm();
}
