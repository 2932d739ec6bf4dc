/* Slurm's checkpoint calls, for the instance that SLURM4DMR_URL names. docs/checkpoints.md describes them.
 * Each gives 0, or -1 with the error in slurm_get_errno(). */
#ifndef SLURM4DMR_SLURM_H
#define SLURM4DMR_SLURM_H

#include <stdint.h>
#include <time.h>

#include "slurm_errno.h"

#ifdef __cplusplus
extern "C" {
#endif

/* As a step: all of the job's steps, and its batch script. */
#define NO_VAL (0xfffffffe)
#define SLURM_BATCH_SCRIPT (0xfffffffb)

/* `start_time` is when the checkpoint in progress began, or 0. */
int slurm_checkpoint_able(uint32_t job_id, uint32_t step_id, time_t *start_time);
int slurm_checkpoint_disable(uint32_t job_id, uint32_t step_id);
int slurm_checkpoint_enable(uint32_t job_id, uint32_t step_id);

/* These return once the checkpoint has begun. A `max_wait` of 0 is no limit, and NULL is the default directory. */
int slurm_checkpoint_create(uint32_t job_id, uint32_t step_id, uint16_t max_wait, const char *image_dir);
int slurm_checkpoint_vacate(uint32_t job_id, uint32_t step_id, uint16_t max_wait, const char *image_dir);
int slurm_checkpoint_tasks(uint32_t job_id, uint32_t step_id, time_t begin_time, const char *image_dir,
                           uint16_t max_wait, const char *nodelist);
int slurm_checkpoint_restart(uint32_t job_id, uint32_t step_id, uint16_t stick, const char *image_dir);

/* For a program that takes a checkpoint on a signal: it has, or with an error it has not. */
int slurm_checkpoint_complete(uint32_t job_id, uint32_t step_id, time_t start_time, uint32_t error_code,
                              const char *error_msg);
/* The outcome of the last checkpoint. The caller frees the message. */
int slurm_checkpoint_error(uint32_t job_id, uint32_t step_id, uint32_t *error_code, char **error_msg);

/* Not in Slurm: where the checkpoint in progress should go, or where a restarted job's is. The caller frees it. */
int slurm4dmr_checkpoint_dir(uint32_t job_id, uint32_t step_id, char **image_dir);

#ifdef __cplusplus
}
#endif
#endif
