DMR_PATH ?= ../..
MPIFORT ?= mpifort
FFLAGS ?= -O2 -Wall -Wextra

series: series.f90
	$(MPIFORT) $(FFLAGS) $< -o $@ -I"$(DMR_PATH)/include" -L"$(DMR_PATH)/lib" -ldmr_fortran -ldmr

clean:
	rm -f series

.PHONY: clean
