# What `cmake --install` and CPack deliver. Nothing in it names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/pdflow)
set(private_directory ${CMAKE_INSTALL_LIBDIR}/pdflow)

install(TARGETS pdflow pdflow_shared EXPORT pdflowTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ../include/pdflow TYPE INCLUDE)
install(FILES ../README.md ../LICENSE ../CONTRIBUTING.md TYPE DOC)
install(DIRECTORY ../docs ../examples TYPE DOC PATTERN CMakeLists.txt EXCLUDE PATTERN demo EXCLUDE)
set_target_properties(pdflow_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

set(private_rpath "")
if(wheel_library)
  get_filename_component(wheel_directory ${wheel_library} DIRECTORY)
  install(DIRECTORY ${wheel_directory}/ DESTINATION ${private_directory}
          FILES_MATCHING PATTERN "*.so*" PATTERN cmake EXCLUDE PATTERN pkgconfig EXCLUDE)
  set_target_properties(pdflow_shared PROPERTIES INSTALL_RPATH "$ORIGIN/pdflow")
  set(private_rpath "-Wl,-rpath,\${libdir}/pdflow")
endif()

# The compiler finds its own run-time libraries. The others keep their directories as hints.
set(runtime_names "")
set(library_names "")
set(library_directories "")
set(link_flags ${private_rpath})
foreach(library IN LISTS dependencies)
  get_filename_component(directory ${library} DIRECTORY)
  get_filename_component(name ${library} NAME_WE)
  string(REGEX REPLACE "^(lib|-l)" "" name ${name})
  if(NOT directory OR name MATCHES "^(gomp|pthread|m|dl|rt)$")
    list(APPEND runtime_names ${name})
  else()
    list(APPEND library_names ${name})
    list(APPEND library_directories ${directory})
    if(NOT directory IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
      list(APPEND link_flags -L${directory} -Wl,-rpath,${directory})
    endif()
  endif()
  list(APPEND link_flags -l${name})
endforeach()
list(REMOVE_DUPLICATES library_directories)
list(JOIN library_directories " " library_directories)

install(EXPORT pdflowTargets NAMESPACE pdflow:: DESTINATION ${package_directory})
configure_package_config_file(pdflowConfig.cmake.in pdflowConfig.cmake
                              INSTALL_DESTINATION ${package_directory} PATH_VARS private_directory)
write_basic_package_version_file(pdflowConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pdflowConfig.cmake
              ${CMAKE_CURRENT_BINARY_DIR}/pdflowConfigVersion.cmake DESTINATION ${package_directory})

# What the dependencies' own archives need in turn, for a link with -static.
set(indirect_names "")
if(cholmod IN_LIST library_names)
  list(APPEND indirect_names amd colamd camd ccolamd metis suitesparseconfig lapack blas)
endif()
if(ldl IN_LIST library_names)
  list(APPEND indirect_names suitesparseconfig)
endif()
if(NOT wheel_library)
  list(APPEND indirect_names gfortran quadmath)
endif()
set(indirect_flags "")
foreach(name IN LISTS indirect_names)
  find_library(PDFLOW_${name}_LIBRARY ${name} HINTS ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES})
  if(PDFLOW_${name}_LIBRARY)
    list(APPEND indirect_flags -l${name})
  endif()
endforeach()

# Of two libraries with one name the linker takes the shared one, so the archive gets its own file.
function(pdflow_install_pkg_config pc_name libs private_libs)
  list(JOIN libs " " pc_libs)
  list(JOIN private_libs " " pc_private_libs)
  file(RELATIVE_PATH from_pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
       ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH from_prefix_to_include ${CMAKE_INSTALL_PREFIX} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(pdflow.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/${pc_name}.pc
          DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()
pdflow_install_pkg_config(pdflow "-L\${libdir};-lpdflow" "${link_flags};${indirect_flags};-lgomp;-lm")
pdflow_install_pkg_config(pdflow-static "\${libdir}/libpdflow.a;${link_flags}"
                          "${indirect_flags};-lgomp;-lm")

if(PDFLOW_BUILD_PROGRAMS)
  add_executable(pdflow_manual manual.c)
  target_link_libraries(pdflow_manual PRIVATE pdflow_cli_parts)
  add_custom_command(OUTPUT pdflow.1 COMMAND pdflow_manual > pdflow.1 DEPENDS pdflow_manual)
  add_custom_target(pdflow_man_page ALL DEPENDS pdflow.1)

  set_target_properties(pdflow_cli pdflow_bench PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  if(wheel_library)
    file(RELATIVE_PATH from_bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(pdflow_cli pdflow_bench PROPERTIES
                          INSTALL_RPATH "$ORIGIN/${from_bin_to_lib}/pdflow")
  endif()
  install(TARGETS pdflow_cli pdflow_bench)
  install(FILES ${CMAKE_CURRENT_BINARY_DIR}/pdflow.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES pdflow.bash RENAME pdflow
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The pdflow project")
  set(CPACK_PACKAGE_VENDOR "The pdflow project")
  set(CPACK_PACKAGE_DESCRIPTION "The program, and the static and shared library with its header.")
  set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenblas-openmp-dev, libsuitesparse-dev, libfftw3-dev")
  include(CPack)
endif()
