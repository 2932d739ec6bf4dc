// What libpmix asks of its host, passed on to one JavaScript function: (name, request, reply).
#pragma once

#include "values.h"

#include <pmix_server.h>

pmix_server_module_t *connectUpcalls(Napi::Function handler);
void disconnectUpcalls();

// libpmix 4.2 crashes when it answers a query for supported attributes, so those come to the host as well.
void takeSupportQueries(const char *libraryPath);

// Passes on the events with these codes that libpmix itself raises, as the upcall "observed".
pmix_status_t observeEvents(std::vector<pmix_status_t> codes);

// Runs `work` on JavaScript's thread. It never blocks, so JavaScript may itself wait for libpmix's thread.
bool onJavaScriptThread(std::function<void(Napi::Env, Napi::Function handler)> work);
