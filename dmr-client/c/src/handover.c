#include "handover.h"

#include <inttypes.h>

#include "agent.h"
#include "amounts.h"
#include "analytics.h"
#include "check.h"
#include "data_file.h"
#include "efficiency.h"
#include "json.h"
#include "merge.h"
#include "registry.h"
#include "settings.h"
#include "spawn.h"

/** How this process's world follows the previous one. MECHANISM_NONE for the first. */
static Mechanism arrival(void) {
    return mechanism_named(getenv("SLURM4DMR_ARRIVAL"));
}

/** Where registered data waits between worlds under cr: in a checkpoint, or in a file that dmr_wrapper names. */
static const char *handover_file(void) {
    return dmr.checkpoint ? dmr.checkpoint : getenv("SLURM4DMR_HANDOVER_FILE");
}

/** Tells the agent that this world could take over, and sleeps until it shall. */
static void await_turn(char port[MPI_MAX_PORT_NAME]) {
    agent_connect();
    if (port && dmr.rank == 0)
        MPI_Open_port(MPI_INFO_NULL, port);
    char *name = json_string(port ? port : "");
    agent_tell("{\"say\":\"ready\",\"port\":%s,\"data\":\"%" PRIx64 "\"}", name, registry_fingerprint());
    free(name);
    Answer answer = agent_await();
    enter_world(answer.world);
    set_checkpoint(port ? "" : answer.text);
}

// Under cr, a program may read its checkpoint anywhere after MPI_Init. So a world that was started ahead waits there.
void dmr_pmpi_started(void) {
    if (arrival() != MECHANISM_CR || dmr.world.ranks)
        return;
    await_turn(NULL);
    unsetenv("SLURM4DMR_ARRIVAL"); // An MPI program that this one starts is no part of the resize.
    dmr.mechanism = MECHANISM_CR;
}

static void read_handover_file(void) {
    if (data_file_read(handover_file()) != DMR_SUCCESS)
        die("the previous world's data is lost; every node must see that directory");
    if (dmr.rank == 0 && !dmr.checkpoint)
        remove(handover_file());
}

static DMRAction begin_restart(void) {
    dmr.phase = PHASE_RESTARTING;
    amounts_forget();
    check_forget_wish();
    efficiency_stop();
    return DMR_RESTART_RECONF;
}

DMRAction handover_arrive(void) {
    char port[MPI_MAX_PORT_NAME] = "";
    if (!dmr.world.ranks) {
        dmr.mechanism = arrival();
        await_turn(dmr.mechanism == MECHANISM_SPAWN || dmr.mechanism == MECHANISM_MERGE ? port : NULL);
    }
    switch (dmr.mechanism) {
    case MECHANISM_NONE:
        registry_allocate_missing();
        dmr.phase = PHASE_RUNNING;
        return DMR_NO_ACTION;
    case MECHANISM_CR:
        if (registry.count > 0)
            read_handover_file();
        break;
    case MECHANISM_SPAWN:
        spawn_arrive(port);
        break;
    case MECHANISM_MERGE:
        merge_arrive(port);
        break;
    }
    if (*port)
        MPI_Close_port(port);
    registry_note_arrival();
    return begin_restart();
}

void handover_finish(void) {
    if (dmr.mechanism == MECHANISM_SPAWN)
        spawn_disconnect();
    if (dmr.rank == 0)
        agent_tell("{\"say\":\"resumed\"}");
    analytics_note("dmr_reconfigure", DMR_EVENT_DATA_REDIST_COMPLETE);
    watch_for_mpi_calls();
    dmr.phase = PHASE_RUNNING;
}

void handover_depart(void) {
    fflush(NULL);
    if (dmr.mechanism == MECHANISM_SPAWN)
        spawn_depart();
    if (dmr.mechanism == MECHANISM_MERGE)
        merge_switch();
}

static DMRAction abandon(void) {
    dmr.phase = PHASE_RUNNING;
    check_forget_wish();
    analytics_note("dmr_reconfigure", DMR_EVENT_STAY_CURRENT);
    return DMR_NO_ACTION;
}

/** Until the agent answers `take`, a failure leaves this world as it was. */
static DMRAction begin_handover(void) {
    bool writes = registry.count > 0 && (dmr.mechanism == MECHANISM_CR || dmr.checkpoint);
    if (writes && data_file_write(handover_file()) != DMR_SUCCESS) {
        agent_ask_together("{\"say\":\"cancel\",\"failure\":\"the data could not be written\"}");
        return abandon();
    }
    Answer answer = agent_ask_together("{\"say\":\"take\"}");
    if (answer.verdict != ANSWER_GO) {
        report_once("%s", answer.text);
        return abandon();
    }
    dmr.next = answer.world;
    trace("resizing by %s to %d ranks on %d nodes", mechanism_name(dmr.mechanism), dmr.next.ranks, dmr.next.nodes);
    if (dmr.mechanism == MECHANISM_SPAWN)
        spawn_connect(answer.text);
    if (dmr.mechanism == MECHANISM_MERGE)
        merge_begin(answer.text);
    bool stays = dmr.mechanism == MECHANISM_MERGE && dmr.rank < dmr.next.ranks;
    dmr.phase = stays ? PHASE_STAYING : PHASE_LEAVING;
    return stays ? DMR_REDIST_CONTINUE : DMR_REDIST_FINALIZE;
}

DMRAction dmr_reconfigure(void) {
    if (!require_init(__func__))
        return give_action(DMR_ERROR);
    switch (dmr.phase) {
    case PHASE_GRANTED:
        return give_action(begin_handover());
    case PHASE_STAYING:
        fflush(NULL);
        merge_switch();
        enter_world(dmr.next);
        return give_action(begin_restart());
    case PHASE_RESTARTING:
        handover_finish();
        return give_action(DMR_NO_ACTION);
    default:
        report_error("dmr_reconfigure was called, but no earlier call asked for it");
        return give_action(DMR_ERROR);
    }
}
