// Each bad argument is refused with its name and position, and changes nothing.
#include "support/dataset.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

// A refusal must also clear the handle.
template <class Handle, class Function, class... Arguments>
pxc_error try_create(Function function, Arguments... arguments) {
  int junk = 0;
  auto* handle = reinterpret_cast<typename Handle::pointer>(&junk);
  const pxc_error code = function(arguments..., &handle);
  EXPECT_EQ(handle == nullptr, code != PXC_OK);
  if (code == PXC_OK) Destroy()(handle);
  return code;
}

pxc_error try_dense(Index rows, Index cols, const void* values, Index down = 2, Index across = 1,
                    std::int32_t type = PXC_FLOAT64) {
  return try_create<Matrix>(pxc_matrix_create_dense, rows, cols, type, values, down, across);
}

TEST(BadInput, DenseShapes) {
  const Vector a(4, 1);
  constexpr Index kHuge = std::numeric_limits<Index>::max();
  expect_refused(try_dense(2, 2, nullptr), "values is NULL");
  expect_refused(try_dense(-1, 2, a.data()), "rows is -1");
  expect_refused(try_dense(2, -1, a.data()), "cols is -1");
  expect_refused(try_dense(kHuge, 2, a.data()), "rows is");
  expect_refused(try_dense(Index{1} << 40, Index{1} << 40, a.data()), "overflows");
  expect_refused(try_dense(2, 2, a.data(), kHuge), "row_stride");
  expect_refused(try_dense(2, 2, a.data(), 1, -kHuge - 1), "col_stride");
  expect_refused(try_dense(2, 2, a.data(), 2, 1, PXC_INT32), "type is 3");
  expect_refused(pxc_matrix_create_dense(2, 2, PXC_FLOAT64, a.data(), 2, 1, nullptr),
                 "out is NULL");
}

TEST(BadInput, EntriesThatAreNotFiniteOrWouldOverflow) {
  for (const double bad : {kNaN, kInfinity, -kInfinity, 1e200}) {
    const Vector a{1, 2, 3, 4, bad, 6};
    expect_refused(try_dense(3, 2, a.data()), "row 2, column 0");
    expect_refused(try_dense(3, 2, a.data(), 1, 3), "row 1, column 1");
  }
  const std::vector<float> single{1, static_cast<float>(kInfinity)};
  expect_refused(try_dense(1, 2, single.data(), 2, 1, PXC_FLOAT32), "row 0, column 1");
}

// Two lines of nine, as rows and as columns.
struct SparseArrays {
  std::vector<Index> starts{0, 2, 3};
  std::vector<Index> indices{0, 4, 8};
  Vector values{1, 2, 3};
  std::int32_t base = 0;
  std::int32_t index_type = PXC_INT64;

  pxc_error make(bool csr) const {
    const auto data = [](const auto& array) { return array.empty() ? nullptr : array.data(); };
    return try_create<Matrix>(csr ? pxc_matrix_create_csr : pxc_matrix_create_csc, csr ? 2 : 9,
                              csr ? 9 : 2, PXC_FLOAT64, data(values), index_type, data(starts),
                              data(indices), base);
  }
};

TEST(BadInput, SparseStructure) {
  using A = SparseArrays;
  for (const bool csr : {true, false}) {
    ok(A{.indices = {4, 0, 4}}.make(csr));
    EXPECT_EQ((A{.starts = {0, 0, 0}, .indices = {}, .values = {}}.make(csr)), PXC_OK);
    expect_refused(A{.starts = {}}.make(csr), "starts is NULL");
    expect_refused(A{.indices = {}}.make(csr), "indices is NULL");
    expect_refused(A{.values = {}}.make(csr), "values is NULL");
    expect_refused(A{.starts = {1, 2, 3}}.make(csr), "starts[0] is 1");
    expect_refused(A{.starts = {0, 3, 2}}.make(csr), "starts[2] = 2");
    expect_refused(A{.indices = {0, 4, 9}}.make(csr), "indices[2] is 9");
    expect_refused(A{.indices = {0, -1, 8}}.make(csr), "indices[1] is -1");
    expect_refused(A{.indices = {4, 4, 8}}.make(csr), "indices[1] = 4 repeats");
    expect_refused(A{.starts = {1, 3, 4}, .base = 1}.make(csr), "indices[0] is 0");
    expect_refused(A{.base = 2}.make(csr), "base is 2");
    expect_refused(A{.index_type = PXC_FLOAT64}.make(csr), "index_type is 1");
    expect_refused(A{.values = {1, 2, kNaN}}.make(csr),
                   csr ? "row 1, column 8" : "row 8, column 1");
  }
}

TEST(BadInput, TargetsAndLosses) {
  const Dataset data = random_dataset("squared", 3, 2);
  const Matrix matrix = data.matrix();
  const auto glm = [&](const char* loss, const Vector& y) {
    return try_create<Problem>(pxc_problem_create_glm, matrix.get(), y.data(), loss, 0);
  };
  expect_refused(glm("logistic", {0, 1, 2}), "targets[2] is 2");
  expect_refused(glm("logistic", {0, 1, -1}), "targets[2] is -1");
  expect_refused(glm("poisson", {0, -1, 2}), "targets[1] is -1");
  expect_refused(glm("squared", {0, kNaN, 2}), "targets[1] is nan");
  expect_refused(glm("squared", {kInfinity, 0, 2}), "targets[0] is inf");
  expect_refused(glm("squared", {}), "targets is NULL");
  expect_refused(glm(nullptr, {0, 1, 1}), "loss is NULL");
  expect_refused(glm("Logistc", {0, 1, 1}), "did you mean \"logistic\"");
  expect_refused(glm("gaussian", {0, 1, 1}), "did you mean \"squared\"? The losses are logistic, ");
  expect_refused(try_create<Problem>(pxc_problem_create_glm, nullptr, &kNaN, "squared", 0),
                 "matrix is NULL");
}

TEST(BadInput, RefusedWeightsAndOffsetsLeaveTheOldOnes) {
  const Dataset data = random_dataset("squared", 3, 2);
  const Problem f = data.glm();
  const auto weights = [&](const Vector& w) {
    return pxc_problem_set_weights(f.get(), std::ssize(w), w.data());
  };
  const auto offsets = [&](const Vector& o) {
    return pxc_problem_set_offsets(f.get(), std::ssize(o), o.data());
  };
  const Vector plain = Solver().solve(f);
  ok(weights({1, 2, 3}));
  ok(offsets({1, 0, -1}));
  const Vector before = Solver().solve(f);
  EXPECT_NE(before, plain);
  expect_refused(weights({1, 2}), "count is 2");
  expect_refused(weights({1, -2, 3}), "weights[1] is -2");
  expect_refused(weights({1, 2, kInfinity}), "weights[2] is inf");
  expect_refused(weights({0, 0, 0}), "all zero");
  expect_refused(offsets({1, 2, 3, 4}), "count is 4");
  expect_refused(offsets({1, kNaN, 3}), "offsets[1] is nan");
  expect_refused(pxc_problem_set_weights(f.get(), 3, nullptr), "weights is NULL");
  expect_refused(pxc_problem_set_offsets(f.get(), -3, &kNaN), "count is -3");
  expect_refused(pxc_problem_set_loss_parameter(f.get(), 1), "no parameter");
  EXPECT_EQ(Solver().solve(f), before);
  ok(weights({}));
  ok(offsets({}));
  EXPECT_EQ(Solver().solve(f), plain);
}

TEST(BadInput, CallbackProblems) {
  const pxc_gradient_fn some = [](void*, const pxc_batch*, const double*, double*) { return 0; };
  const auto make = [](Index dimension, Index samples, pxc_gradient_fn gradient) {
    return try_create<Problem>(pxc_problem_create, dimension, samples, nullptr, gradient, nullptr,
                               nullptr);
  };
  expect_refused(make(0, 1, some), "dimension is 0");
  expect_refused(make(Index{1} << 62, 1, some), "dimension is");
  expect_refused(make(1, -2, some), "samples is -2");
  expect_refused(make(1, 1, nullptr), "gradient is NULL");
  const auto f = create<Problem>(pxc_problem_create, 1, 1, nullptr, some, nullptr, nullptr);
  expect_refused(pxc_problem_set_weights(f.get(), 0, nullptr), "given by callbacks");
}

TEST(BadInput, ARefusedSolveLeavesXAlone) {
  Dataset data = random_dataset("logistic", 10, 2);
  data.intercept = true;
  const Problem f = data.glm();
  Solver solver;
  const auto refuse = [&](const Penalty& penalty, const Vector& start, const std::string& cause) {
    Vector x = start;
    expect_refused(solver.try_solve(f, penalty, x), cause);
    EXPECT_EQ(x, start);
    EXPECT_EQ(pxc_solver_outcome(solver.get()), PXC_UNSOLVED);
  };
  solver.solve(f);
  refuse({}, {1, 2}, "counting the intercept");
  refuse({}, {1, kInfinity, 3}, "x[1] is inf");
  refuse(box({5, 5, 5}, {6, 6, 6}), {1, 2, 3}, "acts on 2 coordinates");
  solver.set_string("subsolver", "lanczos");
  refuse(box({5, 5}, {6, 6}), {1, 2, 3}, "use \"auto\"");
  Vector x(3);
  expect_refused(pxc_solve(nullptr, f.get(), nullptr, 3, x.data()), "solver is NULL");
  expect_refused(pxc_solve(solver.get(), nullptr, nullptr, 3, x.data()), "problem is NULL");
  expect_refused(pxc_solve(solver.get(), f.get(), nullptr, 3, nullptr), "x is NULL");
}

TEST(BadInput, NullHandlesAreSafe) {
  pxc_matrix_destroy(nullptr);
  pxc_problem_destroy(nullptr);
  pxc_penalty_destroy(nullptr);
  pxc_solver_destroy(nullptr);
  EXPECT_EQ(pxc_problem_dimension(nullptr), 0);
  EXPECT_EQ(pxc_solver_outcome(nullptr), PXC_UNSOLVED);
  double value = 0;
  expect_refused(pxc_solver_create(nullptr), "out is NULL");
  expect_refused(pxc_solver_set_int(nullptr, "seed", 1), "solver is NULL");
  expect_refused(pxc_solver_get_real(nullptr, "eta", &value), "solver is NULL");
  expect_refused(pxc_solver_get_trace(nullptr, "eta", 1, &value), "solver is NULL");
  expect_refused(pxc_solver_set_progress(nullptr, nullptr, nullptr), "solver is NULL");
  expect_refused(pxc_solver_set_log(nullptr, nullptr, nullptr), "solver is NULL");
  expect_refused(pxc_problem_set_offsets(nullptr, 1, &value), "problem is NULL");
  expect_refused(pxc_problem_set_hessian_norm(nullptr, nullptr), "problem is NULL");
}

}  // namespace
}  // namespace support
