# A module file suits only the compiler that made it, so the source is installed too.
install(FILES dmr.f90 DESTINATION include)

include(CheckLanguage)
check_language(Fortran)
if(NOT CMAKE_Fortran_COMPILER)
  message(STATUS "There is no Fortran compiler, so the Fortran module is left out")
  unset(CMAKE_Fortran_COMPILER CACHE) # So that the next build looks again.
  return()
endif()
enable_language(Fortran)

add_library(dmr_fortran STATIC dmr.f90)
target_compile_options(dmr_fortran PRIVATE $<$<Fortran_COMPILER_ID:GNU>:-std=f2008 -Wall -Wextra -Werror>)
install(TARGETS dmr_fortran ARCHIVE DESTINATION lib)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/dmr.mod DESTINATION include)
