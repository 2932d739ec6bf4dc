#include "registry.h"

#include <string.h>

#include "checksum.h"
#include "report.h"

Registry registry;

static const int *counter;
static int counter_on_arrival;
static bool just_arrived;

static DMRStatus refuse(const char *function, DMRStatus status, const char *why) {
    report_error("%s: %s", function, why);
    return status;
}

static DMRStatus add(const char *function, Item item) {
    if (dmr.phase != PHASE_UNINITIALIZED)
        return refuse(function, DMR_ERROR_UNSUPPORTED, "register data before dmr_init, where new ranks receive it");
    if (item.kind == ITEM_TRANSFER ? !item.move : !item.address)
        return refuse(function, DMR_ERROR_ARG_NULL, "its first argument is NULL");
    if (item.length < 0 || item.element_size == 0 || (uint64_t)item.length > INT64_MAX / item.element_size)
        return refuse(function, DMR_ERROR_BAD_ARGS, "the length or the size is out of range");
    FOR_EACH_ITEM(other) {
        if (item.kind != ITEM_TRANSFER && other->kind != ITEM_TRANSFER && other->address == item.address)
            return refuse(function, DMR_ERROR_BAD_ARGS, "that address is already registered");
    }
    Item *items = realloc(registry.items, (registry.count + 1) * sizeof item);
    if (!items)
        return refuse(function, DMR_ERROR_OUT_OF_MEM, "out of memory");
    registry.items = items;
    items[registry.count++] = item;
    return DMR_SUCCESS;
}

DMRStatus dmr_register_block(void *pointer, int64_t length, size_t element_size) {
    return add(__func__, (Item){ITEM_ARRAY, pointer, length, .element_size = element_size});
}

DMRStatus dmr_register_block_cyclic(void *pointer, int64_t length, size_t element_size, int64_t block) {
    if (block < 1)
        return refuse(__func__, DMR_ERROR_BAD_ARGS, "the block must be at least 1");
    return add(__func__, (Item){ITEM_ARRAY, pointer, length, block, .element_size = element_size});
}

DMRStatus dmr_register_value(void *value, size_t size) {
    return add(__func__, (Item){ITEM_VALUE, value, 1, .element_size = size});
}

DMRStatus dmr_register_counter(int *address) {
    if (counter)
        return refuse(__func__, DMR_ERROR_BAD_ARGS, "there is one counter; register others with dmr_register_value");
    DMRStatus status = add(__func__, (Item){ITEM_VALUE, address, 1, .element_size = sizeof *address});
    if (status == DMR_SUCCESS)
        counter = address;
    return status;
}

DMRStatus dmr_register_transfer(DMRTransferFn move, void *context) {
    return add(__func__, (Item){ITEM_TRANSFER, context, .element_size = 1, .move = move});
}

Distribution item_distribution(const Item *item, int ranks) {
    return (Distribution){item->length, item->block, ranks};
}

void *item_data(const Item *item) {
    return item->kind == ITEM_ARRAY ? *(void **)item->address : item->address;
}

void registry_allocate_missing(void) {
    FOR_EACH_ITEM(item) {
        if (item->kind == ITEM_ARRAY && !item_data(item))
            *(void **)item->address =
                allocate(local_count(item_distribution(item, dmr.world.ranks), dmr.rank), item->element_size);
    }
}

void registry_adopt(void) {
    FOR_EACH_ITEM(item) {
        if (item->kind == ITEM_ARRAY) {
            void *previous = item_data(item);
            *(void **)item->address = item->incoming;
            item->incoming = previous;
        } else if (item->kind == ITEM_VALUE) {
            memcpy(item->address, item->incoming, item->element_size);
        }
    }
    registry_discard_incoming();
}

void registry_discard_incoming(void) {
    FOR_EACH_ITEM(item) {
        free(item->incoming);
        item->incoming = NULL;
    }
}

bool registry_has_transfers(void) {
    FOR_EACH_ITEM(item) {
        if (item->kind == ITEM_TRANSFER)
            return true;
    }
    return false;
}

uint64_t registry_fingerprint(void) {
    uint64_t fingerprint = 0;
    FOR_EACH_ITEM(item) {
        uint64_t shape[] = {item->kind, item->length, item->block, item->element_size};
        fingerprint += checksum(shape, item - registry.items, 1, sizeof shape);
    }
    return fingerprint;
}

int registry_counter(void) {
    return counter ? *counter : 0;
}

void registry_note_arrival(void) {
    just_arrived = counter != NULL;
    counter_on_arrival = registry_counter();
}

bool registry_repeats_check(void) {
    bool repeats = just_arrived && *counter == counter_on_arrival;
    just_arrived = false;
    return repeats;
}
