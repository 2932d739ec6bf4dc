// What a check asks of the agent.
#pragma once

#include "settings.h"

typedef enum { WISH_STAY, WISH_EXPAND, WISH_SHRINK, WISH_TEST, WISH_STEP, WISH_TALP } WishKind;

typedef struct {
    WishKind kind;
    // To add or to remove. A shrink gives just one of the three, and an expansion may leave out the ranks.
    int nodes;
    int ranks;
    int expansions;
    int ranks_per_node; // On any node that is added.
    bool by_policy;
    Bounds bounds;
    double efficiency;
} Wish;

enum { WISH_JSON_SIZE = 512 };

void wish_to_json(const Wish *wish, char json[WISH_JSON_SIZE]);
/** A standing wish stays with the controller, which says when it would be granted. Others are answered once. */
bool wish_stands(const Wish *wish);
/** For standing wishes: whether the controller would answer both alike. */
bool wishes_match(const Wish *a, const Wish *b);
