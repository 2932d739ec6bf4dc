#pragma once

/** Sets the error, and what slurm_perror adds to it. Gives SLURM_ERROR. */
int slurm4dmr_fail(int error, const char *cause);
/** The error for a code of the REST API. */
int slurm4dmr_error_for(const char *code);
