#include "values.h"

#include <cstring>

namespace {

Copy copyBoolean(bool truth) {
    return [truth](Napi::Env env) { return Napi::Boolean::New(env, truth); };
}

Copy copyNull() {
    return [](Napi::Env env) { return env.Null(); };
}

// The types that server.ts lists for a directive. Any other becomes null.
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
    case PMIX_PID:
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
    case PMIX_UINT64:
        return copyNumber(static_cast<double>(value.data.uint64));
    case PMIX_INT64:
        return copyNumber(static_cast<double>(value.data.int64));
    case PMIX_BYTE_OBJECT:
        return copyBytes(value.data.bo.bytes, value.data.bo.size);
    case PMIX_PROC:
        return value.data.proc ? copyEach(value.data.proc, 1, copyProc) : copyNull();
    case PMIX_DATA_ARRAY:
        if (!value.data.darray || value.data.darray->type != PMIX_PROC)
            return copyNull();
        return copyEach(static_cast<pmix_proc_t *>(value.data.darray->array), value.data.darray->size, copyProc);
    case PMIX_ENVAR:
        return copyObject({{"name", copyText(value.data.envar.envar)},
                           {"text", copyText(value.data.envar.value)},
                           {"separator", copyText(std::string(1, value.data.envar.separator).c_str())}});
    default:
        return copyNull();
    }
}

Fields infoFields(const pmix_info_t &info) {
    return {{"key", copyText(info.key)},
            {"value", copyValue(info.value)},
            {"required", copyBoolean(info.flags & PMIX_INFO_REQD)}};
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

Copy copyPacked(const pmix_value_t &value) {
    pmix_data_buffer_t buffer{};
    PMIx_Data_pack(nullptr, &buffer, const_cast<pmix_value_t *>(&value), 1, PMIX_VALUE);
    auto *bytes = reinterpret_cast<unsigned char *>(buffer.base_ptr);
    std::u16string text(bytes, bytes + buffer.bytes_used);
    free(buffer.base_ptr);
    return [text = std::move(text)](Napi::Env env) { return Napi::String::New(env, text); };
}

Copy copyPackedInfo(const pmix_info_t &info) {
    Fields fields = infoFields(info);
    fields.emplace_back("packed", copyPacked(info.value));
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
