#include "reductions/reduced_fit.hpp"
#include "solver_handle.hpp"
#include "streams/stream_fit.hpp"

using namespace proxcubic;

static_assert(static_cast<int>(Outcome::kConverged) == PXC_CONVERGED &&
              static_cast<int>(Outcome::kUnbounded) == PXC_UNBOUNDED &&
              static_cast<int>(Outcome::kInfeasible) == PXC_INFEASIBLE && kOnline == PXC_ONLINE);

pxc_error pxc_solver_create(pxc_solver** out) {
  return create(out, [] { return pxc_solver{}; });
}

void pxc_solver_destroy(pxc_solver* solver) { destroy(solver); }

pxc_error pxc_solver_set_progress(pxc_solver* solver, pxc_progress_fn progress, void* user) {
  return guarded([&] {
    auto& observer = idle_state(solver).observers.progress;
    const auto call = [=](View x) {
      check_callback_status("progress", progress(user, solver, std::ssize(x), x.data()));
    };
    observer = progress != nullptr ? std::function<void(View)>(call) : nullptr;
  });
}

pxc_error pxc_solver_set_log(pxc_solver* solver, pxc_log_fn log, void* user) {
  return guarded([&] {
    auto& observer = idle_state(solver).observers.log;
    const auto call = [=](const std::string& line) {
      check_callback_status("log", log(user, line.c_str()));
    };
    observer = log != nullptr ? std::function<void(const std::string&)>(call) : nullptr;
  });
}

pxc_error pxc_solver_set_interrupt(pxc_solver* solver, pxc_interrupt_fn interrupt, void* user) {
  return guarded([&] {
    auto& observer = idle_state(solver).observers.interrupt;
    const auto call = [=] { check_callback_status("interrupt", interrupt(user)); };
    observer = interrupt != nullptr ? std::function<void()>(call) : nullptr;
  });
}

pxc_error pxc_solve(pxc_solver* solver, const pxc_problem* problem, const pxc_penalty* penalty,
                    int64_t dimension, double* x) {
  return solving(solver, problem, [&](SolverState& state, const Problem& f) {
    require_dimension(f, dimension);
    const Span start = array_argument("x", dimension, x);
    require_finite("x", start);
    if (const auto* stream = dynamic_cast<const GlmStream*>(&f))
      return solve_stream(state, *stream, penalty_of(penalty), start);
    agree_on_call(f, penalty_of(penalty), state.options, "the start x", start);
    if (WarmFit::suits(state.options, f, penalty_of(penalty))) {
      if (!solver->warm) solver->warm = std::make_unique<WarmFit>();
      return solver->warm->minimise(state, *f.forms().callbacks,
                                    penalty != nullptr ? penalty->penalty : nullptr, start);
    }
    solver->warm.reset();
    ReducedFit fit(state, f, penalty_of(penalty));
    fit.minimise(1, start);
    fit.add_gap(start);
  });
}

int32_t pxc_solver_outcome(const pxc_solver* solver) {
  return solver != nullptr ? static_cast<int32_t>(solver->state.results.outcome) : PXC_UNSOLVED;
}

pxc_error pxc_solver_get_multipliers(const pxc_solver* solver, int64_t capacity,
                                     double* multipliers, int64_t* count) {
  return guarded([&] {
    const Vector& found = present("solver", solver).state.results.multipliers;
    const Span out = array_argument("multipliers", capacity, multipliers);
    present("count", count) = std::ssize(found);
    if (out.size() >= found.size()) std::ranges::copy(found, out.begin());
  });
}
