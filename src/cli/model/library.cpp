#include "cli/model/library.hpp"

#include <charconv>
#include <cmath>
#include <new>
#include <utility>

#include "cli/input/failure.hpp"
#include "cli/input/numbers.hpp"
#include "cli/input/unicode.hpp"

namespace proxcubic::cli {
namespace {

std::string_view type_of_option(std::string_view wanted) {
  for (std::int64_t k = 0; k < pxc_option_count(); ++k) {
    const char* name = nullptr;
    const char* type = nullptr;
    check(pxc_option_describe(k, &name, &type, nullptr, nullptr));
    if (name == wanted) return type;
  }
  return "string";  // the library then refuses the name, and suggests the nearest
}

// Also takes 1e6.
std::optional<std::int64_t> parse_integer(std::string_view text) {
  std::int64_t integer = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, integer);
  if (error == std::errc() && stop == end) return integer;
  const auto real = parse_number(text);
  if (!real || *real != std::trunc(*real) || std::abs(*real) > 0x1p53) return std::nullopt;
  return static_cast<std::int64_t>(*real);
}

std::vector<double> to_dense(const SparseRows& rows, std::int64_t columns) {
  std::vector<double> dense(rows.count() * columns);
  for (std::int64_t i = 0; i < rows.count(); ++i) {
    for (std::int64_t k = rows.starts[i]; k < rows.starts[i + 1]; ++k) {
      dense[i * columns + rows.indices[k]] = rows.values[k];
    }
  }
  return dense;
}

}  // namespace

void check(pxc_error error) {
  if (error == PXC_ERROR_MEMORY) throw std::bad_alloc();
  if (error != PXC_OK) refuse(pxc_last_error());
}

std::int64_t int_result(const pxc_solver* solver, const char* name) {
  std::int64_t value = 0;
  check(pxc_solver_get_int(solver, name, &value));
  return value;
}

double real_result(const pxc_solver* solver, const char* name) {
  double value = 0;
  check(pxc_solver_get_real(solver, name, &value));
  return value;
}

std::string string_result(const pxc_solver* solver, const char* name) {
  const char* value = nullptr;
  check(pxc_solver_get_string(solver, name, &value));
  return value;
}

std::string explain_outcome(const pxc_solver* solver) {
  switch (pxc_solver_outcome(solver)) {
    case PXC_ITERATION_LIMIT:
      return "max_iterations was reached; raise it with --set, or go on with --resume";
    case PXC_TIME_LIMIT:
      return "max_seconds was reached; raise it with --set, or go on with --resume";
    case PXC_STOPPED:
      return "the fit was interrupted";
    case PXC_STALLED:
      return "no step lowers the objective, as rounding errors hide what is left; add a penalty, "
             "rescale extreme columns, or loosen --set tolerance";
    case PXC_UNBOUNDED:
      return "the objective keeps falling as coefficients grow, so no model is best; add a "
             "penalty with --l2 or --cv";
    default:
      return string_result(solver, "message");
  }
}

void apply_setting(pxc_solver* solver, const std::string& setting) {
  const std::size_t equals = setting.find('=');
  if (equals == std::string::npos) refuse("--set: ", in_quotes(setting), " is not NAME=VALUE");
  const std::string name = setting.substr(0, equals);
  const std::string value = setting.substr(equals + 1);
  const std::string_view type = type_of_option(name);
  if (type == "int") {
    const auto integer = parse_integer(value);
    if (!integer) refuse("--set: ", name, " takes a whole number, not ", in_quotes(value));
    check(pxc_solver_set_int(solver, name.c_str(), *integer));
  } else if (type == "real") {
    const auto real = parse_number(value);
    if (!real) refuse("--set: ", name, " takes a finite number, not ", in_quotes(value));
    check(pxc_solver_set_real(solver, name.c_str(), *real));
  } else {
    check(pxc_solver_set_string(solver, name.c_str(), value.c_str()));
  }
}

Matrix::Matrix(SparseRows rows, std::size_t columns) : height_(rows.count()) {
  const std::int64_t height = height_;
  const auto width = static_cast<std::int64_t>(columns);
  const std::int64_t entries = std::ssize(rows.values);
  if (height == 0 || 2 * entries / height >= width) {
    if (entries == height * width) {
      values_ = std::move(rows.values);  // each row is full and in order
    } else {
      values_ = to_dense(rows, width);
    }
    handle_ = create<pxc_matrix>(pxc_matrix_create_dense, height, width, PXC_FLOAT64,
                                 values_.data(), width, 1);
    return;
  }
  values_ = std::move(rows.values);
  const auto compressed = [&](std::int32_t index_type, const void* starts, const void* indices) {
    return create<pxc_matrix>(pxc_matrix_create_csr, height, width, PXC_FLOAT64, values_.data(),
                              index_type, starts, indices, 0);
  };
  if (std::in_range<std::int32_t>(entries)) {
    narrow_starts_.assign(rows.starts.begin(), rows.starts.end());
    narrow_indices_ = std::move(rows.indices);
    handle_ = compressed(PXC_INT32, narrow_starts_.data(), narrow_indices_.data());
  } else {
    wide_starts_ = std::move(rows.starts);
    wide_indices_.assign(rows.indices.begin(), rows.indices.end());
    handle_ = compressed(PXC_INT64, wide_starts_.data(), wide_indices_.data());
  }
}

void require_loss(const std::string& name) {
  const double one = 1;
  const auto matrix = create<pxc_matrix>(pxc_matrix_create_dense, 1, 1, PXC_FLOAT64, &one, 1, 1);
  create<pxc_problem>(pxc_problem_create_glm, matrix.get(), &one, name.c_str(), 0);
}

std::vector<double> evaluate(const Matrix& matrix, const char* loss, bool intercept,
                             std::span<const double> x, std::span<const double> offsets,
                             std::size_t blocks) {
  std::vector<double> values(matrix.height() * blocks);
  if (values.empty()) return values;
  check(pxc_predict(matrix.get(), loss, intercept ? 1 : 0, std::ssize(x), x.data(),
                    std::ssize(values), offsets.empty() ? nullptr : offsets.data(), values.data()));
  return values;
}

}  // namespace proxcubic::cli
