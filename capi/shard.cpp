#include "problems/sharded/sharded_problem.hpp"
#include "solver_handle.hpp"

using namespace proxcubic;

namespace {

// Sends an error to the other ranks, unless they already know of it.
pxc_error share_error(Rounds& rounds, pxc_error code) {
  if (code == PXC_OK) return code;
  const pxc_error common = guarded([&] { rounds.fail(code, pxc_last_error()); });
  return common != PXC_OK ? common : code;
}

}  // namespace

pxc_error proxcubic::solving_shard(pxc_solver* solver, const pxc_problem& problem,
                                   const SolveBody& body) {
  Rounds rounds(problem.shard);
  return share_error(rounds, solving(solver, [&](SolverState& state) {
                       body(state, ShardedProblem(*problem.problem, rounds));
                       rounds.sum({});  // no rank returns PXC_OK unless all do
                       state.results.figures.reductions = rounds.reductions();
                       state.results.figures.reduced_bytes = rounds.reduced_bytes();
                     }));
}

pxc_error pxc_problem_set_shard(pxc_problem* problem, int64_t rank, int64_t ranks, pxc_sum_fn sum,
                                void* user) {
  const Shard shard{rank, ranks, sum, user};
  const pxc_error code = guarded([&] {
    require(ranks >= 1 && ranks <= kMostRanks, "ranks is ", ranks, "; it must be from 1 to 2^20");
    require(rank >= 0 && rank < ranks, "rank is ", rank, "; it must be from 0 to ", ranks - 1);
    require(sum != nullptr || ranks == 1, "sum is NULL, but ranks is ", ranks);
    if (sum == nullptr || problem != nullptr) present("problem", problem).shard = shard;
  });
  if (code != PXC_OK || problem != nullptr) return code;
  Rounds rounds(shard);
  return share_error(rounds, guarded([] {
                       throw BadArgument(text("problem is NULL",
                                              *pxc_last_error() != 0 ? ", after this error: " : "",
                                              pxc_last_error()));
                     }));
}
