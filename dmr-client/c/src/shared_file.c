#include "shared_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <string.h>
#include <unistd.h>

void shared_file_fail(SharedFile *file, const char *format, ...) {
    if (*file->failure)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(file->failure, sizeof file->failure, format, arguments);
    va_end(arguments);
}

void shared_file_check(SharedFile *file, long result) {
    if (result < 0)
        shared_file_fail(file, "%s (on rank %d)", strerror(errno), dmr.rank);
}

SharedFile shared_file_open(const char *path, int flags) {
    SharedFile file = {.descriptor = open(path, flags | O_CLOEXEC, 0666)};
    shared_file_check(&file, file.descriptor);
    return file;
}

static void copy(SharedFile *file, bool writing, char *bytes, size_t size, int64_t offset) {
    for (size_t done = 0; done < size && !*file->failure;) {
        ssize_t count = writing ? pwrite(file->descriptor, bytes + done, size - done, offset + done)
                                : pread(file->descriptor, bytes + done, size - done, offset + done);
        if (count > 0)
            done += count;
        else if (count == 0)
            shared_file_fail(file, "it is cut short");
        else if (errno != EINTR)
            shared_file_check(file, count);
    }
}

void shared_file_read(SharedFile *file, void *bytes, size_t size, int64_t offset) {
    copy(file, false, bytes, size, offset);
}

void shared_file_write(SharedFile *file, const void *bytes, size_t size, int64_t offset) {
    copy(file, true, (char *)bytes, size, offset);
}

bool shared_file_sound(SharedFile *file) {
    int first_failed = *file->failure ? dmr.rank : INT_MAX;
    MPI_Allreduce(MPI_IN_PLACE, &first_failed, 1, MPI_INT, MPI_MIN, dmr.control);
    if (first_failed != INT_MAX)
        MPI_Bcast(file->failure, sizeof file->failure, MPI_CHAR, first_failed, dmr.control);
    return first_failed == INT_MAX;
}

void shared_file_close(SharedFile *file) {
    if (file->descriptor >= 0)
        shared_file_check(file, close(file->descriptor));
    file->descriptor = -1;
}
