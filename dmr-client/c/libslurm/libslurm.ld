/* A linker script. The calls become part of the program, so there is no shared library that could be loaded in place
   of the site's libslurm, and -lslurm may come before the program's own files. */
INPUT(slurm4dmr_checkpoint.o slurm4dmr_errors.o slurm4dmr_rest.o)
