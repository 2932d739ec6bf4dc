// For what libpmix offers no hook: changes its own table of the functions that it calls.
#pragma once

// False if the library does not call that function through its table.
bool replaceImport(const char *libraryPath, const char *name, void *replacement);
