// PMIx's values as text, and back.
#pragma once

#include <pmix.h>

// Reads "[!]KEY[=TYPE:VALUE]", where ! marks it as required and a bare key is true. False if the word is no attribute.
bool read_attribute(char *word, pmix_info_t *info);
// Reads a list such as "own:0,child": a namespace (own, child, parent or its name) and perhaps a rank.
size_t read_procs(char *word, pmix_proc_t *procs);
void print_value(const pmix_value_t *value);
void print_attributes(const pmix_info_t *info, size_t count);

extern pmix_proc_t own, child, parent;
