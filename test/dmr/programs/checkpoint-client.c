// checkpoint-client CALL JOB STEP [ARGUMENT]: makes one of libslurm's calls, and prints what came of it.
// With the call "work" it is instead a program that saves a number on SIGUSR1, and ends once it is restarted.
#include <signal.h>
#include <slurm/slurm.h>
#include <slurm/slurm_errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int work(uint32_t error_code) {
    uint32_t job = atoi(getenv("SLURM_JOB_ID")), step = atoi(getenv("SLURM_STEP_ID"));
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGUSR1);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    setlinebuf(stdout);
    char *dir;
    if (getenv("SLURM_RESTART_COUNT"))
        return slurm4dmr_checkpoint_dir(job, step, &dir) || printf("restarted from %s\n", dir) < 0;
    fclose(fopen("working", "w"));
    for (int signal; sigwait(&signals, &signal) == 0;) {
        slurm4dmr_checkpoint_dir(job, step, &dir);
        printf("saving to %s\n", dir);
        slurm_checkpoint_complete(job, step, 0, error_code, "disk \"full\"\n");
    }
    return 1;
}

int main(int argc, char *argv[]) {
    const char *call = argv[1];
    if (!strcmp(call, "work"))
        return work(atoi(argv[2]));
    uint32_t job = atoi(argv[2]), code = 0;
    uint32_t step = !strcmp(argv[3], "all")     ? NO_VAL
                    : !strcmp(argv[3], "batch") ? SLURM_BATCH_SCRIPT
                                                : atoi(argv[3]) + 0u;
    char *argument = argc > 4 ? argv[4] : NULL, *message = NULL;
    time_t began = 0;
    int result = !strcmp(call, "able")      ? slurm_checkpoint_able(job, step, &began)
                 : !strcmp(call, "disable") ? slurm_checkpoint_disable(job, step)
                 : !strcmp(call, "enable")  ? slurm_checkpoint_enable(job, step)
                 : !strcmp(call, "create")  ? slurm_checkpoint_create(job, step, 0, argument)
                 : !strcmp(call, "vacate")  ? slurm_checkpoint_vacate(job, step, 0, argument)
                 : !strcmp(call, "tasks")   ? slurm_checkpoint_tasks(job, step, 0, NULL, 0, argument)
                 : !strcmp(call, "restart") ? slurm_checkpoint_restart(job, step, 0, argument)
                                            : slurm_checkpoint_error(job, step, &code, &message);
    if (result != SLURM_SUCCESS)
        printf("%d %s", result, slurm_strerror(slurm_get_errno()));
    else if (message)
        printf("%u %s", code, message);
    else
        printf(began ? "in progress" : "ok");
    free(message);
    return 0;
}
