DMR_PATH ?= ../..
MPICC ?= mpicc
CFLAGS ?= -O2 -Wall -Wextra

jacobi: jacobi.c
	$(MPICC) $(CFLAGS) $< -o $@ -I"$(DMR_PATH)/include" -L"$(DMR_PATH)/lib" -ldmr

clean:
	rm -f jacobi

.PHONY: clean
