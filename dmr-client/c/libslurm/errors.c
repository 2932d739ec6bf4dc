#include "errors.h"

#include <stdio.h>
#include <string.h>

#include "slurm/slurm_errno.h"

static const struct {
    const char *code;
    int error;
    char *words;
} known[] = {
    {"UNREACHABLE", SLURM_COMMUNICATIONS_CONNECTION_ERROR, "Communication connection failure"},
    {"UNAUTHORIZED", ESLURM_ACCESS_DENIED, "Access/permission denied"},
    {"JOB_UNKNOWN", ESLURM_INVALID_JOB_ID, "Invalid job id specified"},
    {"JOB_ENDED", ESLURM_ALREADY_DONE, "Job/step already completing or completed"},
    {"JOB_PENDING", ESLURM_JOB_PENDING, "Job is pending execution"},
    {"NOT_SUPPORTED", ESLURM_NOT_SUPPORTED, "Requested operation not supported on this system"},
    {"DISABLED", ESLURM_DISABLED, "Requested operation is presently disabled"},
};
enum { KNOWN = sizeof known / sizeof *known };

static __thread struct {
    int error;
    char cause[512];
} last;

int slurm4dmr_fail(int error, const char *cause) {
    snprintf(last.cause, sizeof last.cause, "%s", cause);
    errno = last.error = error;
    return SLURM_ERROR;
}

int slurm4dmr_error_for(const char *code) {
    for (int i = 0; i < KNOWN; i++)
        if (strcmp(code, known[i].code) == 0)
            return known[i].error;
    return strcmp(code, "INTERNAL") == 0 ? EIO : EINVAL;
}

int slurm_get_errno(void) {
    return errno;
}

char *slurm_strerror(int error) {
    for (int i = 0; i < KNOWN; i++)
        if (error == known[i].error)
            return known[i].words;
    return error == SLURM_SUCCESS ? "No error" : error == SLURM_ERROR ? "Unspecified error" : strerror(error);
}

void slurm_perror(const char *message) {
    int error = errno;
    if (error == last.error && *last.cause)
        fprintf(stderr, "%s: %s (%s)\n", message, slurm_strerror(error), last.cause);
    else
        fprintf(stderr, "%s: %s\n", message, slurm_strerror(error));
    errno = error;
}
