// Until the library defines these, the command refuses what needs them.
#include <proxcubic/proxcubic.h>

#include "cli/input/failure.hpp"

pxc_error pxc_predict(const pxc_matrix*, const char*, int32_t, int64_t, const double*, int64_t,
                      const double*, double*) {
  proxcubic::cli::refuse("prediction is not available yet");
}
pxc_error pxc_path_scales(pxc_solver*, const pxc_problem*, const pxc_penalty*, double, int64_t,
                          double*) {
  proxcubic::cli::refuse("paths are not available yet");
}
pxc_error pxc_solve_path(pxc_solver*, const pxc_problem*, const pxc_penalty*, int64_t,
                         const double*, int64_t, double*, int32_t*, double*) {
  proxcubic::cli::refuse("paths are not available yet");
}
pxc_error pxc_cross_validate(pxc_solver*, const pxc_problem*, const pxc_penalty*, int64_t,
                             const double*, int64_t, const int64_t*, double*, int32_t*) {
  proxcubic::cli::refuse("paths are not available yet");
}
