#include <utility>

#include "problem_handle.hpp"
#include "problems/callbacks/callbacks.hpp"

using namespace proxcubic;

namespace {

std::unique_ptr<CallbackProblem> callback_problem(Index dimension, Index samples, pxc_hvp_fn hvp,
                                                  void* user) {
  require_size("dimension", dimension);
  if (samples != PXC_ONLINE) require_size("samples", samples, 0);
  auto problem = std::make_unique<CallbackProblem>();
  problem->size = dimension;
  problem->samples = samples;
  problem->hvp = hvp;
  problem->user = user;
  return problem;
}

CallbackProblem& callbacks_of(pxc_problem* problem, const char* offered) {
  auto* callbacks = dynamic_cast<CallbackProblem*>(present("problem", problem).problem.get());
  require(callbacks != nullptr, "problem is a GLM, which knows its own ", offered);
  return *callbacks;
}

}  // namespace

const Problem& proxcubic::problem_of(const pxc_problem* problem) {
  const Problem& held = *present("problem", problem).problem;
  require(held.terms() != 0, "problem has no samples; only one shard among several may be empty");
  return held;
}

void proxcubic::require_dimension(const Problem& problem, Index dimension) {
  require(dimension == problem.dimension(), "dimension is ", dimension, ", but the problem has ",
          problem.dimension(), " coordinates",
          problem.penalised() < problem.dimension() ? ", counting the intercept" : "");
}

pxc_error pxc_problem_create(int64_t dimension, int64_t samples, pxc_value_fn value,
                             pxc_gradient_fn gradient, pxc_hvp_fn hvp, void* user,
                             pxc_problem** out) {
  return create(out, [&] {
    auto problem = callback_problem(dimension, samples, hvp, user);
    require(gradient != nullptr, "gradient is NULL; only value and hvp may be left out");
    problem->value = value;
    problem->gradient = gradient;
    return pxc_problem{std::move(problem)};
  });
}

pxc_error pxc_problem_create_combined(int64_t dimension, int64_t samples,
                                      pxc_value_gradient_fn value_gradient, pxc_hvp_fn hvp,
                                      void* user, pxc_problem** out) {
  return create(out, [&] {
    auto problem = callback_problem(dimension, samples, hvp, user);
    require(value_gradient != nullptr, "value_gradient is NULL; only hvp may be left out");
    problem->value_gradient = value_gradient;
    return pxc_problem{std::move(problem)};
  });
}

pxc_error pxc_problem_set_hessian_norm(pxc_problem* problem, pxc_value_fn norm) {
  return guarded([&] { callbacks_of(problem, "Hessians' norms").hessian_norm = norm; });
}

pxc_error pxc_problem_set_least_batch(pxc_problem* problem, int64_t size) {
  return guarded([&] {
    CallbackProblem& callbacks = callbacks_of(problem, "batch sizes");
    proxcubic::require_size("size", size, 1);
    callbacks.least_batch = size;
  });
}

pxc_error pxc_problem_set_hessian_diagonal(pxc_problem* problem, pxc_hessian_fn diagonal) {
  return guarded([&] { callbacks_of(problem, "Hessian").diagonal = diagonal; });
}

pxc_error pxc_problem_set_preconditioner(pxc_problem* problem, pxc_hvp_fn solve) {
  return guarded([&] {
    CallbackProblem& callbacks = callbacks_of(problem, "Hessian");
    require(solve == nullptr || callbacks.samples != kOnline,
            "a stream takes no preconditioner, since its Hessian is averaged over many batches");
    callbacks.preconditioner = solve;
  });
}

pxc_error pxc_problem_set_dense_hessian(pxc_problem* problem, pxc_hessian_fn hessian) {
  return guarded([&] {
    CallbackProblem& callbacks = callbacks_of(problem, "Hessian");
    if (hessian == nullptr && callbacks.triplets) return;
    require(hessian == nullptr || callbacks.size <= kLargestSize / callbacks.size,
            "a dense Hessian of ", callbacks.size, " coordinates has over 2^56 entries");
    callbacks.triplets = nullptr;
    callbacks.matrix = hessian;
  });
}

pxc_error pxc_problem_set_sparse_hessian(pxc_problem* problem, int64_t count, const int64_t* rows,
                                         const int64_t* cols, pxc_hessian_fn hessian) {
  return guarded([&] {
    CallbackProblem& callbacks = callbacks_of(problem, "Hessian");
    if (count == 0 && rows == nullptr && cols == nullptr && hessian == nullptr) {
      if (std::exchange(callbacks.triplets, nullptr)) callbacks.matrix = nullptr;
      return;
    }
    const Indices row_list = array_argument("rows", count, rows);
    const Indices col_list = array_argument("cols", count, cols);
    callbacks.triplets =
        std::make_shared<Triplets>(Triplets::checked(callbacks.size, row_list, col_list));
    callbacks.matrix = hessian;
  });
}

int64_t pxc_problem_dimension(const pxc_problem* problem) {
  return problem != nullptr ? problem->problem->dimension() : 0;
}

void pxc_problem_destroy(pxc_problem* problem) { destroy(problem); }
