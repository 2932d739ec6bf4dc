#include "data_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "checksum.h"
#include "registry.h"
#include "shared_file.h"
#include "transfer.h"

enum { FORMAT_VERSION = 1 };
static const char MAGIC[8] = "DMRDATA\n";

typedef struct {
    char magic[sizeof MAGIC];
    uint64_t version;
    uint64_t items;
} Header;

/** Comes before each item's elements, which are in the order of their indices. */
typedef struct {
    uint64_t kind;
    uint64_t length;
    uint64_t element_size;
    uint64_t checksum;
} Label;

/** Whatever an array's distribution, each rank reads and writes one contiguous slice of it. Rank 0 has the values. */
typedef struct {
    Distribution slices;
    int64_t first, count;
    int64_t offset; // In the file.
} Slice;

static Slice slice_of(const Item *item, int64_t label_offset) {
    Distribution slices = {.length = item->length, .ranks = dmr.world.ranks};
    int64_t first = global_index(slices, dmr.rank, 0);
    return (Slice){slices, first, local_count(slices, dmr.rank),
                   label_offset + sizeof(Label) + first * item->element_size};
}

static int64_t stored_size(const Item *item) {
    return sizeof(Label) + item->length * item->element_size;
}

static void *rearrange(const Item *item, const void *part, Distribution from, Distribution to) {
    int ranks = dmr.world.ranks;
    DMRTransfer within_world = {dmr.control, ranks, ranks, 0, dmr.rank, dmr.rank};
    return transfer_array(&within_world, part, from, to, item->element_size);
}

static uint64_t whole_checksum(const Item *item, Slice slice, const void *elements) {
    uint64_t sum = checksum(elements, slice.first, slice.count, item->element_size);
    MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_UINT64_T, MPI_SUM, dmr.control);
    return sum;
}

static void write_item(SharedFile *file, const Item *item, int64_t offset) {
    Slice slice = slice_of(item, offset);
    void *copy =
        item->block ? rearrange(item, item_data(item), item_distribution(item, dmr.world.ranks), slice.slices) : NULL;
    const void *elements = copy ? copy : item_data(item);
    Label label = {item->kind, item->length, item->element_size, whole_checksum(item, slice, elements)};
    if (dmr.rank == 0)
        shared_file_write(file, &label, sizeof label, offset);
    shared_file_write(file, elements, slice.count * item->element_size, slice.offset);
    free(copy);
}

static void read_item(SharedFile *file, Item *item, int64_t offset) {
    int number = item - registry.items + 1;
    Label label = {0};
    shared_file_read(file, &label, sizeof label, offset);
    if (label.kind != item->kind || label.length != (uint64_t)item->length || label.element_size != item->element_size)
        shared_file_fail(file,
                         "its item %d is %s of %" PRIu64 " x %" PRIu64 " bytes, unlike what the program registered",
                         number, label.kind == ITEM_ARRAY ? "an array" : "a value", label.length, label.element_size);
    Slice slice = slice_of(item, offset);
    void *elements = item->incoming = allocate(item->kind == ITEM_VALUE ? 1 : slice.count, item->element_size);
    shared_file_read(file, elements, slice.count * item->element_size, slice.offset);
    if (!shared_file_sound(file))
        return;
    if (whole_checksum(item, slice, elements) != label.checksum)
        shared_file_fail(file, "it is damaged: the checksum of item %d is wrong", number);
    if (item->kind == ITEM_VALUE)
        broadcast_bytes(elements, item->element_size, dmr.control);
    if (item->block) {
        item->incoming = rearrange(item, elements, slice.slices, item_distribution(item, dmr.world.ranks));
        free(elements);
    }
}

static DMRStatus conclude(SharedFile *file, const char *verb, const char *path) {
    if (shared_file_sound(file))
        return DMR_SUCCESS;
    if (dmr.rank == 0)
        report_error("cannot %s %s: %s", verb, path, file->failure);
    return DMR_ERROR_STATUS;
}

static void write_contents(SharedFile *file) {
    Header header = {.version = FORMAT_VERSION, .items = registry.count};
    memcpy(header.magic, MAGIC, sizeof MAGIC);
    if (dmr.rank == 0)
        shared_file_write(file, &header, sizeof header, 0);
    int64_t offset = sizeof header;
    FOR_EACH_ITEM(item) {
        write_item(file, item, offset);
        offset += stored_size(item);
    }
    shared_file_check(file, fsync(file->descriptor));
}

DMRStatus data_file_write(const char *path) {
    char partial[PATH_MAX + 16];
    snprintf(partial, sizeof partial, "%s.partial", path);
    SharedFile file = {.descriptor = -1};
    if (dmr.rank == 0)
        file = shared_file_open(partial, O_WRONLY | O_CREAT | O_TRUNC);
    if (shared_file_sound(&file)) {
        if (dmr.rank != 0)
            file = shared_file_open(partial, O_WRONLY);
        write_contents(&file);
    }
    shared_file_close(&file);
    if (shared_file_sound(&file) && dmr.rank == 0)
        shared_file_check(&file, rename(partial, path));
    if (*file.failure && dmr.rank == 0)
        unlink(partial);
    return conclude(&file, "write", path);
}

DMRStatus data_file_read(const char *path) {
    SharedFile file = shared_file_open(path, O_RDONLY);
    Header header = {0};
    shared_file_read(&file, &header, sizeof header, 0);
    if (memcmp(header.magic, MAGIC, sizeof MAGIC) != 0)
        shared_file_fail(&file, "it was not written by dmr_write_data");
    if (header.version != FORMAT_VERSION)
        shared_file_fail(&file, "it has format %" PRIu64 ", but this libdmr knows only format %d; use a newer one",
                         header.version, FORMAT_VERSION);
    if (header.items != (uint64_t)registry.count)
        shared_file_fail(&file, "it has %" PRIu64 " items, but the program registered %d", header.items,
                         registry.count);
    int64_t offset = sizeof header;
    FOR_EACH_ITEM(item) {
        if (shared_file_sound(&file))
            read_item(&file, item, offset);
        offset += stored_size(item);
    }
    shared_file_close(&file);
    DMRStatus status = conclude(&file, "read", path);
    if (status == DMR_SUCCESS)
        registry_adopt();
    else
        registry_discard_incoming();
    return status;
}

static DMRStatus require_file_call(const char *function, const char *path) {
    if (!require_init(function))
        return DMR_ERROR_UNINITIALIZED;
    if (!path) {
        report_error("%s was given NULL", function);
        return DMR_ERROR_ARG_NULL;
    }
    if (registry_has_transfers()) {
        report_once("%s cannot reach the data behind dmr_register_transfer", function);
        return DMR_ERROR_UNSUPPORTED;
    }
    return DMR_SUCCESS;
}

DMRStatus dmr_write_data(char const *path) {
    DMRStatus status = require_file_call(__func__, path);
    return status == DMR_SUCCESS ? data_file_write(path) : status;
}

DMRStatus dmr_read_data(char const *path) {
    if (dmr.phase == PHASE_STAYING || dmr.phase == PHASE_LEAVING) {
        report_once("dmr_read_data cannot be called in redist: the data has already moved on");
        return DMR_ERROR_UNSUPPORTED;
    }
    DMRStatus status = require_file_call(__func__, path);
    return status == DMR_SUCCESS ? data_file_read(path) : status;
}
