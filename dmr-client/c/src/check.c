// dmr_check. With nothing to do, it costs rank 0 one non-blocking read and every rank one collective.
#include "check.h"

#include <inttypes.h>
#include <string.h>

#include "agent.h"
#include "agreement.h"
#include "amounts.h"
#include "analytics.h"
#include "efficiency.h"
#include "handover.h"
#include "mechanism.h"
#include "policies.h"
#include "registry.h"

// On rank 0: the wish that the agent holds.
static Wish standing;
static bool has_standing;

void check_forget_wish(void) {
    has_standing = false;
}

static bool inhibited(void) {
    if (dmr.skipped_checks++ < settings.inhibitor)
        return true;
    dmr.skipped_checks = 0;
    return false;
}

static bool must_ask(const Wish *wish) {
    bool news = agent_has_news();
    return news || (dmr.phase == PHASE_RUNNING && !(has_standing && wishes_match(wish, &standing)));
}

static void send_wish(Wish wish) {
    standing = wish;
    has_standing = wish_stands(&wish);
    wish.ranks_per_node = amounts_to_expand().ranks_per_node;
    char json[WISH_JSON_SIZE];
    wish_to_json(&wish, json);
    Mechanism mechanism = choose_mechanism();
    bool blocking = mechanism == MECHANISM_MERGE ? settings.blocking_merge : settings.blocking;
    agent_tell("{\"say\":\"check\",\"wish\":%s,\"mechanism\":\"%s\",\"blocking\":%s,\"startAhead\":%s,"
               "\"capToSlots\":%s,\"timeoutSeconds\":%d,\"data\":\"%" PRIx64 "\"}",
               json, mechanism_name(mechanism), blocking ? "true" : "false", settings.start_ahead ? "true" : "false",
               settings.cap_procs_to_slots ? "true" : "false", settings.request_timeout, registry_fingerprint());
}

static DMRAction stay(void) {
    dmr.phase = PHASE_RUNNING;
    analytics_note("dmr_check", DMR_EVENT_STAY_CURRENT);
    return DMR_NO_ACTION;
}

static DMRAction follow(Answer answer) {
    bool was_pending = dmr.phase == PHASE_PENDING;
    if (answer.verdict == ANSWER_STAY) {
        if (*answer.text)
            report_once("%s", answer.text);
        if (was_pending)
            check_forget_wish();
        return stay();
    }
    dmr.next = answer.world;
    dmr.phase = answer.verdict == ANSWER_GO ? PHASE_GRANTED : PHASE_PENDING;
    if (expansion_under_way() && !was_pending)
        analytics_note("dmr_check", DMR_EVENT_START_EXPAND_SLURM);
    if (dmr.phase == PHASE_PENDING)
        return DMR_NO_ACTION;
    dmr.mechanism = mechanism_named(strsep(&answer.text, " "));
    set_checkpoint(answer.text ? answer.text : "");
    analytics_note("dmr_check", expansion_under_way() ? DMR_EVENT_START_EXPAND_MPI : DMR_EVENT_START_SHRINK);
    return DMR_RECONF;
}

static DMRAction check(DMRSuggestion suggestion) {
    Wish wish = {.kind = WISH_STAY};
    if (dmr.phase == PHASE_RUNNING) {
        if (inhibited())
            return DMR_NO_ACTION;
        if (suggestion_is_collective(suggestion))
            agree(suggestion, false);
        wish = wish_for(suggestion);
    }
    bool known = (unsigned)suggestion <= USE_POLICY;
    bool asking = agree(suggestion, known && dmr.rank == 0 && must_ask(&wish));
    if (!known) {
        report_once("dmr_check was given %d, which is no DMRSuggestion", (int)suggestion);
        return DMR_ERROR;
    }
    if (!asking)
        return dmr.phase == PHASE_PENDING ? DMR_NO_ACTION : stay();
    if (dmr.rank == 0)
        send_wish(wish);
    return follow(agent_await());
}

DMRAction dmr_check(DMRSuggestion suggestion) {
    if (!require_init(__func__))
        return give_action(DMR_ERROR);
    if (dmr.phase == PHASE_RESTARTING) // The program paid no heed to what dmr_init gave.
        handover_finish();
    if (dmr.phase == PHASE_GRANTED)
        return give_action(DMR_RECONF);
    if (dmr.phase != PHASE_RUNNING && dmr.phase != PHASE_PENDING) {
        report_error("dmr_check was called in the middle of a resize; act on what dmr_reconfigure gave first");
        return give_action(DMR_ERROR);
    }
    if (registry_repeats_check()) {
        // The ranks that stayed are past this check, so whatever we exchanged with them was out of step.
        if (dmr.mechanism == MECHANISM_MERGE && saw_mpi_call())
            die("a new rank communicated, but did not count on, before its first dmr_check. Call dmr_check at the top "
                "of the loop or after counting on, and do collective set-up in the restart hook");
        return give_action(DMR_NO_ACTION);
    }
    analytics_note(__func__, DMR_EVENT_CHECK_CALLED);
    DMRAction action = check(suggestion);
    efficiency_start();
    return give_action(action);
}

DMRStatus dmr_cancel_expansion(void) {
    if (!require_init(__func__))
        return DMR_ERROR_UNINITIALIZED;
    if (dmr_pending_expansion()) {
        agent_ask_together("{\"say\":\"cancel\"}");
        dmr.phase = PHASE_RUNNING;
        check_forget_wish();
    }
    return DMR_SUCCESS;
}
