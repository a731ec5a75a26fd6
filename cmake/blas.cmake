# proxcubic_link_blas(LIBRARY) gives a shared library its BLAS and LAPACK.
#
# The dynamic linker binds a name such as dgemm_ to the first library in the process that has it, for
# OpenBLAS's own calls too. So the routines in use are copied in from the static archives, where the
# symbol map hides them.

option(PROXCUBIC_SYSTEM_BLAS "Link the shared OpenBLAS and LAPACKE, which a host's BLAS can override" OFF)

pkg_check_modules(PROXCUBIC_BLAS REQUIRED IMPORTED_TARGET openblas lapacke)

function(proxcubic_link_blas library)
  if(NOT PROXCUBIC_SYSTEM_BLAS)
    find_library(PROXCUBIC_OPENBLAS_ARCHIVE libopenblas.a HINTS ${PROXCUBIC_BLAS_LIBRARY_DIRS})
    find_library(PROXCUBIC_LAPACKE_ARCHIVE liblapacke.a HINTS ${PROXCUBIC_BLAS_LIBRARY_DIRS})
    if(PROXCUBIC_OPENBLAS_ARCHIVE AND PROXCUBIC_LAPACKE_ARCHIVE)
      proxcubic_copy_blas(${library})
      return()
    endif()
    message(WARNING "libopenblas.a or liblapacke.a is missing, so the shared ones are linked, and a "
      "host's BLAS can override them. -DPROXCUBIC_SYSTEM_BLAS=ON accepts that.")
  endif()
  target_link_libraries(${library} PRIVATE PkgConfig::PROXCUBIC_BLAS)
endfunction()

function(proxcubic_copy_blas library)
  # What the archives need, such as Fortran's runtime. Its link for -l comes only with the compiler.
  set(needs ${PROXCUBIC_BLAS_STATIC_LIBRARIES})
  list(FILTER needs EXCLUDE REGEX "blas|lapack")
  list(TRANSFORM needs REPLACE "^gfortran$" -l:libgfortran.so.5)
  target_link_libraries(${library}
    PRIVATE ${PROXCUBIC_LAPACKE_ARCHIVE} ${PROXCUBIC_OPENBLAS_ARCHIVE} ${needs})
  target_sources(${library} PRIVATE ${PROJECT_SOURCE_DIR}/src/linalg/private_blas.c)
  target_link_options(${library} PRIVATE LINKER:--wrap=openblas_num_threads_env)
  set_target_properties(${library} PROPERTIES PROXCUBIC_PRIVATE_BLAS ON)
endfunction()
