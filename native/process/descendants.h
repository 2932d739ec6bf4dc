#pragma once

// Signals every descendant of this process, whatever session or group it has moved to.
void signal_descendants(int signal);
