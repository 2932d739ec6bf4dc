#include "attributes.h"

#include <map>

namespace {

template <typename Number, pmix_data_type_t type> void loadNumber(pmix_value_t *into, Napi::Value value) {
    auto number = static_cast<Number>(value.ToNumber().DoubleValue());
    PMIx_Value_load(into, &number, type);
}

// libpmix copies the items, and all that they point to.
void loadArray(pmix_value_t *into, pmix_data_type_t type, size_t count, void *items) {
    pmix_data_array_t array{type, count, count ? items : nullptr};
    PMIx_Value_load(into, &array, PMIX_DATA_ARRAY);
}

void loadTexts(pmix_value_t *into, Napi::Value value) {
    auto texts = readEach(value, readText);
    std::vector<char *> pointers;
    for (auto &text : texts)
        pointers.push_back(text.data());
    loadArray(into, PMIX_STRING, pointers.size(), pointers.data());
}

void loadProcTable(pmix_value_t *into, Napi::Value value) {
    std::vector<std::unique_ptr<std::string>> texts;
    auto keep = [&](Napi::Value text) {
        return texts.emplace_back(std::make_unique<std::string>(readText(text)))->data();
    };
    auto rows = readEach(value, [&](Napi::Value entry) {
        auto row = entry.As<Napi::Object>();
        auto number = [&](const char *name) { return row.Get(name).As<Napi::Number>().Int32Value(); };
        return pmix_proc_info_t{readProc(row["proc"]), keep(row["node"]),
                                keep(row["program"]),  number("pid"),
                                number("exitCode"),    static_cast<pmix_proc_state_t>(number("state"))};
    });
    loadArray(into, PMIX_PROC_INFO, rows.size(), rows.data());
}

void loadGeometries(pmix_value_t *into, Napi::Value value) {
    struct Device {
        std::string id, name;
        std::vector<uint32_t> point;
        pmix_coord_t coordinates;
    };
    auto devices = readEach(value, [](Napi::Value entry) {
        auto device = entry.As<Napi::Object>();
        auto point = readEach(device["point"], [](Napi::Value number) { return number.ToNumber().Uint32Value(); });
        return Device{readText(device["id"]), readText(device["name"]), point, {}};
    });
    std::vector<pmix_geometry_t> geometries;
    for (auto &device : devices) {
        device.coordinates = {PMIX_COORD_LOGICAL_VIEW, device.point.data(), device.point.size()};
        geometries.push_back({0, device.id.data(), device.name.data(), &device.coordinates, 1});
    }
    loadArray(into, PMIX_GEOMETRY, geometries.size(), geometries.data());
}

using Load = void (*)(pmix_value_t *, Napi::Value);

const std::map<std::string, Load> loaders{
    {"bool", loadNumber<bool, PMIX_BOOL>},
    {"int", loadNumber<int, PMIX_INT>},
    {"uint16", loadNumber<uint16_t, PMIX_UINT16>},
    {"uint32", loadNumber<uint32_t, PMIX_UINT32>},
    {"uint64", loadNumber<uint64_t, PMIX_UINT64>},
    {"size", loadNumber<size_t, PMIX_SIZE>},
    {"float", loadNumber<float, PMIX_FLOAT>},
    {"time", loadNumber<time_t, PMIX_TIME>},
    {"rank", loadNumber<pmix_rank_t, PMIX_PROC_RANK>},
    {"status", loadNumber<pmix_status_t, PMIX_STATUS>},
    {"linkState", loadNumber<pmix_link_state_t, PMIX_LINK_STATE>},
    {"strings", loadTexts},
    {"procTable", loadProcTable},
    {"packed", [](pmix_value_t *into, Napi::Value value) { readPacked(value, into); }},
    {"string",
     [](pmix_value_t *into, Napi::Value value) { PMIx_Value_load(into, readText(value).c_str(), PMIX_STRING); }},
    {"bytes",
     [](pmix_value_t *into, Napi::Value value) {
         std::string bytes = readBytes(value);
         pmix_byte_object_t object{bytes.data(), bytes.size()};
         PMIx_Value_load(into, &object, PMIX_BYTE_OBJECT);
     }},
    {"proc",
     [](pmix_value_t *into, Napi::Value value) {
         pmix_proc_t proc = readProc(value);
         PMIx_Value_load(into, &proc, PMIX_PROC);
     }},
    {"procs",
     [](pmix_value_t *into, Napi::Value value) {
         auto procs = readEach(value, readProc);
         loadArray(into, PMIX_PROC, procs.size(), procs.data());
     }},
    {"geometries", loadGeometries},
    {"attributes",
     [](pmix_value_t *into, Napi::Value value) {
         Attributes nested(value);
         loadArray(into, PMIX_INFO, nested.size(), nested.data());
     }},
};

} // namespace

std::string readText(Napi::Value value) {
    return value.As<Napi::String>();
}

std::string readBytes(Napi::Value value) {
    if (!value.IsTypedArray() || value.As<Napi::Uint8Array>().ByteLength() == 0)
        return {};
    auto bytes = value.As<Napi::Uint8Array>();
    return {reinterpret_cast<const char *>(bytes.Data()), bytes.ByteLength()};
}

pmix_proc_t readProc(Napi::Value value) {
    auto object = value.As<Napi::Object>();
    pmix_proc_t proc{};
    readText(object["namespace"]).copy(proc.nspace, PMIX_MAX_NSLEN);
    proc.rank = object.Get("rank").As<Napi::Number>().Uint32Value();
    return proc;
}

pmix_status_t readPacked(Napi::Value text, pmix_value_t *value) {
    std::u16string characters = text.As<Napi::String>();
    std::string packed(characters.begin(), characters.end());
    pmix_data_buffer_t buffer{};
    buffer.base_ptr = buffer.unpack_ptr = packed.data();
    buffer.pack_ptr = packed.data() + packed.size();
    buffer.bytes_allocated = buffer.bytes_used = packed.size();
    int32_t count = 1;
    return PMIx_Data_unpack(nullptr, &buffer, value, &count, PMIX_VALUE);
}

Attributes::Attributes(Napi::Value list) : infos(list.IsArray() ? list.As<Napi::Array>().Length() : 0) {
    for (uint32_t i = 0; i < infos.size(); i++) {
        auto entry = list.As<Napi::Array>().Get(i).As<Napi::Array>();
        auto loader = loaders.find(readText(entry[1u]));
        if (loader == loaders.end())
            throw Napi::TypeError::New(list.Env(), "no PMIx type " + readText(entry[1u]));
        readText(entry[0u]).copy(infos[i].key, PMIX_MAX_KEYLEN);
        loader->second(&infos[i].value, entry[2u]);
    }
}

Attributes::~Attributes() {
    for (auto &info : infos)
        PMIx_Value_destruct(&info.value);
}
