// libpmix listens on a TCP port of the loopback interface, and believes the user id that a caller claims.
// The doorman asks the kernel instead, before libpmix reads a byte.
#pragma once

// From now on, libpmix accepts connections of this process's user only. False if that cannot be arranged.
bool postDoorman(const char *libraryPath);
