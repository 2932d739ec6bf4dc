#include "json.h"

#include <stdio.h>
#include <string.h>

#include "report.h"

static size_t longest_quoted(const char *string) {
    return strlen(string) * strlen("\\u0000") + strlen("\"\",");
}

/** Gives the end of what it wrote. */
static char *quote(char *json, const char *string) {
    *json++ = '"';
    for (const unsigned char *c = (const unsigned char *)string; *c; c++)
        json += sprintf(json, *c < ' ' || *c == '"' || *c == '\\' ? "\\u%04x" : "%c", *c);
    *json++ = '"';
    return json;
}

char *json_string(const char *string) {
    char *json = allocate(longest_quoted(string), 1);
    quote(json, string);
    return json;
}

char *json_strings(int count, char *const strings[]) {
    size_t size = sizeof "[]";
    for (int i = 0; i < count; i++)
        size += longest_quoted(strings[i]);
    char *json = allocate(size, 1), *end = stpcpy(json, "[");
    for (int i = 0; i < count; i++)
        end = quote(stpcpy(end, i ? "," : ""), strings[i]);
    *end = ']';
    return json;
}
