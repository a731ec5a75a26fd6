#pragma once

#include <atomic>

#include "base/cleanup.hpp"
#include "fitting/sharding.hpp"
#include "fitting/warm_fit.hpp"
#include "penalty_handle.hpp"
#include "problem_handle.hpp"

struct pxc_solver {
  proxcubic::SolverState state;
  std::unique_ptr<proxcubic::WarmFit> warm;  // after a solve with the option warm_start
  std::unique_ptr<std::atomic<bool>> running = std::make_unique<std::atomic<bool>>(false);
};

namespace proxcubic {

// The state of a solver. Throws if it is running.
inline SolverState& idle_state(pxc_solver* solver) {
  require(!*present("solver", solver).running,
          "solver is running a solve; use another solver inside a callback or on another thread");
  return solver->state;
}

// Runs body(state) with exclusive use of the solver, and leaves that unsolved after an error.
template <class Body>
pxc_error solving(pxc_solver* solver, const Body& body) {
  return guarded([&] {
    SolverState& state = idle_state(solver);
    require(!solver->running->exchange(true), "solver is running a solve on another thread");
    state.results.clear();
    const Cleanup release([solver] { *solver->running = false; });
    Cleanup on_failure([&state] {
      state.results.outcome = Outcome::kUnsolved;
      state.results.figures.outcome = Figures().outcome;
      state.results.figures.message = Figures().message;
    });
    body(state);
    on_failure.dismiss();
  });
}

using SolveBody = std::function<void(SolverState&, const Problem&)>;
pxc_error solving_shard(pxc_solver* solver, const pxc_problem& problem, const SolveBody& body);

// Likewise body(state, f), where f is the whole problem even if the handle holds a shard of it.
template <class Body>
pxc_error solving(pxc_solver* solver, const pxc_problem* problem, const Body& body) {
  if (problem != nullptr && problem->sharded())
    return solving_shard(solver, *problem, std::cref(body));
  return solving(solver, [&](SolverState& state) { body(state, problem_of(problem)); });
}

}  // namespace proxcubic
