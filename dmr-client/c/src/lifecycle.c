// dmr_init and dmr_finalize.
#include "agent.h"
#include "analytics.h"
#include "bindings.h"
#include "efficiency.h"
#include "handover.h"
#include "json.h"
#include "mechanism.h"
#include "merge.h"
#include "settings.h"

static bool departed;

static void depart(void) {
    departed = true;
    handover_depart();
}

/** Runs first thing in MPI_Finalize, because programs may end without dmr_finalize, even in the middle of a resize. */
static int on_mpi_finalize(UNUSED MPI_Comm self, UNUSED int key, UNUSED void *value, UNUSED void *extra) {
    if (dmr.phase == PHASE_LEAVING && !departed)
        depart();
    else if (dmr.phase == PHASE_RESTARTING)
        handover_finish();
    if (dmr.comm != MPI_COMM_WORLD && dmr.control != MPI_COMM_NULL)
        merge_end();
    dmr.phase = PHASE_FINALIZED;
    return MPI_SUCCESS;
}

static void require_mpi(void) {
    int started, ended;
    MPI_Initialized(&started);
    MPI_Finalized(&ended);
    if (!started || ended)
        die("dmr_init must be called between MPI_Init and MPI_Finalize");
}

static DMRAction init(int argc, char *argv[]) {
    if (dmr.phase != PHASE_UNINITIALIZED) {
        report_error("dmr_init was called a second time");
        return DMR_ERROR;
    }
    require_mpi();
    agent_connect();
    settings_load();
    dmr.comm = MPI_COMM_WORLD;
    MPI_Comm_dup(MPI_COMM_WORLD, &dmr.control);
    MPI_Comm_set_errhandler(dmr.control, MPI_ERRORS_ARE_FATAL);
    int key;
    MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, on_mpi_finalize, &key, NULL);
    MPI_Comm_set_attr(MPI_COMM_SELF, key, NULL);

    DMRAction action = handover_arrive();
    if (dmr.rank == 0) {
        char *arguments = json_strings(argc, argv);
        agent_tell("{\"say\":\"program\",\"argv\":%s,\"obstacle\":\"%s\"}", arguments, obstacle_to_checkpoints());
        free(arguments);
    }
    analytics_note("dmr_init", DMR_EVENT_INIT_COMPLETE);
    return action;
}

DMRAction dmr_init(int argc, char *argv[]) {
    if (argc < 1 || !argv || !argv[0])
        die("dmr_init needs main's argc and argv, with which it starts further ranks");
    int count = 1;
    while (count < argc && argv[count]) // Option parsers may have removed some without lowering argc.
        count++;
    return give_action(init(count, argv));
}

DMRAction dmr_init_as_launched(void) {
    return give_action(init(0, NULL));
}

DMRAction dmr_finalize(void) {
    if (!require_init(__func__))
        return give_action(DMR_ERROR);
    if (dmr.phase == PHASE_LEAVING) {
        trace("leaving");
        depart();
        MPI_Finalize();
        exit(EXIT_SUCCESS);
    }
    if (dmr.phase == PHASE_STAYING)
        die("this rank stays, so after DMR_REDIST_CONTINUE it must call dmr_reconfigure, not dmr_finalize");
    if (dmr.phase == PHASE_RESTARTING)
        handover_finish();
    dmr.phase = PHASE_RUNNING;
    analytics_note(__func__, DMR_EVENT_LAST_FINALIZE);
    if (dmr.rank == 0)
        agent_tell("{\"say\":\"end\"}");
    agent_disconnect();
    efficiency_stop();
    dmr.phase = PHASE_FINALIZED;
    return give_action(DMR_CLEANUP);
}
