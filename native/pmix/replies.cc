#include "replies.h"

#include "attributes.h"

namespace {

// Deregistering nothing is the one public call that only crosses to libpmix's thread and calls back.
void onPmixThread(std::function<void()> work) {
    auto run = [](pmix_status_t, void *held) {
        std::unique_ptr<std::function<void()>> work(static_cast<std::function<void()> *>(held));
        (*work)();
    };
    PMIx_server_deregister_resources(nullptr, 0, run, new std::function<void()>(std::move(work)));
}

} // namespace

void release(void *held) {
    delete static_cast<std::shared_ptr<void> *>(held);
}

Reply replyWithStatus(pmix_op_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value) {
        if (callback)
            onPmixThread([=] { callback(status, context); });
    };
}

Reply replyWithBytes(pmix_modex_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        auto bytes = std::make_shared<std::string>(readBytes(result));
        onPmixThread([=] {
            callback(status, bytes->empty() ? nullptr : bytes->data(), bytes->size(), context, release, hold(bytes));
        });
    };
}

Reply replyWithAttributes(pmix_info_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        auto attributes = std::make_shared<Attributes>(result);
        onPmixThread(
            [=] { callback(status, attributes->data(), attributes->size(), context, release, hold(attributes)); });
    };
}

Reply replyWithPublished(pmix_lookup_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        auto found = readEach(result, [](Napi::Value item) {
            auto entry = item.As<Napi::Object>();
            pmix_pdata_t published{readProc(entry["proc"]), {}, {}};
            readText(entry["key"]).copy(published.key, PMIX_MAX_KEYLEN);
            readPacked(entry["packed"], &published.value);
            return published;
        });
        onPmixThread([=]() mutable {
            callback(status, found.data(), found.size(), context);
            for (auto &entry : found)
                PMIx_Value_destruct(&entry.value);
        });
    };
}

Reply replyWithNamespace(pmix_spawn_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        pmix_proc_t child{};
        if (result.IsString())
            readText(result).copy(child.nspace, PMIX_MAX_NSLEN);
        onPmixThread([=]() mutable { callback(status, child.nspace, context); });
    };
}

Reply replyWithProc(pmix_tool_connection_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        pmix_proc_t proc = result.IsObject() ? readProc(result) : pmix_proc_t{};
        onPmixThread([=]() mutable { callback(status, &proc, context); });
    };
}
