/* A linker script, as libc.so is. The library itself is libdmr.so.1; wrappers.c in the sources says what the object is for. */
INPUT(dmr_wrappers.o libdmr.so.1 AS_NEEDED(-lm -ldl))
