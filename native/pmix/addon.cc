// The system's libpmix server, embedded. server.ts describes each function.
#include "attributes.h"
#include "doorman.h"
#include "replies.h"
#include "upcalls.h"

#include <cstring>
#include <dlfcn.h>
#include <unistd.h>

namespace {

void check(Napi::Env env, pmix_status_t status, const char *call) {
    if (status != PMIX_SUCCESS && status != PMIX_OPERATION_SUCCEEDED)
        throw Napi::Error::New(env, std::string(call) + ": " + PMIx_Error_string(status));
}

void start(const Napi::CallbackInfo &args) {
    Dl_info library;
    if (!dladdr(reinterpret_cast<void *>(PMIx_server_init), &library) || !postDoorman(library.dli_fname))
        throw Napi::Error::New(args.Env(), "this libpmix cannot be closed to other users");
    takeSupportQueries(library.dli_fname);
    // Node loads addons privately, but libpmix's own plugins expect to find its symbols.
    dlopen(library.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_GLOBAL);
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

void observe(const Napi::CallbackInfo &args) {
    auto codes = readEach(args[0], [](Napi::Value code) { return code.As<Napi::Number>().Int32Value(); });
    check(args.Env(), observeEvents(codes), "PMIx_Register_event_handler");
}

void releaseAfter(pmix_status_t, void *held) {
    release(held);
}

void raiseEvent(const Napi::CallbackInfo &args) {
    pmix_proc_t source = readProc(args[1]);
    auto attributes = std::make_shared<Attributes>(args[3]);
    void *held = hold(attributes);
    if (PMIx_Notify_event(args[0].As<Napi::Number>(), &source, args[2].As<Napi::Number>().Uint32Value(),
                          attributes->data(), attributes->size(), releaseAfter, held) != PMIX_SUCCESS)
        release(held);
}

void deliverOutput(const Napi::CallbackInfo &args) {
    pmix_proc_t source = readProc(args[0]);
    std::string bytes = readBytes(args[2]);
    pmix_byte_object_t text{bytes.data(), bytes.size()};
    PMIx_server_IOF_deliver(&source, args[1].As<Napi::Number>().Uint32Value(), &text, nullptr, 0, nullptr, nullptr);
}

void registerResources(const Napi::CallbackInfo &args) {
    Attributes attributes(args[0]);
    check(args.Env(), PMIx_server_register_resources(attributes.data(), attributes.size(), nullptr, nullptr),
          "PMIx_server_register_resources");
}

void deregisterResources(const Napi::CallbackInfo &args) {
    Attributes attributes(args[0]);
    check(args.Env(), PMIx_server_deregister_resources(attributes.data(), attributes.size(), nullptr, nullptr),
          "PMIx_server_deregister_resources");
}

void registerSupport(const Napi::CallbackInfo &args) {
    auto keys = readEach(args[1], readText);
    std::vector<char *> names;
    for (auto &key : keys)
        names.push_back(const_cast<char *>(PMIx_Get_attribute_name(key.data())));
    names.push_back(nullptr);
    check(args.Env(), PMIx_Register_attributes(readText(args[0]).data(), names.data()), "PMIx_Register_attributes");
}

Napi::Value locateCpus(const Napi::CallbackInfo &args) {
    auto env = args.Env();
    auto place = Napi::Object::New(env);
    pmix_cpuset_t cpus{};
    pmix_topology_t topology{};
    if (PMIx_Parse_cpuset_string(readText(args[0]).c_str(), &cpus) != PMIX_SUCCESS)
        return place;
    char *locality = nullptr;
    if (PMIx_server_generate_locality_string(&cpus, &locality) == PMIX_SUCCESS && locality)
        place["locality"] = std::string(locality);
    free(locality);

    pmix_device_distance_t *distances = nullptr;
    size_t count = 0;
    if (PMIx_Load_topology(&topology) == PMIX_SUCCESS &&
        PMIx_Compute_distances(&topology, &cpus, nullptr, 0, &distances, &count) == PMIX_SUCCESS && count > 0) {
        pmix_data_array_t array{PMIX_DEVICE_DIST, count, distances};
        pmix_value_t value{PMIX_DATA_ARRAY, {}};
        value.data.darray = &array;
        place["distances"] = copyPacked(value)(env);
        PMIX_DEVICE_DIST_FREE(distances, count);
    }
    PMIx_Cpuset_destruct(&cpus);
    return place;
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
    exports["start"] = Napi::Function::New(env, start);
    exports["registerNamespace"] = Napi::Function::New(env, registerNamespace);
    exports["deregisterNamespace"] = Napi::Function::New(env, deregisterNamespace);
    exports["registerClient"] = Napi::Function::New(env, registerClient);
    exports["readModex"] = Napi::Function::New(env, readModex);
    exports["observe"] = Napi::Function::New(env, observe);
    exports["raiseEvent"] = Napi::Function::New(env, raiseEvent);
    exports["deliverOutput"] = Napi::Function::New(env, deliverOutput);
    exports["registerResources"] = Napi::Function::New(env, registerResources);
    exports["deregisterResources"] = Napi::Function::New(env, deregisterResources);
    exports["registerSupport"] = Napi::Function::New(env, registerSupport);
    exports["locateCpus"] = Napi::Function::New(env, locateCpus);
    return exports;
}

} // namespace

NODE_API_MODULE(pmix, init)
