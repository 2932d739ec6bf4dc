// The array travels through one MPI-IO file in the working directory.
#include "dataset.h"

static const char *checkpoint_path(void) {
    static char path[64];
    snprintf(path, sizeof path, "dataset-%s.checkpoint", getenv("SLURM_JOB_ID"));
    return path;
}

static MPI_File open_checkpoint(int mode) {
    MPI_File file;
    MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
    MPI_File_open(MPI_COMM_WORLD, checkpoint_path(), mode, MPI_INFO_NULL, &file);
    return file;
}

void send_block(const Block *block) {
    MPI_File file = open_checkpoint(MPI_MODE_WRONLY | MPI_MODE_CREATE);
    MPI_File_write_at(file, block->first * sizeof(int64_t), block->values, block->count, MPI_INT64_T,
                      MPI_STATUS_IGNORE);
    MPI_File_close(&file);
}

void receive_block(Block *block) {
    MPI_File file = open_checkpoint(MPI_MODE_RDONLY);
    MPI_File_read_at(file, block->first * sizeof(int64_t), block->values, block->count, MPI_INT64_T, MPI_STATUS_IGNORE);
    MPI_File_close(&file);
}

void tidy_up(void) {
    remove(checkpoint_path());
}
