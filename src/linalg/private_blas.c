/* The linker puts this in place of OpenBLAS's reading of OPENBLAS_NUM_THREADS, in the library's own
 * copy alone. That copy then starts no pool of threads when it is loaded. See cmake/blas.cmake. */
/* NOLINTNEXTLINE(*-reserved-identifier,cert-dcl*,readability-identifier-naming): the linker's name
 */
int __wrap_openblas_num_threads_env(void) { return 1; }
