# find_package(DMR) gives the target DMR::dmr, and DMR::fortran if the Fortran module was built.
include(CMakeFindDependencyMacro)
find_dependency(MPI)
get_filename_component(DMR_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)
set(DMR_INCLUDE_DIRS "${DMR_PREFIX}/include")
set(DMR_LIBRARIES DMR::dmr)

if(NOT TARGET DMR::dmr)
  add_library(DMR::dmr SHARED IMPORTED)
  set_target_properties(DMR::dmr PROPERTIES
    IMPORTED_LOCATION "${DMR_PREFIX}/lib/libdmr.so"
    IMPORTED_SONAME libdmr.so.1
    INTERFACE_INCLUDE_DIRECTORIES "${DMR_INCLUDE_DIRS}")
  foreach(language C CXX Fortran)
    if(TARGET MPI::MPI_${language})
      set_property(TARGET DMR::dmr APPEND PROPERTY INTERFACE_LINK_LIBRARIES MPI::MPI_${language})
    endif()
  endforeach()

  if(EXISTS "${DMR_PREFIX}/lib/libdmr_fortran.a")
    add_library(DMR::fortran STATIC IMPORTED)
    set_target_properties(DMR::fortran PROPERTIES
      IMPORTED_LOCATION "${DMR_PREFIX}/lib/libdmr_fortran.a"
      INTERFACE_LINK_LIBRARIES DMR::dmr)
  endif()
endif()
