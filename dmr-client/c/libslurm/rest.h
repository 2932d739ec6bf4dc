// Just enough HTTP and JSON for the instance's REST API, so that programs need link nothing else.
#pragma once

#include <stdio.h>

/** Gives the reply's body from malloc, or NULL with errno set. */
char *slurm4dmr_post(const char *url, const char *token, const char *path, const char *body);

void slurm4dmr_write_string(FILE *json, const char *string);
/** Fields of a flat object, as JSON.stringify writes it. A missing one is "" or 0. The string is from malloc. */
char *slurm4dmr_string_field(const char *json, const char *name);
long long slurm4dmr_number_field(const char *json, const char *name);
