# SLURM_ROOT is dist/slurm in an installation.
foreach(part checkpoint errors rest)
  add_library(slurm_${part} OBJECT ${part}.c)
  install(FILES $<TARGET_OBJECTS:slurm_${part}> DESTINATION dist/slurm/lib RENAME slurm4dmr_${part}.o)
endforeach()
install(FILES libslurm.ld DESTINATION dist/slurm/lib RENAME libslurm.a)
install(DIRECTORY slurm DESTINATION dist/slurm/include)
