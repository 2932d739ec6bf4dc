# make helloJobs:  hello_world grows once and shrinks back.
# make helloSlurm: hello_world follows the cluster's round policy.
DMR_PATH ?= ../..
MPICC ?= mpicc
CFLAGS ?= -O2 -Wall -Wextra
MAX_ITERS_SLURM4DMR ?= 10

helloSlurm: VARIANT = -DHELLO_SLURM -DMAX_ITERS_SLURM4DMR=$(MAX_ITERS_SLURM4DMR)
helloJobs helloSlurm:
	$(MPICC) $(CFLAGS) $(VARIANT) hello-world.c -o hello_world -I"$(DMR_PATH)/include" -L"$(DMR_PATH)/lib" -ldmr

clean:
	rm -f hello_world

.PHONY: helloJobs helloSlurm clean
