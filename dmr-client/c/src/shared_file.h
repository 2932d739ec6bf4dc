// A file that every rank reads or writes its own bytes of. After a failure, further calls do nothing.
#pragma once

#include "report.h"
#include "state.h"

typedef struct {
    int descriptor;
    char failure[256]; // This rank's first, or empty.
} SharedFile;

SharedFile shared_file_open(const char *path, int flags);
void shared_file_read(SharedFile *file, void *bytes, size_t size, int64_t offset);
void shared_file_write(SharedFile *file, const void *bytes, size_t size, int64_t offset);
/** Fails with errno if a system call's result is negative. */
void shared_file_check(SharedFile *file, long result);
PRINTF_LIKE(2) void shared_file_fail(SharedFile *file, const char *format, ...);
/** Collective: whether no rank has failed. If one has, all then hold its failure. */
bool shared_file_sound(SharedFile *file);
void shared_file_close(SharedFile *file);
