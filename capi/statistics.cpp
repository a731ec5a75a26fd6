#include "solver_handle.hpp"
#include "statistics/covariance.hpp"
#include "statistics/deviance.hpp"
#include "statistics/dispersion.hpp"
#include "statistics/hazard.hpp"
#include "statistics/separation.hpp"
#include "statistics/wald.hpp"

using namespace proxcubic;

namespace {

// `function` needs all the rows.
Glm& whole_glm(const char* function, const pxc_problem* problem) {
  Glm& glm = glm_of(problem);
  require(!problem->sharded(), function, " cannot be sharded");
  return glm;
}

Cox& cox_of(const char* function, const pxc_problem* problem) {
  auto* cox = dynamic_cast<Cox*>(present("problem", problem).problem.get());
  require(cox != nullptr, function, " needs a problem with the loss \"cox\"");
  return *cox;
}

template <class T>
std::span<T> fitted_x(const pxc_problem* problem, Index dimension, T* x) {
  require_dimension(problem_of(problem), dimension);
  return array_argument("x", dimension, x);
}

}  // namespace

pxc_error pxc_problem_set_entries(pxc_problem* problem, int64_t count, const double* entries) {
  return guarded([&] {
    Cox& cox = cox_of("setting entries", problem);
    require(count == cox.rows() || (count == 0 && entries == nullptr), "count is ", count,
            ", but the matrix has ", cox.rows(), " rows");
    cox.set_entries(array_argument("entries", count, entries));
  });
}

pxc_error pxc_problem_covariance(const pxc_problem* problem, const pxc_penalty* penalty,
                                 const char* kind, int64_t dimension, const double* x,
                                 double* covariance) {
  return pxc_problem_weighted_covariance(problem, penalty, kind, "frequency", nullptr, dimension, x,
                                         covariance, nullptr);
}

pxc_error pxc_problem_weighted_covariance(const pxc_problem* problem, const pxc_penalty* penalty,
                                          const char* kind, const char* weighting,
                                          const int64_t* clusters, int64_t dimension,
                                          const double* x, double* covariance, int64_t* column) {
  return guarded([&] {
    if (column != nullptr) *column = -1;
    const Glm& glm = whole_glm("pxc_problem_covariance", problem);
    const View fitted = fitted_x(problem, dimension, x);
    try {
      proxcubic::covariance(glm, penalty_of(penalty),
                            {string_argument("kind", kind), string_argument("weighting", weighting),
                             optional_array("clusters", glm.rows(), clusters)},
                            fitted, table_argument("covariance", dimension, dimension, covariance));
    } catch (const BadColumn& refusal) {
      if (column != nullptr) *column = refusal.column;
      throw;
    }
  });
}

pxc_error pxc_problem_wald_tests(const pxc_problem* problem, const char* kind,
                                 const char* weighting, double level, int64_t count,
                                 const double* estimates, const double* errors, double* p_values,
                                 double* half_widths) {
  return guarded([&] {
    wald_tests(whole_glm("pxc_problem_wald_tests", problem),
               {string_argument("kind", kind), string_argument("weighting", weighting), {}}, level,
               array_argument("estimates", count, estimates),
               array_argument("errors", count, errors),
               {array_argument("p_values", count, p_values),
                array_argument("half_widths", count, half_widths)});
  });
}

pxc_error pxc_problem_deviance(const pxc_problem* problem, int64_t dimension, const double* x,
                               double* deviance) {
  return guarded([&] {
    const Glm& glm = whole_glm("pxc_problem_deviance", problem);
    present("deviance", deviance) = proxcubic::deviance(glm, fitted_x(problem, dimension, x));
  });
}

pxc_error pxc_problem_cumulative_hazard(const pxc_problem* problem, int64_t dimension,
                                        const double* x, int64_t stratum, int64_t subjects,
                                        const double* z, int64_t count, const double* times,
                                        double* hazards) {
  return guarded([&] {
    const Cox& cox = cox_of("a hazard", problem);
    require_size("subjects", subjects, 0);
    const View given = array_argument("times", count, times);
    cumulative_hazards(cox, fitted_x(problem, dimension, x), stratum,
                       array_argument("z", subjects, z), given,
                       table_argument("hazards", count, subjects, hazards));
  });
}

pxc_error pxc_solve_with_dispersion(pxc_solver* solver, const pxc_problem* problem,
                                    const pxc_penalty* penalty, int64_t dimension, double* x,
                                    double* dispersion) {
  return solving(solver, [&](SolverState& state) {
    const Glm& glm = whole_glm("pxc_solve_with_dispersion", problem);
    const Span start = fitted_x(problem, dimension, x);
    require_finite("x", start);
    double& out = present("dispersion", dispersion);
    out = fit_with_dispersion(state, glm, penalty_of(penalty), start);
  });
}

pxc_error pxc_find_separation(pxc_solver* solver, const pxc_problem* problem, int64_t count,
                              int32_t* directions, double* thresholds) {
  return solving(solver, problem, [&](const SolverState& /*state*/, const Problem& f) {
    const Glm& glm = glm_of(problem);
    require(count == f.penalised(), "count is ", count, ", but x has ", f.penalised(),
            " entries that are not intercepts");
    const auto signs = array_argument("directions", count, directions);
    const Span values = array_argument("thresholds", count, thresholds);
    const std::vector<Separation> found = find_separation(f, glm);
    std::ranges::transform(found, signs.begin(), &Separation::direction);
    std::ranges::transform(found, values.begin(), &Separation::threshold);
  });
}
