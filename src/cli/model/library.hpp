// The C API with owners for its handles and exceptions for its errors.
#pragma once

#include <proxcubic/proxcubic.h>

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "cli/input/dataset.hpp"

namespace proxcubic::cli {

void check(pxc_error error);

struct Destroy {
  void operator()(pxc_matrix* handle) const { pxc_matrix_destroy(handle); }
  void operator()(pxc_problem* handle) const { pxc_problem_destroy(handle); }
  void operator()(pxc_penalty* handle) const { pxc_penalty_destroy(handle); }
  void operator()(pxc_solver* handle) const { pxc_solver_destroy(handle); }
  void operator()(pxc_choice* handle) const { pxc_choice_destroy(handle); }
};
template <class Object>
using Handle = std::unique_ptr<Object, Destroy>;

// Calls a _create function with all but its last argument.
template <class Object, class Function, class... Arguments>
Handle<Object> create(Function function, Arguments... arguments) {
  Object* object = nullptr;
  check(function(arguments..., &object));
  return Handle<Object>(object);
}

std::int64_t int_result(const pxc_solver* solver, const char* name);
double real_result(const pxc_solver* solver, const char* name);
std::string string_result(const pxc_solver* solver, const char* name);

// Explains the outcome in terms of the command's options, which the library's message does not.
std::string explain_outcome(const pxc_solver* solver);

// What a sharded fit has sent.
struct Traffic {
  std::int64_t reductions = 0;
  std::int64_t bytes = 0;

  void add_last_call(const pxc_solver* solver) {
    reductions += int_result(solver, "reductions");
    bytes += int_result(solver, "reduced_bytes");
  }
};

// Sets an option from "name=value".
void apply_setting(pxc_solver* solver, const std::string& setting);

// A matrix and the arrays that it borrows: dense by rows if mostly non-zero, else compressed.
class Matrix {
 public:
  Matrix(SparseRows rows, std::size_t columns);

  [[nodiscard]] const pxc_matrix* get() const { return handle_.get(); }
  [[nodiscard]] std::int64_t height() const { return height_; }

 private:
  std::int64_t height_;
  std::vector<double> values_;
  std::vector<std::int32_t> narrow_starts_;
  std::vector<std::int32_t> narrow_indices_;
  std::vector<std::int64_t> wide_starts_;
  std::vector<std::int64_t> wide_indices_;
  Handle<pxc_matrix> handle_;
};

// Refuses an unknown loss in the library's words, which suggest a known one.
void require_loss(const std::string& name);

// pxc_predict, for an x of `blocks` blocks. `offsets` may be empty.
std::vector<double> evaluate(const Matrix& matrix, const char* loss, bool intercept,
                             std::span<const double> x, std::span<const double> offsets,
                             std::size_t blocks);

}  // namespace proxcubic::cli
