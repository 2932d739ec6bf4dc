// Strings as JSON, for the caller to free.
#pragma once

char *json_string(const char *string);
char *json_strings(int count, char *const strings[]);
