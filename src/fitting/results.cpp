#include "fitting/results.hpp"

#include "base/error.hpp"

namespace proxcubic {
namespace {

constexpr std::array kResults{
    ResultInfo{"outcome", &Figures::outcome, "the outcome's name, such as converged"},
    ResultInfo{"message", &Figures::message, "the outcome in a sentence, with what to do about it"},
    ResultInfo{"objective", &Figures::objective,
               "F at x, over the last batch; NaN without a value callback"},
    ResultInfo{"residual", &Figures::residual,
               "the relative error of F: an upper bound if certified is 1, otherwise an estimate"},
    ResultInfo{"duality_gap", &Figures::duality_gap,
               "a true upper bound on F(x) - F*; infinity where none is known"},
    ResultInfo{"certified", &Figures::certified,
               "1 if converged rests on the duality gap, 0 if on an estimate or not converged"},
    ResultInfo{"iterations", &Figures::iterations, "outer iterations"},
    ResultInfo{"inner_iterations", &Figures::inner_iterations,
               "the subsolver's sweeps, products or factorisations, in all"},
    ResultInfo{"nonzeros", &Figures::nonzeros, "non-zero entries of x, intercepts aside"},
    ResultInfo{"eta", &Figures::eta, "the last model's cubic weight"},
    ResultInfo{"step_length", &Figures::step_length, "the last step's length, in the model's norm"},
    ResultInfo{"batch_size", &Figures::batch_size, "samples in the last gradient"},
    ResultInfo{"samples_drawn", &Figures::samples_drawn,
               "online, distinct samples drawn; in a finite sum, gradient_samples"},
    ResultInfo{"value_samples", &Figures::value_samples, "samples read for values alone"},
    ResultInfo{"gradient_samples", &Figures::gradient_samples, "samples read for gradients"},
    ResultInfo{"hvp_samples", &Figures::hvp_samples,
               "samples read for Hessian-vector products, and rows read for blocks of the Hessian"},
    ResultInfo{"solve_seconds", &Figures::solve_seconds, "wall-clock time"},
    ResultInfo{"subsolver_used", &Figures::subsolver_used, "the subsolver of the last step"},
    ResultInfo{"reductions", &Figures::reductions,
               "sharded: calls of the sum callback, in the whole solve or path"},
    ResultInfo{"reduced_bytes", &Figures::reduced_bytes,
               "sharded: the bytes that a rank gave those calls"},
    ResultInfo{"progressive_loss", &Figures::progressive_loss,
               "stream of rows: the mean loss on the latest rows before they were fitted, or NaN"},
    ResultInfo{"drift", &Figures::drift,
               "stream of rows: roughly the row at which the data changed, counted from 1; 0 if it "
               "did not"},
    ResultInfo{
        "prior_rows", &Figures::prior_rows,
        "stream of rows: the strength of the automatic ridge, as a number of rows; 0 without one"},
    ResultInfo{"violation", &Figures::violation,
               "the most by which x misses a linear constraint, relative to the row's size"},
};

}  // namespace

Value ResultInfo::get(const Figures& figures) const {
  return std::visit([&figures](auto member) { return Value(figures.*member); }, field);
}

std::span<const ResultInfo> result_table() { return kResults; }

const ResultInfo& find_result(std::string_view name) {
  return find_entry("result", name, kResults);
}

}  // namespace proxcubic
