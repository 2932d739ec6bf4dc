// What libpmix asks of its host, passed on to one JavaScript function: (name, request, reply).
#pragma once

#include "values.h"

pmix_server_module_t *connectUpcalls(Napi::Function handler);
void disconnectUpcalls();

// Runs `work` on JavaScript's thread. It never blocks, so JavaScript may itself wait for libpmix's thread.
bool onJavaScriptThread(std::function<void(Napi::Env, Napi::Function handler)> work);
