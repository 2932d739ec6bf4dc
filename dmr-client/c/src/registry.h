// The data that the program has registered.
#pragma once

#include "distribution.h"
#include "state.h"

// Files store these numbers.
typedef enum { ITEM_ARRAY = 1, ITEM_VALUE = 2, ITEM_TRANSFER = 3 } ItemKind;

typedef struct {
    ItemKind kind;
    void *address; // Of an array's pointer, of a value, or a transfer's context.
    int64_t length;
    int64_t block;
    size_t element_size; // A value is one element.
    DMRTransferFn move;
    void *incoming; // Received or read, but not yet the program's.
} Item;

typedef struct {
    Item *items;
    int count;
} Registry;

extern Registry registry;

#define FOR_EACH_ITEM(item) for (Item *item = registry.items; item != registry.items + registry.count; item++)

Distribution item_distribution(const Item *item, int ranks);
/** This rank's part of an array, or a value. */
void *item_data(const Item *item);

void registry_allocate_missing(void);
/** Puts all incoming data in place of the program's. */
void registry_adopt(void);
void registry_discard_incoming(void);

bool registry_has_transfers(void);
/** Equal in processes that registered the same shapes. */
uint64_t registry_fingerprint(void);

/** 0 if none is registered. */
int registry_counter(void);
void registry_note_arrival(void);
/** True once: for a new rank's first check, if the counter is still what it was at the check that started the rank. */
bool registry_repeats_check(void);
