# make:                the array travels through a shared file.
# make IN_MEMORY=true: it travels over DMR_INTERCOMM.
DMR_PATH ?= ../..
MPICC ?= mpicc
CFLAGS ?= -O2 -Wall -Wextra
TRANSPORT = $(if $(filter true,$(IN_MEMORY)),in_memory.c,through_file.c)

sleepOf:
	$(MPICC) $(CFLAGS) sleepOf.c $(TRANSPORT) -o $@ -I"$(DMR_PATH)/include" -L"$(DMR_PATH)/lib" -ldmr

clean:
	rm -f sleepOf

.PHONY: sleepOf clean
