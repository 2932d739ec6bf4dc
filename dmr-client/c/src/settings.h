// A setter beats the environment, which beats the compiled default.
#pragma once

#include "state.h"

typedef struct {
    int min, max, stride, preferred;
} Bounds;

typedef struct {
    int nodes_in_expand;
    int procs_per_node;
    int nodes_in_shrink;
    int request_timeout;
    int debug_level;
    int inhibitor;
    bool start_ahead;
    bool print_analytics;
    bool cap_procs_to_slots;
    bool blocking;
    bool blocking_merge; // Ranks that stay have no reason to wait for new ones, unless the user says so.
    double target_efficiency;
    double sensitivity;
    Bounds bounds;
    Mechanism mechanism; // MECHANISM_NONE lets the program's style decide.
} Settings;

extern Settings settings;

void settings_load(void);
/** Reads the policies' parameters from the environment again, but for those that a setter gave. */
void settings_load_policy(void);

/** Gives `fallback` for a variable that is unset, no integer, or below `lowest`. */
int integer_variable(const char *name, int lowest, int fallback);

const char *mechanism_name(Mechanism mechanism);
Mechanism mechanism_named(const char *name);
