// From JavaScript's values to libpmix's.
#pragma once

#include <napi.h>
#include <pmix.h>

#include <memory>
#include <string>
#include <vector>

std::string readText(Napi::Value value);
std::string readBytes(Napi::Value value);
pmix_proc_t readProc(Napi::Value value);
// Undoes copyPacked.
pmix_status_t readPacked(Napi::Value text, pmix_value_t *value);

template <typename Read> auto readEach(Napi::Value list, Read read) {
    std::vector<decltype(read(list))> items;
    for (uint32_t i = 0; list.IsArray() && i < list.As<Napi::Array>().Length(); i++)
        items.push_back(read(list.As<Napi::Array>().Get(i)));
    return items;
}

// The attributes that a JavaScript list of [key, type, value] describes. Anything but a list stands for none.
class Attributes {
public:
    explicit Attributes(Napi::Value list);
    Attributes(const Attributes &) = delete;
    ~Attributes();
    pmix_info_t *data() { return infos.empty() ? nullptr : infos.data(); }
    size_t size() const { return infos.size(); }

private:
    std::vector<pmix_info_t> infos;
};
