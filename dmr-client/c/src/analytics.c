#include "analytics.h"

#include <string.h>
#include <time.h>

#include "report.h"
#include "settings.h"
#include "state.h"

static DMRAnalytics latest = {.function = "", .event = DMR_EVENT_NONE};

static DMRAnalytics snapshot(const char *function, const char *event) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    DMRAnalytics analytics = {
        .event_time = now.tv_sec + now.tv_nsec / 1e9,
        .function = function,
        .event = event,
        .world_size = dmr.world.ranks,
        .node_count = dmr.world.nodes,
        .reconfiguration_time = -1,
        .communication_efficiency = -1,
        .pending_nodes = -1,
    };
    if (dmr.rank == 0) {
        analytics.pending_nodes = expansion_under_way() ? dmr.next.nodes - dmr.world.nodes : 0;
        if (dmr.phase == PHASE_RESTARTING)
            analytics.reconfiguration_time = analytics.event_time - dmr.world.resize_began;
    }
    return analytics;
}

static void print(const DMRAnalytics *analytics) {
    if (!settings.print_analytics)
        return;
    locale_t own = uselocale(portable_locale());
    printf("[DMR ANALYTICS],%.6f,%s,%s,%d,%d,%.2f,%.6f,%d\n", analytics->event_time, analytics->function,
           analytics->event, analytics->world_size, analytics->node_count, analytics->reconfiguration_time,
           analytics->communication_efficiency, analytics->pending_nodes);
    uselocale(own);
    fflush(stdout);
}

static void note(DMRAnalytics analytics) {
    latest = analytics;
    trace("%s: %s", latest.function, latest.event);
    if (dmr.rank == 0)
        print(&latest);
}

void analytics_note(const char *function, const char *event) {
    note(snapshot(function, event));
}

void analytics_note_efficiency(double efficiency) {
    DMRAnalytics analytics = snapshot("dmr_check", DMR_EVENT_TALP_CHECK_CE_ACC);
    analytics.communication_efficiency = efficiency;
    note(analytics);
}

static DMRStatus require_argument(const char *function, bool present) {
    if (!require_init(function))
        return DMR_ERROR_UNINITIALIZED;
    if (!present)
        report_error("%s was given NULL", function);
    return present ? DMR_SUCCESS : DMR_ERROR_ARG_NULL;
}

static DMRStatus require_label(const char *function, const char *label) {
    DMRStatus status = require_argument(function, label);
    if (status != DMR_SUCCESS || (strncmp(label, "DMR_EVENT_", 10) != 0 && !strpbrk(label, ",\r\n")))
        return status;
    report_error("%s: a label may not start with DMR_EVENT_, nor hold a comma or a line break", function);
    return DMR_ERROR_BAD_ARGS;
}

DMRStatus dmr_get_analytics(DMRAnalytics *analytics) {
    DMRStatus status = require_argument(__func__, analytics);
    if (status == DMR_SUCCESS)
        *analytics = latest;
    return status;
}

DMRStatus dmr_create_custom_analytics_event(char const *event, DMRAnalytics **analytics_out) {
    DMRStatus status = analytics_out ? require_label(__func__, event) : require_argument(__func__, false);
    if (status != DMR_SUCCESS)
        return status;
    DMRAnalytics *analytics = malloc(sizeof *analytics + strlen(event) + 1);
    if (!analytics)
        return DMR_ERROR_OUT_OF_MEM;
    *analytics = snapshot(__func__, strcpy((char *)(analytics + 1), event));
    *analytics_out = analytics;
    return DMR_SUCCESS;
}

DMRStatus dmr_print_analytics_from(DMRAnalytics const *analytics_in) {
    DMRStatus status = require_argument(__func__, analytics_in);
    if (status == DMR_SUCCESS)
        print(analytics_in);
    return status;
}

DMRStatus dmr_destroy_custom_analytics_event(DMRAnalytics *analytics) {
    if (!analytics)
        return require_argument(__func__, false);
    free(analytics);
    return DMR_SUCCESS;
}

DMRStatus dmr_print_custom_analytics_event(char const *event) {
    DMRStatus status = require_label(__func__, event);
    if (status == DMR_SUCCESS) {
        DMRAnalytics analytics = snapshot(__func__, event);
        print(&analytics);
    }
    return status;
}
