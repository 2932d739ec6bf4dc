// Messages to the user, and text that does not depend on the program's locale.
#pragma once

#include <locale.h>
#include <stddef.h>

#define PRINTF_LIKE(position) __attribute__((format(printf, position, position + 1)))

PRINTF_LIKE(1) void report_error(const char *format, ...);
/** For what every rank knows: only rank 0 says it, and never twice in a row. */
PRINTF_LIKE(1) void report_once(const char *format, ...);
/** Reports, and ends the whole job. */
PRINTF_LIKE(1) _Noreturn void die(const char *format, ...);
/** Prints if DMR_DEBUG_LEVEL asks for it. */
PRINTF_LIKE(1) void trace(const char *format, ...);

/** Zeroed memory, never NULL. */
void *allocate(size_t count, size_t size);

/** Numbers that programs read have a decimal point, even where people write a comma. */
locale_t portable_locale(void);
PRINTF_LIKE(3) void format_portably(char *text, size_t size, const char *format, ...);
