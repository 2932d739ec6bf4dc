// Each call is one POST to /v1/jobs/{id}/checkpoint.
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "errors.h"
#include "rest.h"
#include "slurm/slurm.h"

/** Fields that are 0 or NULL are left out. */
typedef struct {
    const char *operation;
    uint32_t job, step;
    uint16_t max_wait, stick;
    long long delay;
    uint32_t error_code;
    const char *error_message, *image_dir, *node_list;
} Request;

static void write_number(FILE *json, const char *name, long long number) {
    if (number > 0)
        fprintf(json, ",\"%s\":%lld", name, number);
}

static void write_text(FILE *json, const char *name, const char *text) {
    if (!text || !*text)
        return;
    fprintf(json, ",\"%s\":", name);
    slurm4dmr_write_string(json, text);
}

static void write_directory(FILE *json, const char *path) {
    char *absolute = NULL, *here = path && *path && *path != '/' ? getcwd(NULL, 0) : NULL;
    if (here && asprintf(&absolute, "%s/%s", here, path) < 0)
        absolute = NULL;
    write_text(json, "imageDir", absolute ? absolute : path);
    free(absolute);
    free(here);
}

static char *body_of(const Request *request) {
    char *body;
    size_t size;
    FILE *json = open_memstream(&body, &size);
    if (!json)
        return NULL;
    fprintf(json, "{\"operation\":\"%s\"", request->operation);
    if (request->step == SLURM_BATCH_SCRIPT)
        write_text(json, "step", "batch");
    else if (request->step != NO_VAL)
        fprintf(json, ",\"step\":%" PRIu32, request->step);
    write_number(json, "maxWaitSeconds", request->max_wait);
    write_number(json, "delaySeconds", request->delay);
    write_number(json, "errorCode", request->error_code);
    write_text(json, "errorMessage", request->error_message);
    if (request->node_list && *request->node_list) {
        fputs(",\"nodes\":[", json);
        slurm4dmr_write_string(json, request->node_list);
        fputc(']', json);
    }
    write_directory(json, request->image_dir);
    fputs(request->stick ? ",\"stick\":true}" : "}", json);
    return fclose(json) == 0 ? body : NULL;
}

static int judge(const char *reply) {
    char *code = slurm4dmr_string_field(reply, "error"), *message = slurm4dmr_string_field(reply, "message");
    int result = !code || !message ? slurm4dmr_fail(ENOMEM, "")
                 : *code           ? slurm4dmr_fail(slurm4dmr_error_for(code), message)
                                   : SLURM_SUCCESS;
    free(code);
    free(message);
    return result;
}

/** Gives the reply from malloc, or NULL with the error set. */
static char *ask(Request request) {
    const char *url = getenv("SLURM4DMR_URL"), *token = getenv("SLURM4DMR_TOKEN");
    if (!url) {
        slurm4dmr_fail(SLURM_COMMUNICATIONS_CONNECTION_ERROR,
                       "SLURM4DMR_URL is not set; run: eval \"$(slurm4dmr env)\"");
        return NULL;
    }
    if (request.job == 0 || request.job > INT32_MAX) {
        slurm4dmr_fail(ESLURM_INVALID_JOB_ID, "");
        return NULL;
    }
    char path[64], *body = body_of(&request);
    snprintf(path, sizeof path, "/v1/jobs/%" PRIu32 "/checkpoint", request.job);
    char *reply = body ? slurm4dmr_post(url, token ? token : "", path, body) : NULL;
    int result = reply ? judge(reply) : slurm4dmr_fail(SLURM_COMMUNICATIONS_CONNECTION_ERROR, strerror(errno));
    int error = errno;
    free(body);
    if (result == SLURM_SUCCESS)
        return reply;
    free(reply);
    errno = error;
    return NULL;
}

static int finish(char *reply) {
    if (!reply)
        return SLURM_ERROR;
    free(reply);
    return SLURM_SUCCESS;
}

int slurm_checkpoint_able(uint32_t job_id, uint32_t step_id, time_t *start_time) {
    char *reply = ask((Request){"able", job_id, .step = step_id});
    if (reply && start_time)
        *start_time = slurm4dmr_number_field(reply, "startTime") / 1000;
    return finish(reply);
}

int slurm_checkpoint_disable(uint32_t job_id, uint32_t step_id) {
    return finish(ask((Request){"disable", job_id, .step = step_id}));
}

int slurm_checkpoint_enable(uint32_t job_id, uint32_t step_id) {
    return finish(ask((Request){"enable", job_id, .step = step_id}));
}

int slurm_checkpoint_create(uint32_t job_id, uint32_t step_id, uint16_t max_wait, const char *image_dir) {
    return finish(ask((Request){"create", job_id, step_id, max_wait, .image_dir = image_dir}));
}

int slurm_checkpoint_vacate(uint32_t job_id, uint32_t step_id, uint16_t max_wait, const char *image_dir) {
    return finish(ask((Request){"vacate", job_id, step_id, max_wait, .image_dir = image_dir}));
}

int slurm_checkpoint_tasks(uint32_t job_id, uint32_t step_id, time_t begin_time, const char *image_dir,
                           uint16_t max_wait, const char *nodelist) {
    return finish(ask((Request){"create", job_id, step_id, max_wait, .delay = begin_time - time(NULL),
                                .image_dir = image_dir, .node_list = nodelist}));
}

int slurm_checkpoint_restart(uint32_t job_id, uint32_t step_id, uint16_t stick, const char *image_dir) {
    (void)step_id; // A job restarts as a whole: its script runs again.
    return finish(ask((Request){"restart", job_id, NO_VAL, .stick = stick, .image_dir = image_dir}));
}

int slurm_checkpoint_complete(uint32_t job_id, uint32_t step_id, time_t start_time, uint32_t error_code,
                              const char *error_msg) {
    (void)start_time; // A job has one checkpoint at a time, so there is no other that it could mean.
    return finish(ask((Request){"complete", job_id, step_id, .error_code = error_code, .error_message = error_msg}));
}

int slurm_checkpoint_error(uint32_t job_id, uint32_t step_id, uint32_t *error_code, char **error_msg) {
    if (!error_code || !error_msg)
        return slurm4dmr_fail(EINVAL, "slurm_checkpoint_error needs somewhere to put the code and the message");
    char *reply = ask((Request){"error", job_id, .step = step_id});
    if (reply) {
        *error_code = slurm4dmr_number_field(reply, "errorCode");
        *error_msg = slurm4dmr_string_field(reply, "errorMessage");
    }
    return finish(reply);
}

int slurm4dmr_checkpoint_dir(uint32_t job_id, uint32_t step_id, char **image_dir) {
    if (!image_dir)
        return slurm4dmr_fail(EINVAL, "slurm4dmr_checkpoint_dir needs somewhere to put the path");
    char *reply = ask((Request){"error", job_id, .step = step_id});
    if (reply)
        *image_dir = slurm4dmr_string_field(reply, "imageDir");
    return finish(reply);
}
