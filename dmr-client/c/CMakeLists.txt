configure_file(include/dmr_config.h.in include/dmr_config.h @ONLY)
configure_file(package/dmr.pc.in dmr.pc @ONLY)

add_compile_options(-fvisibility=hidden)
include_directories(include src ${CMAKE_CURRENT_BINARY_DIR}/include)

file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_library(dmr SHARED ${sources})
target_link_libraries(dmr PRIVATE MPI::MPI_C m ${CMAKE_DL_LIBS})
set_target_properties(dmr PROPERTIES SOVERSION 1 INSTALL_RPATH_USE_LINK_PATH ON)

add_library(dmr_wrappers OBJECT link/wrappers.c)
target_link_libraries(dmr_wrappers PRIVATE MPI::MPI_C)
target_compile_options(dmr_wrappers PRIVATE -g0)

# The same wrappers for programs that load libdmr while they run, as Python does.
add_library(dmr_loadable MODULE $<TARGET_OBJECTS:dmr_wrappers>)
target_link_libraries(dmr_loadable PRIVATE dmr m ${CMAKE_DL_LIBS})
set_target_properties(dmr_loadable PROPERTIES INSTALL_RPATH "$ORIGIN")

install(TARGETS dmr dmr_loadable LIBRARY DESTINATION lib NAMELINK_SKIP)
install(FILES $<TARGET_OBJECTS:dmr_wrappers> DESTINATION lib RENAME dmr_wrappers.o)
install(FILES link/libdmr.ld DESTINATION lib RENAME libdmr.so)
install(FILES link/libdmr.ld DESTINATION lib RENAME libdmratjobs.so)
find_library(REAL_DLB dlb HINTS ENV DLB_HOME ENV DLB_ROOT PATH_SUFFIXES lib NO_CMAKE_SYSTEM_PATH)
if(NOT REAL_DLB)
  install(FILES link/libdlb.ld DESTINATION lib RENAME libdlb.so)
endif()
install(DIRECTORY include/ ${CMAKE_CURRENT_BINARY_DIR}/include/ DESTINATION include FILES_MATCHING PATTERN "*.h")

include(CMakePackageConfigHelpers)
write_basic_package_version_file(DMRConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES package/DMRConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/DMRConfigVersion.cmake DESTINATION lib/cmake/DMR)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/dmr.pc DESTINATION lib/pkgconfig)
