#include "wish.h"

#include <string.h>

#include "policies.h"
#include "report.h"

void wish_to_json(const Wish *wish, char json[WISH_JSON_SIZE]) {
    static const char *const kinds[] = {"stay", "expand", "shrink", "test", "step", "talp"};
    format_portably(json, WISH_JSON_SIZE,
                    "{\"kind\":\"%s\",\"nodes\":%d,\"ranks\":%d,\"expansions\":%d,\"ranksPerNode\":%d,\"byPolicy\":%s,"
                    "\"bounds\":{\"min\":%d,\"max\":%d,\"stride\":%d,\"preferred\":%d},"
                    "\"efficiency\":%.17g,\"target\":%.17g,\"sensitivity\":%.17g}",
                    kinds[wish->kind], wish->nodes, wish->ranks, wish->expansions, wish->ranks_per_node,
                    wish->by_policy ? "true" : "false", wish->bounds.min, wish->bounds.max, wish->bounds.stride,
                    wish->bounds.preferred, wish->efficiency, settings.target_efficiency, settings.sensitivity);
}

bool wish_stands(const Wish *wish) {
    return wish->kind != WISH_EXPAND && wish->kind != WISH_SHRINK;
}

bool wishes_match(const Wish *a, const Wish *b) {
    return a->kind == b->kind && memcmp(&a->bounds, &b->bounds, sizeof a->bounds) == 0 &&
           (a->kind != WISH_TALP || efficient_size(a->efficiency) == efficient_size(b->efficiency));
}
