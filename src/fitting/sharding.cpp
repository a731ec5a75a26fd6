#include "fitting/sharding.hpp"

#include "base/error.hpp"
#include "penalties/elastic_net.hpp"
#include "problems/problem.hpp"

namespace proxcubic {
namespace {

// A penalty is known by what its prox does to a near point and to a far one.
Digest digest_of(const Penalty* described, Index size) {
  const auto penalty =
      described != nullptr ? described->bind({size}) : ElasticNet(0, 0).bind({size});
  const Vector weights(size, 1.0);
  Vector v(size), x(size);
  Random random(0);
  Digest total = 0;
  for (const double reach : {1.0, 1e6}) {
    for (double& entry : v) entry = reach * (random.uniform() - 0.5);
    penalty->prox(v, weights, x);
    total = digest(total, x);
  }
  // A prox shows only the side of a bound that it meets.
  for (Index j = 0; j < size; ++j) {
    v[j] = penalty->bounds(j).lower;
    x[j] = penalty->bounds(j).upper;
  }
  return digest(total, v, x);
}

}  // namespace

void agree_on_call(const Problem& problem, const Penalty* penalty, const Options& options,
                   const char* argument, View given) {
  Rounds* rounds = problem.forms().rounds;
  if (rounds == nullptr) return;
  std::vector<Rounds::Claim> claims{{"which function to call", digest(std::string_view(argument))},
                                    {"the penalty", digest_of(penalty, problem.penalised())},
                                    {argument, digest(given)}};
  for (const OptionInfo& option : option_table()) {
    if (option.name == std::string_view("threads")) continue;
    claims.push_back({text("the option \"", option.name, "\""),
                      std::visit([](auto value) { return digest(value); }, option.get(options))});
  }
  claims.push_back({"whether the option \"max_iterations\" is set",
                    digest(Index{options.limits_iterations ? 1 : 0})});
  claims.push_back(
      {"whether the option \"tolerance\" is set", digest(Index{options.insists ? 1 : 0})});
  rounds->agree(claims);
  require(options.subsolver != "svrg",
          "the subsolver \"svrg\" cannot be sharded, since it reads one term at a time; use "
          "\"auto\"");
}

Outcome end_together(Rounds& rounds, Outcome outcome, Span x, Results& results) {
  if (!rounds.conclude(outcome == Outcome::kStopped)) return outcome;
  // Those that heard of the stop may have gone on until their next round.
  Figures& figures = results.figures;
  const Index first = rounds.least(static_cast<double>(figures.iterations));
  std::array<double, sizeof(Figures) / sizeof(double)> numbers{};
  const auto table = result_table();
  for (std::size_t k = 0; k < table.size(); ++k) {
    if (const auto* field = std::get_if<0>(&table[k].field)) {
      numbers[k] = static_cast<double>(figures.**field);
    }
    if (const auto* field = std::get_if<1>(&table[k].field)) numbers[k] = figures.**field;
  }
  rounds.broadcast(first, numbers);
  Vector shared(x.begin(), x.end());  // x must outlast a round that fails
  rounds.broadcast(first, shared);
  std::ranges::copy(shared, x.begin());
  for (std::size_t k = 0; k < table.size(); ++k) {
    if (const auto* field = std::get_if<0>(&table[k].field)) {
      figures.** field = static_cast<Index>(numbers[k]);
    }
    if (const auto* field = std::get_if<1>(&table[k].field)) figures.** field = numbers[k];
  }
  results.trace.resize(figures.iterations);
  return Outcome::kStopped;
}

}  // namespace proxcubic
