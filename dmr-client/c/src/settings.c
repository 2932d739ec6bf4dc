#include "settings.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "report.h"

Settings settings;
static Bounds given; // By setters; 0 where none was called.

static double real_variable(const char *name, double fallback) {
    const char *text = getenv(name);
    if (!text)
        return fallback;
    char *end;
    double value = strtod_l(text, &end, portable_locale());
    return end != text && end[strspn(end, " \t\r\n")] == '\0' && isfinite(value) ? value : fallback;
}

int integer_variable(const char *name, int lowest, int fallback) {
    double value = real_variable(name, fallback);
    return value >= lowest && value <= INT_MAX && value == (int)value ? (int)value : fallback;
}

// Each variable has a macro of the same name for its default.
#define INTEGER(name, lowest) integer_variable(#name, lowest, name)
#define SWITCH(name) (integer_variable(#name, INT_MIN, name) != 0)

static const char *const mechanism_names[] = {"auto", "cr", "spawn", "merge"};

const char *mechanism_name(Mechanism mechanism) {
    return mechanism_names[mechanism];
}

Mechanism mechanism_named(const char *name) {
    for (Mechanism mechanism = MECHANISM_NONE; mechanism <= MECHANISM_MERGE; mechanism++)
        if (name && strcasecmp(name, mechanism_names[mechanism]) == 0)
            return mechanism;
    if (name && *name)
        report_once("DMR_MECHANISM is \"%s\", not auto, cr, spawn or merge; going on with auto", name);
    return MECHANISM_NONE;
}

void settings_load_policy(void) {
    Bounds *bounds = &settings.bounds;
    bounds->min = given.min ? given.min : INTEGER(DMR_DEFAULT_POLICY_MIN, 1);
    bounds->max = given.max ? given.max : INTEGER(DMR_DEFAULT_POLICY_MAX, 1);
    bounds->stride = given.stride ? given.stride : INTEGER(DMR_DEFAULT_POLICY_STRIDE, 1);
    bounds->preferred = given.preferred ? given.preferred : INTEGER(DMR_DEFAULT_POLICY_PREF, 1);
    if (bounds->min > bounds->max)
        bounds->min = bounds->max = given.max ? bounds->max : bounds->min;
    settings.target_efficiency = real_variable("DMR_TALP_TARGET_CE", DMR_TALP_TARGET_CE);
    settings.sensitivity = real_variable("DMR_TALP_SENSITIVITY", DMR_TALP_SENSITIVITY);
}

void settings_load(void) {
    settings.nodes_in_expand = INTEGER(DMR_NODES_IN_EXPAND, 1);
    settings.procs_per_node = INTEGER(DMR_PROCS_PER_NODE, 1);
    settings.nodes_in_shrink = INTEGER(DMR_NODES_IN_SHRINK, 1);
    settings.request_timeout = INTEGER(DMR_REQUEST_TIMEOUT, 1);
    settings.debug_level = INTEGER(DMR_DEBUG_LEVEL, 0);
    settings.inhibitor = INTEGER(DMR_DEFAULT_INHIBITOR, 0);
    settings.start_ahead = SWITCH(DMR_START_AHEAD);
    settings.print_analytics = SWITCH(DMR_PRINT_ANALYTICS);
    settings.cap_procs_to_slots = SWITCH(DMR_CAP_PROCS_TO_SLOTS);
    settings.blocking = SWITCH(DMR_BLOCKING_REQ);
    settings.blocking_merge = integer_variable("DMR_BLOCKING_REQ", INT_MIN, 0) != 0;
    const char *mechanism = getenv("DMR_MECHANISM");
    settings.mechanism = mechanism_named(mechanism ? mechanism : DMR_DEFAULT_MECHANISM);
    settings_load_policy();
}

static DMRStatus set_parameter(const char *function, int value, int lowest, int *parameter) {
    if (!require_init(function))
        return DMR_ERROR_UNINITIALIZED;
    DMRStatus status = require_range(function, value, lowest, INT_MAX);
    if (status == DMR_SUCCESS)
        *parameter = value;
    return status;
}

DMRStatus dmr_set_policy_min_nodes(int nodes) {
    DMRStatus status = set_parameter(__func__, nodes, 1, &given.min);
    if (status != DMR_SUCCESS)
        return status;
    settings.bounds.min = nodes;
    if (settings.bounds.max < nodes)
        settings.bounds.max = given.max = nodes;
    return status;
}

DMRStatus dmr_set_policy_max_nodes(int nodes) {
    DMRStatus status = set_parameter(__func__, nodes, 1, &given.max);
    if (status != DMR_SUCCESS)
        return status;
    settings.bounds.max = nodes;
    if (settings.bounds.min > nodes)
        settings.bounds.min = given.min = nodes;
    return status;
}

DMRStatus dmr_set_policy_stride(int multiplier) {
    DMRStatus status = set_parameter(__func__, multiplier, 1, &given.stride);
    if (status == DMR_SUCCESS)
        settings.bounds.stride = multiplier;
    return status;
}

DMRStatus dmr_set_policy_pref_nodes(int nodes) {
    DMRStatus status = set_parameter(__func__, nodes, 1, &given.preferred);
    if (status == DMR_SUCCESS)
        settings.bounds.preferred = nodes;
    return status;
}

DMRStatus dmr_set_reconf_step_inhibitor(int steps) {
    return set_parameter(__func__, steps, 0, &settings.inhibitor);
}

int dmr_get_policy_min_nodes(void) {
    return require_init(__func__) ? settings.bounds.min : 0;
}

int dmr_get_policy_max_nodes(void) {
    return require_init(__func__) ? settings.bounds.max : 0;
}

int dmr_get_policy_stride(void) {
    return require_init(__func__) ? settings.bounds.stride : 0;
}

int dmr_get_policy_pref_nodes(void) {
    return require_init(__func__) ? settings.bounds.preferred : 0;
}
