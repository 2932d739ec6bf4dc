// spawn: the old and the new world overlap, joined by an intercommunicator.
#pragma once

/** The old world, before `redist`. */
void spawn_connect(const char *port);
/** The old world, after its hooks. */
void spawn_depart(void);
/** The new world. Returns when `restart` may begin. */
void spawn_arrive(const char *port);
/** The new world, after `restart`. */
void spawn_disconnect(void);
