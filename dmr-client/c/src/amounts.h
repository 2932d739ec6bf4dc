// How much the next resize adds or removes, as rank 0 has set it.
#pragma once

#include "wish.h"

Wish amounts_to_expand(void);
Wish amounts_to_shrink(void);
/** Settings last for one world. */
void amounts_forget(void);
