// The system's libpmix server, embedded. server.ts describes each function.
#include "upcalls.h"

#include <cstring>
#include <dlfcn.h>
#include <unistd.h>

namespace {

void check(Napi::Env env, pmix_status_t status, const char *call) {
    if (status != PMIX_SUCCESS && status != PMIX_OPERATION_SUCCEEDED)
        throw Napi::Error::New(env, std::string(call) + ": " + PMIx_Error_string(status));
}

// Node loads addons privately, but libpmix's own plugins expect to find its symbols.
void exposeLibpmix() {
    Dl_info library;
    if (dladdr(reinterpret_cast<void *>(PMIx_server_init), &library))
        dlopen(library.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_GLOBAL);
}

void start(const Napi::CallbackInfo &args) {
    exposeLibpmix();
    Attributes attributes(args[0]);
    auto status = PMIx_server_init(connectUpcalls(args[1].As<Napi::Function>()), attributes.data(), attributes.size());
    if (status != PMIX_SUCCESS)
        disconnectUpcalls();
    check(args.Env(), status, "PMIx_server_init");
}

void registerNamespace(const Napi::CallbackInfo &args) {
    Attributes attributes(args[2]);
    check(args.Env(),
          PMIx_server_register_nspace(readProc(args[0]).nspace, args[1].As<Napi::Number>(), attributes.data(),
                                      attributes.size(), nullptr, nullptr),
          "PMIx_server_register_nspace");
}

void deregisterNamespace(const Napi::CallbackInfo &args) {
    PMIx_server_deregister_nspace(readProc(args[0]).nspace, nullptr, nullptr);
}

Napi::Value registerClient(const Napi::CallbackInfo &args) {
    pmix_proc_t proc = readProc(args[0]);
    check(args.Env(), PMIx_server_register_client(&proc, getuid(), getgid(), nullptr, nullptr, nullptr),
          "PMIx_server_register_client");
    char **environment = nullptr;
    auto status = PMIx_server_setup_fork(&proc, &environment);
    Copy variables = copyTexts(environment);
    for (char **variable = environment; variable && *variable; variable++)
        free(*variable);
    free(environment);
    check(args.Env(), status, "PMIx_server_setup_fork");
    return variables(args.Env());
}

void deliverModex(pmix_status_t status, char *data, size_t size, void *context) {
    onJavaScriptThread([=, bytes = copyBytes(data, size)](Napi::Env env, Napi::Function) {
        std::unique_ptr<Napi::FunctionReference> callback(static_cast<Napi::FunctionReference *>(context));
        callback->Call({Napi::Number::New(env, status), bytes(env)});
    });
}

void readModex(const Napi::CallbackInfo &args) {
    pmix_proc_t proc = readProc(args[0]);
    auto callback = std::make_unique<Napi::FunctionReference>(Napi::Persistent(args[1].As<Napi::Function>()));
    check(args.Env(), PMIx_server_dmodex_request(&proc, deliverModex, callback.get()), "PMIx_server_dmodex_request");
    callback.release(); // deliverModex owns it now.
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
    exports["start"] = Napi::Function::New(env, start);
    exports["registerNamespace"] = Napi::Function::New(env, registerNamespace);
    exports["deregisterNamespace"] = Napi::Function::New(env, deregisterNamespace);
    exports["registerClient"] = Napi::Function::New(env, registerClient);
    exports["readModex"] = Napi::Function::New(env, readModex);
    return exports;
}

} // namespace

NODE_API_MODULE(pmix, init)
