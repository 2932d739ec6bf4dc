#include "values.h"

#include <cstring>

namespace {

Copy copyBoolean(bool truth) {
    return [truth](Napi::Env env) { return Napi::Boolean::New(env, truth); };
}

// Strings, truths and numbers. Any other type becomes null.
Copy copyValue(const pmix_value_t &value) {
    switch (value.type) {
    case PMIX_UNDEF: // The standard reads an attribute without a value as true.
        return copyBoolean(true);
    case PMIX_BOOL:
        return copyBoolean(value.data.flag);
    case PMIX_STRING:
        return copyText(value.data.string);
    case PMIX_INT:
    case PMIX_INT32:
    case PMIX_STATUS:
        return copyNumber(value.data.int32);
    case PMIX_UINT8:
    case PMIX_PERSIST:
    case PMIX_DATA_RANGE:
        return copyNumber(value.data.uint8);
    case PMIX_UINT16:
        return copyNumber(value.data.uint16);
    case PMIX_UINT:
    case PMIX_UINT32:
    case PMIX_PROC_RANK:
        return copyNumber(value.data.uint32);
    case PMIX_SIZE:
        return copyNumber(static_cast<double>(value.data.size));
    default:
        return [](Napi::Env env) { return env.Null(); };
    }
}

Fields infoFields(const pmix_info_t &info) {
    return {{"key", copyText(info.key)},
            {"value", copyValue(info.value)},
            {"required", copyBoolean(info.flags & PMIX_INFO_REQD)}};
}

void load(pmix_info_t *info, const char *key, const std::string &type, Napi::Value value) {
    if (type == "string") {
        PMIx_Info_load(info, key, readText(value).c_str(), PMIX_STRING);
    } else if (type == "bool") {
        bool truth = value.ToBoolean();
        PMIx_Info_load(info, key, &truth, PMIX_BOOL);
    } else if (type == "uint16") {
        uint16_t number = value.As<Napi::Number>().Uint32Value();
        PMIx_Info_load(info, key, &number, PMIX_UINT16);
    } else if (type == "uint32" || type == "rank") {
        uint32_t number = value.As<Napi::Number>().Uint32Value();
        PMIx_Info_load(info, key, &number, type == "rank" ? PMIX_PROC_RANK : PMIX_UINT32);
    } else if (type == "proc") {
        pmix_proc_t proc = readProc(value);
        PMIx_Info_load(info, key, &proc, PMIX_PROC);
    } else if (type == "attributes") {
        Attributes nested(value);
        pmix_data_array_t array{PMIX_INFO, nested.size(), nested.data()};
        PMIx_Info_load(info, key, &array, PMIX_DATA_ARRAY);
    } else {
        throw Napi::TypeError::New(value.Env(), "no PMIx type " + type);
    }
}

} // namespace

Copy copyNumber(double number) {
    return [number](Napi::Env env) { return Napi::Number::New(env, number); };
}

Copy copyText(const char *text) {
    return [copy = std::string(text ? text : "")](Napi::Env env) { return Napi::String::New(env, copy); };
}

Copy copyTexts(char **texts) {
    std::vector<Copy> copies;
    for (; texts && *texts; texts++)
        copies.push_back(copyText(*texts));
    return copyList(std::move(copies));
}

Copy copyBytes(const char *bytes, size_t size) {
    return [copy = bytes ? std::string(bytes, size) : std::string()](Napi::Env env) {
        return Napi::Buffer<char>::Copy(env, copy.data(), copy.size());
    };
}

Copy copyProc(const pmix_proc_t &proc) {
    return copyObject({{"namespace", copyText(proc.nspace)}, {"rank", copyNumber(proc.rank)}});
}

Copy copyInfo(const pmix_info_t &info) {
    return copyObject(infoFields(info));
}

Copy copyPackedInfo(const pmix_info_t &info) {
    pmix_data_buffer_t buffer{};
    PMIx_Data_pack(nullptr, &buffer, const_cast<pmix_value_t *>(&info.value), 1, PMIX_VALUE);
    Fields fields = infoFields(info);
    fields.emplace_back("packed", copyBytes(buffer.base_ptr, buffer.bytes_used));
    free(buffer.base_ptr);
    return copyObject(std::move(fields));
}

Copy copyObject(Fields fields) {
    return [fields = std::move(fields)](Napi::Env env) {
        auto object = Napi::Object::New(env);
        for (const auto &[name, field] : fields)
            object[name] = field(env);
        return object;
    };
}

Copy copyList(std::vector<Copy> items) {
    return [items = std::move(items)](Napi::Env env) {
        auto array = Napi::Array::New(env, items.size());
        for (uint32_t i = 0; i < items.size(); i++)
            array[i] = items[i](env);
        return array;
    };
}

std::string readText(Napi::Value value) {
    return value.As<Napi::String>();
}

pmix_proc_t readProc(Napi::Value value) {
    auto object = value.As<Napi::Object>();
    pmix_proc_t proc{};
    readText(object["namespace"]).copy(proc.nspace, PMIX_MAX_NSLEN);
    proc.rank = object.Get("rank").As<Napi::Number>().Uint32Value();
    return proc;
}

pmix_status_t readPacked(Napi::Value bytes, pmix_value_t *value) {
    auto packed = bytes.As<Napi::Buffer<char>>();
    pmix_data_buffer_t buffer{};
    buffer.base_ptr = buffer.unpack_ptr = packed.Data();
    buffer.pack_ptr = packed.Data() + packed.Length();
    buffer.bytes_allocated = buffer.bytes_used = packed.Length();
    int32_t count = 1;
    return PMIx_Data_unpack(nullptr, &buffer, value, &count, PMIX_VALUE);
}

Attributes::Attributes(Napi::Value list) : infos(list.As<Napi::Array>().Length()) {
    for (uint32_t i = 0; i < infos.size(); i++) {
        auto entry = list.As<Napi::Array>().Get(i).As<Napi::Array>();
        load(&infos[i], readText(entry[0u]).c_str(), readText(entry[1u]), entry[2u]);
    }
}

Attributes::~Attributes() {
    for (auto &info : infos)
        PMIx_Value_destruct(&info.value);
}
