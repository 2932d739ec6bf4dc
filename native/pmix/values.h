// From libpmix's values to JavaScript's.
#pragma once

#include <napi.h>
#include <pmix.h>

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
// A value of any type as text, one character for each byte, so that it can travel and be handed back later.
Copy copyPacked(const pmix_value_t &value);
// As copyInfo, and with the value also packed.
Copy copyPackedInfo(const pmix_info_t &info);
Copy copyObject(Fields fields);
Copy copyList(std::vector<Copy> items);

template <typename Item> Copy copyEach(const Item *items, size_t count, Copy (*copy)(const Item &)) {
    std::vector<Copy> copies;
    for (size_t i = 0; items && i < count; i++)
        copies.push_back(copy(items[i]));
    return copyList(std::move(copies));
}
