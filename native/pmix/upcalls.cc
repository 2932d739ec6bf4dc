#include "upcalls.h"

#include "imports.h"
#include "replies.h"

#include <cstring>

namespace {

using Proc = const pmix_proc_t;
using Info = const pmix_info_t;

Napi::ThreadSafeFunction javaScript;
pmix_server_module_t module{};

// Every request carries its directives.
pmix_status_t ask(const char *name, Info *info, size_t count, Fields request, Reply reply) {
    request.emplace_back("directives", copyEach(info, count, copyInfo));
    bool queued = onJavaScriptThread([name, request = copyObject(std::move(request)), reply](auto env, auto handler) {
        auto answer = [reply](const Napi::CallbackInfo &args) { reply(args[0].As<Napi::Number>(), args[1]); };
        handler({Napi::String::New(env, name), request(env), Napi::Function::New(env, answer)});
    });
    return queued ? PMIX_SUCCESS : PMIX_ERR_UNREACH;
}

// For requests that must succeed at once: libpmix 4.2 frees a pull before a later answer, and deadlocks on an event's.
pmix_status_t tell(const char *name, Info *info, size_t count, Fields request) {
    ask(name, info, count, std::move(request), replyWithStatus(nullptr, nullptr));
    return PMIX_OPERATION_SUCCEEDED;
}

Fields::value_type from(Proc *proc) {
    return {"proc", copyProc(*proc)};
}

Fields::value_type about(Proc *procs, size_t count) {
    return {"procs", copyEach(procs, count, copyProc)};
}

Copy copyApp(const pmix_app_t &app) {
    return copyObject({{"command", copyText(app.cmd)},
                       {"argv", copyTexts(app.argv)},
                       {"env", copyTexts(app.env)},
                       {"cwd", copyText(app.cwd)},
                       {"count", copyNumber(app.maxprocs)},
                       {"directives", copyEach(app.info, app.ninfo, copyInfo)}});
}

Copy copyQuery(const pmix_query_t &query) {
    return copyObject(
        {{"keys", copyTexts(query.keys)}, {"qualifiers", copyEach(query.qualifiers, query.nqual, copyInfo)}});
}

void addProcessUpcalls() {
    module.client_connected2 = [](Proc *proc, void *, pmix_info_t *, size_t, auto done, void *context) {
        return ask("connected", nullptr, 0, {from(proc)}, replyWithStatus(done, context));
    };
    module.client_finalized = [](Proc *proc, void *, auto done, void *context) {
        return ask("finalized", nullptr, 0, {from(proc)}, replyWithStatus(done, context));
    };
    module.tool_connected = [](pmix_info_t *info, size_t n, auto done, void *context) {
        ask("toolConnected", info, n, {}, replyWithProc(done, context));
    };
    module.abort = [](Proc *proc, void *, int status, const char *message, pmix_proc_t *procs, size_t count, auto done,
                      void *context) {
        return ask("abort", nullptr, 0,
                   {from(proc), about(procs, count), {"status", copyNumber(status)}, {"message", copyText(message)}},
                   replyWithStatus(done, context));
    };
    module.spawn = [](Proc *proc, Info *info, size_t n, const pmix_app_t *apps, size_t count, auto done,
                      void *context) {
        return ask("spawn", info, n, {from(proc), {"apps", copyEach(apps, count, copyApp)}},
                   replyWithNamespace(done, context));
    };
    module.job_control = [](Proc *proc, Proc *procs, size_t count, Info *info, size_t n, auto done, void *context) {
        return ask("jobControl", info, n, {from(proc), about(procs, count)}, replyWithAttributes(done, context));
    };
    module.iof_pull = [](Proc *procs, size_t count, Info *info, size_t n, auto channels, auto, void *) {
        return tell("pull", info, n, {about(procs, count), {"channels", copyNumber(channels)}});
    };
    module.push_stdin = [](Proc *, Proc *procs, size_t count, Info *info, size_t n, const pmix_byte_object_t *text,
                           auto done, void *context) {
        return ask("push", info, n,
                   {about(procs, count), {"bytes", text ? copyBytes(text->bytes, text->size) : copyBytes(nullptr, 0)}},
                   replyWithStatus(done, context));
    };
}

void addExchangeUpcalls() {
    module.fence_nb = [](Proc *procs, size_t count, Info *info, size_t n, char *data, size_t size, auto done,
                         void *context) {
        Fields request{about(procs, count), {"bytes", copyBytes(data, size)}};
        free(data); // Unlike any other argument it is the host's: libpmix 4.2 and 5 never free it, and later ones say
                    // so.
        return ask("fence", info, n, std::move(request), replyWithBytes(done, context));
    };
    module.connect = [](Proc *procs, size_t count, Info *info, size_t n, auto done, void *context) {
        return ask("connect", info, n, {about(procs, count)}, replyWithStatus(done, context));
    };
    module.disconnect = [](Proc *procs, size_t count, Info *info, size_t n, auto done, void *context) {
        return ask("disconnect", info, n, {about(procs, count)}, replyWithStatus(done, context));
    };
    module.group = [](auto operation, char *name, Proc *procs, size_t count, Info *info, size_t n, auto done,
                      void *context) {
        return ask(operation == PMIX_GROUP_CONSTRUCT ? "construct" : "destruct", info, n,
                   {about(procs, count), {"group", copyText(name)}}, replyWithAttributes(done, context));
    };
    module.direct_modex = [](Proc *proc, Info *info, size_t n, auto done, void *context) {
        return ask("modex", info, n, {from(proc)}, replyWithBytes(done, context));
    };
    module.publish = [](Proc *proc, Info *info, size_t n, auto done, void *context) {
        return ask("publish", nullptr, 0, {from(proc), {"entries", copyEach(info, n, copyPackedInfo)}},
                   replyWithStatus(done, context));
    };
    module.lookup = [](Proc *proc, char **keys, Info *info, size_t n, auto done, void *context) {
        return ask("lookup", info, n, {from(proc), {"keys", copyTexts(keys)}}, replyWithPublished(done, context));
    };
    module.unpublish = [](Proc *proc, char **keys, Info *info, size_t n, auto done, void *context) {
        return ask("unpublish", info, n, {from(proc), {"keys", copyTexts(keys)}}, replyWithStatus(done, context));
    };
    module.notify_event = [](auto code, Proc *proc, auto range, pmix_info_t *info, size_t n, auto, void *) {
        return tell("notify", nullptr, 0,
                    {from(proc),
                     {"code", copyNumber(code)},
                     {"range", copyNumber(range)},
                     {"entries", copyEach<pmix_info_t>(info, n, copyPackedInfo)}});
    };
}

void addResourceUpcalls() {
    module.query = [](pmix_proc_t *, pmix_query_t *queries, size_t count, auto done, void *context) {
        return ask("query", nullptr, 0, {{"queries", copyEach<pmix_query_t>(queries, count, copyQuery)}},
                   replyWithAttributes(done, context));
    };
    module.allocate = [](Proc *proc, auto action, Info *info, size_t n, auto done, void *context) {
        return ask("allocate", info, n, {from(proc), {"action", copyNumber(action)}},
                   replyWithAttributes(done, context));
    };
    module.fabric = [](Proc *, auto, Info *, size_t, auto done, void *context) {
        return ask("fabric", nullptr, 0, {}, replyWithAttributes(done, context));
    };
}

} // namespace

bool onJavaScriptThread(std::function<void(Napi::Env, Napi::Function)> work) {
    return javaScript.NonBlockingCall(std::move(work)) == napi_ok;
}

pmix_server_module_t *connectUpcalls(Napi::Function handler) {
    javaScript = Napi::ThreadSafeFunction::New(handler.Env(), handler, "pmix", 0, 1);
    addProcessUpcalls();
    addExchangeUpcalls();
    addResourceUpcalls();
    return &module;
}

void takeSupportQueries(const char *libraryPath) {
    decltype(&PMIx_Query_info_nb) query = [](pmix_query_t *queries, size_t count, auto done, void *context) {
        for (size_t i = 0; i < count; i++)
            if (queries[i].keys && queries[i].keys[0] && strcmp(queries[i].keys[0], PMIX_QUERY_ATTRIBUTE_SUPPORT) == 0)
                return module.query(nullptr, queries, count, done, context);
        return PMIx_Query_info_nb(queries, count, done, context);
    };
    replaceImport(libraryPath, "PMIx_Query_info_nb", reinterpret_cast<void *>(query));
}

void disconnectUpcalls() {
    javaScript.Release();
}

pmix_status_t observeEvents(std::vector<pmix_status_t> codes) {
    auto observe = [](size_t, pmix_status_t code, Proc *proc, pmix_info_t *info, size_t n, pmix_info_t *, size_t,
                      pmix_event_notification_cbfunc_fn_t done, void *context) {
        tell("observed", info, n, {from(proc), {"code", copyNumber(code)}});
        if (done)
            done(PMIX_SUCCESS, nullptr, 0, nullptr, nullptr, context);
    };
    return std::min(PMIx_Register_event_handler(codes.data(), codes.size(), nullptr, 0, observe, nullptr, nullptr),
                    PMIX_SUCCESS);
}
