// The registered arrays and values in one file. docs/dmr-reference.md describes the format.
#pragma once

#include "state.h"

DMRStatus data_file_write(const char *path);
DMRStatus data_file_read(const char *path);
