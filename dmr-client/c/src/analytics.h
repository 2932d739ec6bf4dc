#pragma once

/** Makes this the latest event, and prints it if that is asked for. Both strings must last. */
void analytics_note(const char *function, const char *event);
void analytics_note_efficiency(double efficiency);
