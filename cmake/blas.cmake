# Finds OpenBLAS and LAPACKE, as the target proxcubic_blas.
# proxcubic_link_blas(LIBRARY) gives them to a shared library.
#
# ELF's dynamic linker binds a name such as dgemm_ to the first library in the process that has it,
# for OpenBLAS's own calls too. So the routines in use are copied in from the static archives, where
# the symbol map hides them.

option(PROXCUBIC_SYSTEM_BLAS "Link the shared OpenBLAS and LAPACKE, which a host's BLAS can override" OFF)

include(CheckLibraryExists)

# Debian keeps each build of OpenBLAS in a folder of its own, which openblas.pc names. Fedora has
# the headers in openblas/, and calls the pthread build openblasp.
pkg_search_module(PROXCUBIC_OPENBLAS QUIET openblas scipy-openblas)
find_library(PROXCUBIC_OPENBLAS_LIBRARY NAMES openblasp openblas scipy_openblas NAMES_PER_DIR
  HINTS ${PROXCUBIC_OPENBLAS_LIBRARY_DIRS} REQUIRED)
find_path(PROXCUBIC_OPENBLAS_HEADERS openblas_config.h
  HINTS ${PROXCUBIC_OPENBLAS_INCLUDE_DIRS} PATH_SUFFIXES openblas REQUIRED)
find_path(PROXCUBIC_LAPACKE_HEADERS lapacke.h HINTS ${PROXCUBIC_OPENBLAS_HEADERS} REQUIRED)
set(blas_libraries ${PROXCUBIC_OPENBLAS_LIBRARY})

# PyPI's scipy-openblas32 has a prefix on every name, so that no other BLAS can take its calls.
string(REGEX MATCH "scipy_openblas[^/]*$" prefixed ${PROXCUBIC_OPENBLAS_LIBRARY})
string(REGEX MATCH "^scipy_" name_prefix "${prefixed}")

# LAPACKE is part of OpenBLAS, unless a distribution has split it off.
check_library_exists(${PROXCUBIC_OPENBLAS_LIBRARY} ${name_prefix}LAPACKE_dpotrf_work ""
  PROXCUBIC_OPENBLAS_HAS_LAPACKE)
if(NOT PROXCUBIC_OPENBLAS_HAS_LAPACKE)
  find_library(PROXCUBIC_LAPACKE_LIBRARY lapacke REQUIRED)
  list(APPEND blas_libraries ${PROXCUBIC_LAPACKE_LIBRARY})
endif()

add_library(proxcubic_blas INTERFACE IMPORTED)
target_include_directories(proxcubic_blas INTERFACE
  ${PROXCUBIC_OPENBLAS_HEADERS} ${PROXCUBIC_LAPACKE_HEADERS})
target_link_libraries(proxcubic_blas INTERFACE ${blas_libraries})
if(prefixed)
  file(READ ${PROXCUBIC_OPENBLAS_HEADERS}/cblas.h cblas)
  file(READ ${PROXCUBIC_LAPACKE_HEADERS}/lapacke.h lapacke)
  string(REGEX MATCHALL "scipy_[A-Za-z0-9_]+" names
    "${cblas} ${lapacke} scipy_blas_memory_alloc scipy_blas_memory_free")
  list(TRANSFORM names REPLACE "^scipy_(.*)" "#define \\1 \\0")
  list(JOIN names "\n" renames)
  file(CONFIGURE OUTPUT blas_names.h CONTENT "${renames}\n")
  target_compile_options(proxcubic_blas INTERFACE -include${CMAKE_CURRENT_BINARY_DIR}/blas_names.h)
endif()

# The same as flags, for the users of the static library.
list(TRANSFORM blas_libraries REPLACE "^(.*)/(lib)?([^/.]+)\\.[^/]+$" "-L\\1;-l\\3" OUTPUT_VARIABLE blas_flags)

# The archives that are copied in, if any.
set(blas_archives)
if(can_hide_blas AND NOT prefixed AND NOT PROXCUBIC_SYSTEM_BLAS)
  list(TRANSFORM blas_libraries REPLACE "\\.so$" .a OUTPUT_VARIABLE blas_archives)
  list(REVERSE blas_archives)
  foreach(archive IN LISTS blas_archives)
    if(NOT EXISTS ${archive})
      message(WARNING "${archive} is missing, so the shared libraries are linked, and a host's BLAS "
        "can override them. -DPROXCUBIC_SYSTEM_BLAS=ON accepts that.")
      set(blas_archives)
    endif()
  endforeach()
endif()

function(proxcubic_link_blas library)
  if(NOT blas_archives)
    target_link_libraries(${library} PRIVATE proxcubic_blas)
    return()
  endif()
  # LAPACK needs Fortran's runtime, whose link for -l comes only with the compiler.
  target_link_libraries(${library} PRIVATE ${blas_archives} -l:libgfortran.so.5)
  target_sources(${library} PRIVATE ${PROJECT_SOURCE_DIR}/src/linalg/private_blas.c)
  target_link_options(${library} PRIVATE LINKER:--wrap=openblas_num_threads_env,--wrap=getenv)
  # Naming OpenBLAS before our objects too makes it start before them and end after them.
  list(GET blas_archives -1 openblas)
  target_link_options(${library} PRIVATE LINKER:--undefined=gotoblas_init ${openblas})
endfunction()
