// Answers to libpmix. Each is read on JavaScript's thread, and given on libpmix's: many of its callbacks take no lock.
#pragma once

#include <napi.h>
#include <pmix_server.h>

#include <functional>

using Reply = std::function<void(pmix_status_t, Napi::Value result)>;

Reply replyWithStatus(pmix_op_cbfunc_t callback, void *context);
Reply replyWithBytes(pmix_modex_cbfunc_t callback, void *context);
Reply replyWithAttributes(pmix_info_cbfunc_t callback, void *context);
Reply replyWithPublished(pmix_lookup_cbfunc_t callback, void *context);
Reply replyWithNamespace(pmix_spawn_cbfunc_t callback, void *context);
Reply replyWithProc(pmix_tool_connection_cbfunc_t callback, void *context);

// Keeps a value alive for libpmix, which later passes the result to `release`.
template <typename Value> void *hold(std::shared_ptr<Value> value) {
    return new std::shared_ptr<void>(std::move(value));
}
void release(void *held);
