#include "checksum.h"

#include <string.h>

/** One to one, so a change within one word always changes the sum. */
static uint64_t scramble(uint64_t word) {
    const uint64_t golden_ratio = UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 32) * golden_ratio;
    word = (word ^ word >> 29) * golden_ratio;
    return word ^ word >> 32;
}

uint64_t checksum(const void *elements, int64_t first, int64_t count, size_t element_size) {
    const unsigned char *bytes = elements;
    uint64_t sum = 0;
    for (int64_t index = first; index < first + count; index++) {
        uint64_t hash = scramble(index + 1), word;
        size_t left = element_size;
        for (; left >= sizeof word; left -= sizeof word, bytes += sizeof word) {
            memcpy(&word, bytes, sizeof word);
            hash = scramble(hash ^ word);
        }
        for (word = 0; left > 0; left--)
            word = word << 8 | *bytes++;
        sum += scramble(hash ^ word);
    }
    return sum;
}
