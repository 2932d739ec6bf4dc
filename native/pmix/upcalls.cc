#include "upcalls.h"

#include <cstring>

namespace {

Napi::ThreadSafeFunction javaScript;

using Reply = std::function<void(pmix_status_t, Napi::Value result)>;

pmix_status_t ask(const char *name, Fields request, Reply reply) {
    bool queued = onJavaScriptThread([name, request = copyObject(std::move(request)), reply](auto env, auto handler) {
        auto answer = [reply](const Napi::CallbackInfo &args) { reply(args[0].As<Napi::Number>(), args[1]); };
        handler({Napi::String::New(env, name), request(env), Napi::Function::New(env, answer)});
    });
    return queued ? PMIX_SUCCESS : PMIX_ERR_UNREACH;
}

Reply replyWithStatus(pmix_op_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value) {
        if (callback)
            callback(status, context);
    };
}

Reply replyWithBytes(pmix_modex_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        // libpmix reads the bytes later, on its own thread, and then releases them.
        auto *bytes = new std::string;
        if (result.IsBuffer())
            bytes->assign(result.As<Napi::Buffer<char>>().Data(), result.As<Napi::Buffer<char>>().Length());
        auto release = [](void *held) { delete static_cast<std::string *>(held); };
        callback(status, bytes->empty() ? nullptr : bytes->data(), bytes->size(), context, release, bytes);
    };
}

Reply replyWithPublished(pmix_lookup_cbfunc_t callback, void *context) {
    return [=](pmix_status_t status, Napi::Value result) {
        std::vector<pmix_pdata_t> found(result.IsArray() ? result.As<Napi::Array>().Length() : 0);
        for (uint32_t i = 0; i < found.size() && status == PMIX_SUCCESS; i++) {
            auto entry = result.As<Napi::Array>().Get(i).As<Napi::Object>();
            found[i].proc = readProc(entry["proc"]);
            readText(entry["key"]).copy(found[i].key, PMIX_MAX_KEYLEN);
            status = readPacked(entry["packed"], &found[i].value);
        }
        callback(status, found.data(), found.size(), context);
        for (auto &entry : found)
            PMIx_Value_destruct(&entry.value);
    };
}

Copy copyApp(const pmix_app_t &app) {
    return copyObject({{"command", copyText(app.cmd)},
                       {"argv", copyTexts(app.argv)},
                       {"env", copyTexts(app.env)},
                       {"cwd", copyText(app.cwd)},
                       {"count", copyNumber(app.maxprocs)},
                       {"directives", copyEach(app.info, app.ninfo, copyInfo)}});
}

pmix_status_t onConnected(const pmix_proc_t *proc, void *, pmix_info_t[], size_t, pmix_op_cbfunc_t done,
                          void *context) {
    return ask("connected", {{"proc", copyProc(*proc)}}, replyWithStatus(done, context));
}

pmix_status_t onFinalized(const pmix_proc_t *proc, void *, pmix_op_cbfunc_t done, void *context) {
    return ask("finalized", {{"proc", copyProc(*proc)}}, replyWithStatus(done, context));
}

pmix_status_t onAbort(const pmix_proc_t *proc, void *, int status, const char message[], pmix_proc_t[], size_t,
                      pmix_op_cbfunc_t done, void *context) {
    return ask("abort", {{"proc", copyProc(*proc)}, {"status", copyNumber(status)}, {"message", copyText(message)}},
               replyWithStatus(done, context));
}

pmix_status_t onFence(const pmix_proc_t procs[], size_t count, const pmix_info_t[], size_t, char *data, size_t size,
                      pmix_modex_cbfunc_t done, void *context) {
    Fields request{{"procs", copyEach(procs, count, copyProc)}, {"bytes", copyBytes(data, size)}};
    free(data); // libpmix hands the host this buffer to keep.
    return ask("fence", std::move(request), replyWithBytes(done, context));
}

pmix_status_t onModex(const pmix_proc_t *proc, const pmix_info_t[], size_t, pmix_modex_cbfunc_t done, void *context) {
    return ask("modex", {{"proc", copyProc(*proc)}}, replyWithBytes(done, context));
}

pmix_status_t onPublish(const pmix_proc_t *proc, const pmix_info_t info[], size_t count, pmix_op_cbfunc_t done,
                        void *context) {
    return ask("publish", {{"proc", copyProc(*proc)}, {"entries", copyEach(info, count, copyPackedInfo)}},
               replyWithStatus(done, context));
}

pmix_status_t onLookup(const pmix_proc_t *proc, char **keys, const pmix_info_t info[], size_t count,
                       pmix_lookup_cbfunc_t done, void *context) {
    return ask("lookup",
               {{"proc", copyProc(*proc)}, {"keys", copyTexts(keys)}, {"directives", copyEach(info, count, copyInfo)}},
               replyWithPublished(done, context));
}

pmix_status_t onUnpublish(const pmix_proc_t *proc, char **keys, const pmix_info_t[], size_t, pmix_op_cbfunc_t done,
                          void *context) {
    return ask("unpublish", {{"proc", copyProc(*proc)}, {"keys", copyTexts(keys)}}, replyWithStatus(done, context));
}

pmix_status_t onSpawn(const pmix_proc_t *proc, const pmix_info_t info[], size_t count, const pmix_app_t apps[],
                      size_t appCount, pmix_spawn_cbfunc_t done, void *context) {
    return ask("spawn",
               {{"proc", copyProc(*proc)},
                {"directives", copyEach(info, count, copyInfo)},
                {"apps", copyEach(apps, appCount, copyApp)}},
               [=](pmix_status_t status, Napi::Value result) {
                   pmix_nspace_t name{};
                   if (result.IsString())
                       readText(result).copy(name, PMIX_MAX_NSLEN);
                   done(status, name, context);
               });
}

pmix_status_t onConnect(const pmix_proc_t procs[], size_t count, const pmix_info_t[], size_t, pmix_op_cbfunc_t done,
                        void *context) {
    return ask("connect", {{"procs", copyEach(procs, count, copyProc)}}, replyWithStatus(done, context));
}

pmix_status_t onDisconnect(const pmix_proc_t procs[], size_t count, const pmix_info_t[], size_t, pmix_op_cbfunc_t done,
                           void *context) {
    return ask("disconnect", {{"procs", copyEach(procs, count, copyProc)}}, replyWithStatus(done, context));
}

pmix_status_t onJobControl(const pmix_proc_t *proc, const pmix_proc_t[], size_t, const pmix_info_t info[], size_t count,
                           pmix_info_cbfunc_t done, void *context) {
    return ask("jobControl", {{"proc", copyProc(*proc)}, {"directives", copyEach(info, count, copyInfo)}},
               [=](pmix_status_t status, Napi::Value) { done(status, nullptr, 0, context, nullptr, nullptr); });
}

} // namespace

bool onJavaScriptThread(std::function<void(Napi::Env, Napi::Function)> work) {
    return javaScript.NonBlockingCall(std::move(work)) == napi_ok;
}

pmix_server_module_t *connectUpcalls(Napi::Function handler) {
    javaScript = Napi::ThreadSafeFunction::New(handler.Env(), handler, "pmix", 0, 1);
    static pmix_server_module_t module{};
    module.client_connected2 = onConnected;
    module.client_finalized = onFinalized;
    module.abort = onAbort;
    module.fence_nb = onFence;
    module.direct_modex = onModex;
    module.publish = onPublish;
    module.lookup = onLookup;
    module.unpublish = onUnpublish;
    module.spawn = onSpawn;
    module.connect = onConnect;
    module.disconnect = onDisconnect;
    module.job_control = onJobControl;
    return &module;
}

void disconnectUpcalls() {
    javaScript.Release();
}
