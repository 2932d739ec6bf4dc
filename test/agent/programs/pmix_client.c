// A PMIx client, or with a first argument of "tool ..." a tool. Each argument is a call: "[RANK] VERB WORD...
// ATTRIBUTE...", in which ~ stands for a space. Each call prints "RANK VERB: STATUS RESULTS", and a spawned rank is
// called cRANK.
#include "pmix_text.h"

#include <pmix_tool.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>

enum { MOST = 32 };

static char *words[MOST];
static pmix_info_t info[MOST], *results;
static pmix_proc_t procs[MOST];
static size_t word_count, info_count, result_count;
static bool is_tool;
static sem_t answered, noticed;
static pmix_status_t answer;
static struct event {
    pmix_status_t code;
    pmix_info_t info[MOST];
    size_t count;
} events[MOST];
static size_t events_come;
static int pulled_lines;

static void on_event(size_t, pmix_status_t code, const pmix_proc_t *, pmix_info_t given[], size_t count, pmix_info_t *,
                     size_t, pmix_event_notification_cbfunc_fn_t done, void *context) {
    struct event *event = &events[events_come % MOST];
    event->count = 0;
    for (size_t i = 0; i < count; i++)
        if (strstr("pmix.evproc pmix.exit.code pmix.job.term.status pmix.pset.nm user.note", given[i].key))
            PMIx_Info_xfer(&event->info[event->count++], &given[i]);
    event->code = code;
    events_come++;
    sem_post(&noticed);
    done(PMIX_EVENT_ACTION_COMPLETE, NULL, 0, NULL, NULL, context);
}

static void on_output(size_t, pmix_iof_channel_t, pmix_proc_t *, pmix_byte_object_t *text, pmix_info_t *, size_t) {
    printf("pulled %.*s", (int)text->size, text->bytes);
    for (size_t i = 0; i < text->size; i++)
        pulled_lines += text->bytes[i] == '\n';
    sem_post(&noticed);
}

static void on_done(pmix_status_t status, void *) {
    answer = status;
    sem_post(&answered);
}

static void on_spawned(pmix_status_t status, pmix_nspace_t name, void *) {
    PMIX_LOAD_NSPACE(child.nspace, name);
    on_done(status, NULL);
}

static size_t pull_id;
static void on_pulling(pmix_status_t status, size_t id, void *) {
    pull_id = id;
    on_done(status, NULL);
}

static pmix_status_t awaited(pmix_status_t accepted) {
    if (accepted != PMIX_SUCCESS)
        return accepted == PMIX_OPERATION_SUCCEEDED ? PMIX_SUCCESS : accepted;
    sem_wait(&answered);
    return answer;
}

static pmix_status_t await_event(pmix_status_t code) {
    for (;; sem_wait(&noticed)) {
        for (size_t i = 0; i < events_come && i < MOST; i++) {
            if (events[i].code != code)
                continue;
            events[i].code = 0;
            results = events[i].info;
            result_count = events[i].count;
            return code;
        }
    }
}

// spawn COUNT PROGRAM ARGUMENT... [+ COUNT PROGRAM ARGUMENT...]
static pmix_status_t spawn(bool blocking) {
    pmix_app_t apps[2] = {0};
    size_t count = 0;
    for (char **word = words + 1; *word; count++) {
        apps[count] = (pmix_app_t){.maxprocs = atoi(word[0]), .cmd = word[1], .argv = word + 1};
        while (*word && strcmp(*word, "+") != 0)
            word++;
        if (*word)
            *word++ = NULL;
    }
    pmix_info_t *given = info_count ? info : NULL;
    return blocking ? PMIx_Spawn(given, info_count, apps, count, child.nspace)
                    : awaited(PMIx_Spawn_nb(given, info_count, apps, count, on_spawned, NULL));
}

static pmix_status_t get(size_t proc_count) {
    pmix_value_t *value = NULL;
    pmix_status_t status =
        PMIx_Get(proc_count ? procs : NULL, info[0].key, info_count > 1 ? info + 1 : NULL, info_count - 1, &value);
    if (status == PMIX_SUCCESS) {
        info[0].value = *value;
        results = info;
        result_count = 1;
    }
    return status;
}

static pmix_status_t lookup(void) {
    pmix_pdata_t data = {0};
    PMIX_LOAD_KEY(data.key, info[0].key);
    pmix_status_t status = PMIx_Lookup(&data, 1, info_count > 1 ? info + 1 : NULL, info_count - 1);
    info[0].value = data.value;
    results = info;
    result_count = status == PMIX_SUCCESS;
    return status;
}

static pmix_status_t fabric(void) {
    pmix_fabric_t fabric = {0};
    pmix_status_t status = PMIx_Fabric_register(&fabric, NULL, 0);
    results = fabric.info;
    result_count = fabric.ninfo;
    return status;
}

#define IS(name) (strcmp(words[0], name) == 0)

static pmix_status_t call(void) {
    size_t count = word_count > 1 && !IS("spawn") && !IS("spawn_nb") ? read_procs(strdup(words[1]), procs) : 0;
    pmix_info_t *given = info_count ? info : NULL;
    int number = word_count > 1 ? atoi(words[word_count - 1]) : 0;
    if (IS("get"))
        return get(count);
    if (IS("put"))
        return PMIx_Put(PMIX_GLOBAL, info[0].key, &info[0].value) || PMIx_Commit();
    if (IS("fence"))
        return PMIx_Fence(count ? procs : NULL, count, given, info_count);
    if (IS("connect"))
        return PMIx_Connect(procs, count, given, info_count);
    if (IS("connect_nb"))
        return awaited(PMIx_Connect_nb(procs, count, given, info_count, on_done, NULL));
    if (IS("disconnect"))
        return PMIx_Disconnect(procs, count, given, info_count);
    if (IS("disconnect_nb"))
        return awaited(PMIx_Disconnect_nb(procs, count, given, info_count, on_done, NULL));
    if (IS("construct"))
        return PMIx_Group_construct("team", procs, count, given, info_count, &results, &result_count);
    if (IS("destruct"))
        return PMIx_Group_destruct("team", NULL, 0);
    if (IS("spawn") || IS("spawn_nb"))
        return spawn(IS("spawn"));
    if (IS("abort"))
        return PMIx_Abort(number, "on purpose", procs, count);
    if (IS("publish"))
        return PMIx_Publish(info, info_count);
    if (IS("lookup"))
        return lookup();
    if (IS("unpublish"))
        return PMIx_Unpublish((char *[]){info[0].key, NULL}, NULL, 0);
    if (IS("query"))
        return PMIx_Query_info(
            &(pmix_query_t){(char *[]){info[0].key, words[1], NULL}, info_count > 1 ? info + 1 : NULL, info_count - 1},
            1, &results, &result_count);
    if (IS("control"))
        return PMIx_Job_control(count ? procs : NULL, count, info, info_count, &results, &result_count);
    if (IS("monitor"))
        return PMIx_Process_monitor(info, number, info + 1, info_count - 1, &results, &result_count);
    if (IS("allocate"))
        return PMIx_Allocation_request(number, info, info_count, &results, &result_count);
    if (IS("notify"))
        return awaited(PMIx_Notify_event(number, &own, PMIX_RANGE_NAMESPACE, info, info_count, on_done, NULL));
    if (IS("await"))
        return await_event(number);
    if (IS("pull"))
        return awaited(PMIx_IOF_pull(procs, count, given, info_count, PMIX_FWD_STDOUT_CHANNEL | PMIX_FWD_STDERR_CHANNEL,
                                     on_output, on_pulling, NULL));
    if (IS("unpull"))
        return awaited(PMIx_IOF_deregister(pull_id, NULL, 0, on_done, NULL));
    if (IS("push"))
        return awaited(PMIx_IOF_push(procs, count, &(pmix_byte_object_t){words[2], words[2] ? strlen(words[2]) : 0},
                                     given, info_count, on_done, NULL));
    if (IS("fabric"))
        return fabric();
    if (IS("sh"))
        return system(words[1]);
    if (IS("exit"))
        _exit(number);
    while (IS("lines") && pulled_lines < number)
        sem_wait(&noticed);
    while (IS("hang"))
        pause();
    return IS("lines") ? PMIX_SUCCESS : PMIX_ERR_BAD_PARAM;
}

// False if the call is another rank's.
static bool read_call(char *text) {
    word_count = info_count = result_count = 0;
    memset(info, 0, sizeof info);
    if (*text >= '0' && *text <= '9' && strtoul(strsep(&text, " "), NULL, 10) != own.rank)
        return false;
    for (char *word; (word = strsep(&text, " "));) {
        for (char *mark; (mark = strchr(word, '~'));)
            *mark = ' ';
        if (read_attribute(word, &info[info_count]))
            info_count++;
        else
            words[word_count++] = word;
    }
    words[word_count] = NULL;
    return true;
}

static pmix_status_t begin(char *first) {
    is_tool = strncmp(first, "tool", 4) == 0;
    if (is_tool) {
        read_call(first);
        pid_t agent = words[1] ? atoi(words[1]) : 0;
        if (agent)
            PMIx_Info_load(&info[info_count++], PMIX_SERVER_PIDINFO, &agent, PMIX_PID);
        return PMIx_tool_init(&own, info, info_count);
    }
    pmix_value_t *value;
    pmix_info_t optional = {.key = PMIX_OPTIONAL};
    pmix_status_t status = PMIx_Init(&own, NULL, 0);
    if (status == PMIX_SUCCESS && PMIx_Get(&own, PMIX_PARENT_ID, &optional, 1, &value) == PMIX_SUCCESS)
        parent = *value->data.proc;
    return status;
}

int main(int argc, char **argv) {
    setvbuf(stdout, NULL, _IOLBF, 1 << 16);
    pmix_status_t status = begin(argc > 1 ? argv[1] : "");
    if (status != PMIX_SUCCESS) {
        printf("init: %d\n", status);
        return 1;
    }
    sem_init(&answered, 0, 0);
    sem_init(&noticed, 0, 0);
    pmix_status_t codes[] = {PMIX_ERR_PROC_TERM_WO_SYNC, PMIX_EVENT_PROC_TERMINATED,   PMIX_EVENT_JOB_END,
                             PMIX_LAUNCH_COMPLETE,       PMIX_MONITOR_HEARTBEAT_ALERT, PMIX_MONITOR_FILE_ALERT,
                             PMIX_PROCESS_SET_DEFINE,    PMIX_EXTERNAL_ERR_BASE - 1};
    PMIx_Register_event_handler(codes, sizeof codes / sizeof *codes, NULL, 0, on_event, NULL, NULL);

    for (int i = 1 + is_tool; i < argc; i++) {
        if (!read_call(argv[i]))
            continue;
        status = call();
        flockfile(stdout);
        printf("%s%u %s: %d", *parent.nspace ? "c" : "", own.rank, words[0],
               status == PMIX_OPERATION_SUCCEEDED ? 0 : status);
        print_attributes(results, result_count);
        printf("\n");
        funlockfile(stdout);
    }
    return (is_tool ? PMIx_tool_finalize() : PMIx_Finalize(NULL, 0)) != PMIX_SUCCESS;
}
