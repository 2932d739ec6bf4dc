// What this process knows of its world, and where in a resize it stands.
#pragma once

#include "public.h"

#define UNUSED __attribute__((unused))

typedef enum { MECHANISM_NONE, MECHANISM_CR, MECHANISM_SPAWN, MECHANISM_MERGE } Mechanism;

typedef enum {
    PHASE_UNINITIALIZED,
    PHASE_RUNNING,
    PHASE_PENDING,    // A resize is asked for, and the program computes on.
    PHASE_GRANTED,    // dmr_check gave DMR_RECONF.
    PHASE_LEAVING,    // dmr_reconfigure gave DMR_REDIST_FINALIZE.
    PHASE_STAYING,    // dmr_reconfigure gave DMR_REDIST_CONTINUE.
    PHASE_RESTARTING, // The program was given DMR_RESTART_RECONF.
    PHASE_FINALIZED,
} Phase;

typedef struct {
    int ranks;
    int nodes;
    int expansions;
    int resizes;
    double resize_began; // Unix time, or -1 in the first world.
} World;

typedef struct {
    Phase phase;
    int rank;
    World world;
    World next;          // From PHASE_PENDING until that world takes over.
    Mechanism mechanism; // Of the resize under way.
    char *checkpoint;    // The file of the checkpoint that this resize writes, or that this world starts from.
    MPI_Comm comm;       // The program's: MPI_COMM_WORLD until a merge.
    MPI_Comm control;    // The same ranks, for the library's own messages.
    bool uses_comm;
    bool uses_intercomm;
    int skipped_checks;
    DMRAction last_action;
} State;

extern State dmr;

/** Whether we are between dmr_init and dmr_finalize. If not, it reports the call. */
bool require_init(const char *function);
/** Likewise for a call that only rank 0 can make. The other ranks are refused in silence. */
DMRStatus require_root(const char *function);
/** Reports an argument outside lowest..highest. */
DMRStatus require_range(const char *function, int value, int lowest, int highest);

bool resize_under_way(void);
bool expansion_under_way(void);
/** Makes this the current world. */
void enter_world(World world);
/** An empty path stands for none. */
void set_checkpoint(const char *path);
DMRAction give_action(DMRAction action);
