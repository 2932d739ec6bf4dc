// Conversions between libpmix's values and JavaScript's.
#pragma once

#include <napi.h>
#include <pmix.h>
#include <pmix_server.h>

#include <functional>
#include <string>
#include <utility>
#include <vector>

// A value that was copied on libpmix's thread, and is built later on JavaScript's.
using Copy = std::function<Napi::Value(Napi::Env)>;
using Fields = std::vector<std::pair<std::string, Copy>>;

Copy copyNumber(double number);
Copy copyText(const char *text);
Copy copyTexts(char **texts);
Copy copyBytes(const char *bytes, size_t size);
Copy copyProc(const pmix_proc_t &proc);
Copy copyInfo(const pmix_info_t &info);
// As copyInfo, and with the value also packed, so that one of any type can be handed back later.
Copy copyPackedInfo(const pmix_info_t &info);
Copy copyObject(Fields fields);
Copy copyList(std::vector<Copy> items);

template <typename Item> Copy copyEach(const Item *items, size_t count, Copy (*copy)(const Item &)) {
    std::vector<Copy> copies;
    for (size_t i = 0; items && i < count; i++)
        copies.push_back(copy(items[i]));
    return copyList(std::move(copies));
}

std::string readText(Napi::Value value);
pmix_proc_t readProc(Napi::Value value);
pmix_status_t readPacked(Napi::Value bytes, pmix_value_t *value);

// The attributes that a JavaScript list of [key, type, value] describes.
class Attributes {
public:
    explicit Attributes(Napi::Value list);
    Attributes(const Attributes &) = delete;
    ~Attributes();
    pmix_info_t *data() { return infos.data(); }
    size_t size() const { return infos.size(); }

private:
    std::vector<pmix_info_t> infos;
};
