// Each rank's line to the job's lead agent. nodeagent/dmr/messages.ts defines what is said on it.
#pragma once

#include "report.h"
#include "state.h"

typedef enum { ANSWER_STAY, ANSWER_PENDING, ANSWER_GO } Verdict;

typedef struct {
    Verdict verdict;
    World world;
    char *text; // A notice or a port's name; valid until the next answer.
} Answer;

/** Does nothing the second time. Ends the job if the program was not started by dmr_wrapper. */
void agent_connect(void);
void agent_disconnect(void);

/** Sends one JSON message, which has no answer or is followed by agent_await. */
PRINTF_LIKE(1) void agent_tell(const char *format, ...);
/** Sleeps until the answer comes. Waiting here, unlike in MPI, leaves the cores to the other world. */
Answer agent_await(void);
/** Collective: rank 0 sends the message, and every rank gets the answer. */
Answer agent_ask_together(const char *message);

/** Whether the agent has said, since this last gave true, that asking again would get another answer. Never blocks. */
bool agent_has_news(void);
