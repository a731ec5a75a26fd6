/* Settings for the library's own copy of OpenBLAS. The linker puts each __wrap_ function in place
 * of the real one, in this library alone. See cmake/blas.cmake. */
#include <stddef.h>
#include <string.h>

char* __real_getenv(const char* name);
char* openblas_get_corename(void);

/* OpenBLAS then starts no pool of threads when it is loaded. */
int __wrap_openblas_num_threads_env(void) { return 1; }

static const char* chosen_kernels = NULL;

/* The user's own OPENBLAS_CORETYPE comes first. */
char* __wrap_getenv(const char* name) {
  char* value = __real_getenv(name);
  return value == NULL && strcmp(name, "OPENBLAS_CORETYPE") == 0 ? (char*)chosen_kernels : value;
}

#ifdef __x86_64__
/* These are absent if OpenBLAS was built for one processor. */
__attribute__((weak, visibility("hidden"))) void gotoblas_dynamic_init(void);
__attribute__((weak, visibility("hidden"))) void gotoblas_dynamic_quit(void);

/* OpenBLAS 0.3.21 takes its Pentium 4 kernels on Intel models that it does not know (its issue
 * 4267). This runs after OpenBLAS's own constructor. */
__attribute__((constructor)) static void choose_kernels_by_features(void) {
  if (gotoblas_dynamic_init == NULL || strcmp(openblas_get_corename(), "Prescott") != 0) return;
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx")) return;
  chosen_kernels = __builtin_cpu_supports("avx512vl") ? "SkylakeX"
                   : __builtin_cpu_supports("avx2")   ? "Haswell"
                                                      : "Sandybridge";
  gotoblas_dynamic_quit();
  gotoblas_dynamic_init();
}
#endif
