#include "problems/callbacks/derivative_check.hpp"

#include "penalties/elastic_net.hpp"
#include "penalties/penalty_sum.hpp"
#include "penalty_handle.hpp"
#include "problem_handle.hpp"

using namespace proxcubic;

pxc_error pxc_problem_check_derivatives(const pxc_problem* problem, const pxc_penalty* penalty,
                                        int64_t dimension, const double* x) {
  return guarded([&] {
    const Problem& f = problem_of(problem);
    require_dimension(f, dimension);
    const View point = array_argument("x", dimension, x);
    require_finite("x", point);
    const Binding binding{f.penalised()};
    const auto h = penalty != nullptr ? plain_part(penalty_of(penalty), binding.size)->bind(binding)
                                      : ElasticNet(0, 0).bind(binding);
    check_derivatives(f, *h, point);
  });
}
