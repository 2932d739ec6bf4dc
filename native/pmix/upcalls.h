// What libpmix asks of its host, passed on to one JavaScript function: (name, request, reply).
#pragma once

#include "values.h"

#include <pmix_server.h>

pmix_server_module_t *connectUpcalls(Napi::Function handler);
void disconnectUpcalls();

// Passes on the events with these codes that libpmix itself raises, as the upcall "observed".
pmix_status_t observeEvents(std::vector<pmix_status_t> codes);

// Runs `work` on JavaScript's thread. It never blocks, so JavaScript may itself wait for libpmix's thread.
bool onJavaScriptThread(std::function<void(Napi::Env, Napi::Function handler)> work);
