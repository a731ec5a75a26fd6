#include "cli/stream/feed.hpp"

#include <algorithm>

#include "cli/input/unicode.hpp"
#include "cli/model/problem.hpp"

namespace proxcubic::cli {
namespace {

Handle<pxc_problem> open_stream(const std::optional<Model>& saved) {
  if (!saved) return create<pxc_problem>(pxc_problem_create_stream, 0, nullptr);
  const std::string& bytes = saved->stream.value().bytes;
  auto stream = create<pxc_problem>(pxc_problem_create_stream, std::ssize(bytes), bytes.data());
  if (pxc_problem_dimension(stream.get()) != std::ssize(saved->x))
    refuse("the model is damaged: its stream has another number of coefficients");
  return stream;
}

}  // namespace

Feed::Feed(pxc_solver* solver, const Model& wanted, const std::optional<Model>& saved)
    : solver_(solver), wanted_(wanted), vocabulary_(wanted), stream_(open_stream(saved)) {
  if (saved) vocabulary_.restore(*saved);
  columns_ = vocabulary_.features();
}

void Feed::add(Chunk& chunk, std::int64_t first, std::int64_t end) {
  vocabulary_.translate(chunk);
  const Dataset& data = chunk.data;
  wanted_.schema.labels = vocabulary_.labels();
  if (std::ranges::count(wanted_.schema.labels, "") == 0 && wanted_.schema.labels.size() != 1)
    require_suitable_targets(wanted_, data);

  std::int64_t place = data.rows_before;
  auto left_out = data.left_out.begin();
  SparseRows& rows = waiting_.rows;
  for (std::int64_t i = 0; i < data.rows.count(); ++i, ++place) {
    for (; left_out != data.left_out.end() && *left_out + data.rows_before == place; ++left_out)
      ++place;
    if (place < first || place >= end || data.weight(i) == 0) continue;
    const auto append = [&](const auto& from, auto& to) {
      to.insert(to.end(), from.begin() + data.rows.starts[i],
                from.begin() + data.rows.starts[i + 1]);
    };
    append(data.rows.indices, rows.indices);
    append(data.rows.values, rows.values);
    rows.end_row();
    waiting_.targets.push_back(data.targets[i]);
    waiting_.weights.push_back(data.weight(i));
    if (!data.offsets.empty()) waiting_.offsets.push_back(data.offsets[i]);
    places_.push_back(place);
  }
  end_of_waiting_ = std::max(
      first, std::min(end, data.rows_before + data.rows.count() + std::ssize(data.left_out)));
}

std::size_t Feed::blocks() const {
  const auto dimension = static_cast<std::size_t>(pxc_problem_dimension(stream_.get()));
  return dimension == 0 ? 0 : dimension / (columns_ + (wanted_.intercept ? 1 : 0));
}

void Feed::drop_first(std::int64_t count) {
  const auto drop = [](auto& values, std::int64_t first) {
    if (!values.empty()) values.erase(values.begin(), values.begin() + first);
  };
  SparseRows& rows = waiting_.rows;
  const std::int64_t entries = rows.starts[count];
  drop(rows.indices, entries);
  drop(rows.values, entries);
  drop(rows.starts, count);
  for (std::int64_t& start : rows.starts) start -= entries;
  for (auto* values : {&waiting_.targets, &waiting_.weights, &waiting_.offsets})
    drop(*values, count);
  drop(places_, count);
}

bool Feed::flush(bool all) {
  SparseRows& rows = waiting_.rows;
  const std::size_t columns = std::max<std::size_t>(1, vocabulary_.features());
  if (!all && rows.values.size() + places_.size() < columns) return true;
  if (!places_.empty()) {
    const bool unweighted = std::ranges::count(waiting_.weights, 1) == rows.count();
    if (unweighted) waiting_.weights.clear();
    const std::vector<std::int32_t> starts(rows.starts.begin(), rows.starts.end());
    const auto matrix =
        create<pxc_matrix>(pxc_matrix_create_csr, rows.count(), columns, PXC_FLOAT64,
                           rows.values.data(), PXC_INT32, starts.data(), rows.indices.data(), 0);
    const auto chunk = make_problem(wanted_, matrix.get(), waiting_);
    const std::size_t own =
        pxc_problem_dimension(chunk.get()) / (columns + (wanted_.intercept ? 1 : 0));
    const std::size_t fewest = wanted_.loss == "multinomial" ? 2 : 1;
    const auto penalty = vocabulary_.penalty(columns, std::max({own, fewest, blocks()}));
    check(pxc_problem_add_rows(solver_, stream_.get(), chunk.get(), penalty.get()));
    columns_ = columns;
    if (const std::int64_t taken = int_result(solver_, "samples_drawn"); taken < rows.count()) {
      rows_read_ = places_[taken];
      if (unweighted) waiting_.weights.assign(rows.count(), 1);
      drop_first(taken);
      return false;
    }
  }
  rows_read_ = end_of_waiting_;
  clear_rows(waiting_);
  places_.clear();
  return true;
}

std::string Feed::why_no_model() const {
  if (blocks() == 0) return "there are no rows of data with any weight";
  if (vocabulary_.features() == 0) return "the rows have targets but no features";
  std::vector<std::string> labels = vocabulary_.labels();
  std::erase(labels, "");
  if (labels.size() != 1) return "";
  return join("every row has the label ", in_quotes(labels.front()), "; two classes are needed");
}

Model Feed::model() const {
  std::vector<double> x(pxc_problem_dimension(stream_.get()));
  const auto penalty = vocabulary_.penalty(columns_, blocks());
  check(pxc_solve(solver_, stream_.get(), penalty.get(), std::ssize(x), x.data()));
  StreamState order;
  Model model = vocabulary_.model(x, columns_, blocks(), order);
  order.rows_read = rows_read_;
  model.stream = std::move(order);
  return model;
}

std::string Feed::state() const {
  std::int64_t size = 0;
  check(pxc_problem_save_stream(stream_.get(), 0, nullptr, &size));
  std::string bytes(size, '\0');
  check(pxc_problem_save_stream(stream_.get(), size, bytes.data(), &size));
  return bytes;
}

}  // namespace proxcubic::cli
