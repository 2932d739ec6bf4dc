#pragma once

/** Makes the next check ask the agent, whatever its wish. */
void check_forget_wish(void);
