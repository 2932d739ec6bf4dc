/* The errors of slurm4dmr's checkpoint calls. */
#ifndef SLURM4DMR_SLURM_ERRNO_H
#define SLURM4DMR_SLURM_ERRNO_H

#include <errno.h>

#ifdef __cplusplus
extern "C" {
#endif

#define SLURM_SUCCESS 0
#define SLURM_ERROR (-1)

/* The numbers are Slurm's. Smaller ones are the system's. */
enum {
    SLURM_COMMUNICATIONS_CONNECTION_ERROR = 1001,
    ESLURM_ACCESS_DENIED = 2002,
    ESLURM_INVALID_JOB_ID = 2017,
    ESLURM_ALREADY_DONE = 2021,
    ESLURM_JOB_PENDING = 2024,
    ESLURM_NOT_SUPPORTED = 2036,
    ESLURM_DISABLED = 2037
};

/* The error of this thread's last call that failed. It is errno. */
int slurm_get_errno(void);
char *slurm_strerror(int error);
/* Prints the message, that error, and the instance's own words for its cause. */
void slurm_perror(const char *message);

#ifdef __cplusplus
}
#endif
#endif
