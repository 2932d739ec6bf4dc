#pragma once

#include <stddef.h>
#include <stdint.h>

/** Of `count` elements, the first of which has index `first` in its array. The checksums of an array's parts add up to
 * the same number however it is split. Files store it, so it must never change. */
uint64_t checksum(const void *elements, int64_t first, int64_t count, size_t element_size);
