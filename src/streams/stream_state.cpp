// A stream's state as bytes: a signature, its fields in the order of visit(), and a checksum.
#include <bit>
#include <cstring>

#include "base/error.hpp"
#include "linalg/sparse_structure.hpp"
#include "linalg/vectors.hpp"
#include "losses/softmax.hpp"
#include "streams/glm_stream.hpp"

namespace proxcubic {
namespace {

static_assert(std::endian::native == std::endian::little, "the format is little-endian");

using Bytes = std::span<const std::byte>;
using Word = std::uint64_t;

constexpr std::array kSignature{'p', 'x', 'c', 's', 't', 'r', 'm', '\0'};
constexpr Index kStateVersion = 1;

// FNV-1a over whole words, with each product's high half folded back in. The last word is padded.
Word checksum(Bytes bytes) {
  constexpr Word kBasis = 0xcbf29ce484222325, kPrime = 0x100000001b3;
  Word sum = kBasis;
  for (std::size_t first = 0; first < bytes.size(); first += sizeof(Word)) {
    Word word = 0;
    std::memcpy(&word, &bytes[first], std::min(sizeof(Word), bytes.size() - first));
    sum = (sum ^ word) * kPrime;
    sum ^= sum >> 32;
  }
  return sum;
}

void require_intact(bool holds) { require(holds, "the stream's state is damaged or cut short"); }

struct StateWriter {
  template <class T>
  void raw(std::span<T> items) {
    if (!bytes.empty()) std::ranges::copy(std::as_bytes(items), bytes.subspan(size).begin());
    size += items.size_bytes();
  }
  template <class T>
  void field(const T& item) {
    if constexpr (std::is_same_v<T, Square>) {
      field(item.order());
      for (Index j = 0; j < item.order(); ++j) raw(item.column(j).subspan(j));
    } else if constexpr (std::is_trivially_copyable_v<T>) {
      raw(std::span(&item, 1));
    } else {
      field(std::ssize(item));
      raw(std::span(item));
    }
  }

  std::span<std::byte> bytes;  // empty, to count them
  std::size_t size = 0;
};

struct StateReader {
  template <class T>
  void raw(std::span<T> items) {
    require_intact(items.size_bytes() <= bytes.size());
    std::ranges::copy(bytes.first(items.size_bytes()), std::as_writable_bytes(items).begin());
    bytes = bytes.subspan(items.size_bytes());
  }
  Index count(Index most) {
    Index found = 0;
    field(found);
    require_intact(found >= 0 && found <= most);
    return found;
  }
  template <class T>
  void field(T& item) {
    if constexpr (std::is_same_v<T, Square>) {
      item.assign_zero(count(kLargestHead));
      for (Index j = 0; j < item.order(); ++j) raw(item.column(j).subspan(j));
      item.mirror_lower();
    } else if constexpr (std::is_trivially_copyable_v<T>) {
      raw(std::span(&item, 1));
    } else {
      item.resize(count(static_cast<Index>(bytes.size() / sizeof(item[0]))));
      raw(std::span(item));
    }
  }

  Bytes bytes;
};

template <class Archive, class State>
void visit(Archive& archive, State& stream) {
  const auto fields = [&](auto&... items) { (archive.field(items), ...); };
  for (auto* shape : {&stream.shape, &stream.summary.shape})
    fields(shape->loss, shape->parameter, shape->intercept, shape->outputs, shape->features);
  fields(stream.rows, stream.weight, stream.tallies, stream.fitted, stream.prior_rows);
  auto& held = stream.held;
  fields(held.starts, held.columns, held.values, held.targets, held.weights, held.offsets);
  auto& summary = stream.summary;
  fields(summary.weight, summary.centres, summary.anchor, summary.value, summary.gradient,
         summary.head, summary.block, summary.tail);
  auto& forecasts = stream.forecasts;
  fields(forecasts.loss, forecasts.rows_of_loss, forecasts.drift, forecasts.rows,
         forecasts.target_mean, forecasts.target_squares, forecasts.least_excess.mean,
         forecasts.least_excess.variance);
}

bool is_valid(const GlmShape& shape, const GlmShape& largest) {
  return shape.outputs >= 0 && shape.outputs <= largest.outputs && shape.features >= 0 &&
         shape.features <= largest.features && (shape.intercept == 0 || shape.intercept == 1);
}

void check_summary(const Summary& summary, const GlmShape& shape) {
  require_intact(is_valid(summary.shape, shape) && summary.shape.intercept <= shape.intercept);
  const Index dimension = summary.shape.dimension();
  for (const Vector* entries : {&summary.anchor, &summary.gradient, &summary.tail})
    require_intact(std::ssize(*entries) == dimension && all_finite(*entries));
  const Indices head = summary.head;
  require_intact(std::ssize(summary.centres) == summary.shape.features &&
                 std::ssize(head) == summary.block.order() &&
                 std::ranges::adjacent_find(head, std::greater_equal()) == head.end() &&
                 (head.empty() || (head.front() >= 0 && head.back() < dimension)));
}

// The checksum detects accidental damage. This ensures that no state indexes outside an array.
void check(const GlmStream& stream) {
  constexpr Index kMostOutputs = Index{1} << 24;
  const GlmShape& shape = stream.shape;
  const RowBuffer& held = stream.held;
  require_intact(
      is_valid(shape,
               {.loss = {}, .outputs = kMostOutputs, .features = std::ssize(stream.tallies)}) &&
      std::ssize(stream.tallies) == shape.features);
  check_summary(stream.summary, shape);
  const bool has_classes = shape.loss == kMultinomial;
  const Index outputs = held.rows() * shape.outputs;
  require_intact(std::ssize(held.starts) == held.rows() + 1 &&
                 held.starts.back() == held.entries() &&
                 held.columns.size() == held.values.size() &&
                 std::ssize(held.targets) == (has_classes ? held.rows() : outputs) &&
                 (held.offsets.empty() || std::ssize(held.offsets) == outputs) &&
                 stream.fitted >= 0 && stream.fitted <= held.rows() && held.rows() <= stream.rows);
  if (stream.rows == 0) return;
  require_intact(held.rows() > 0 && shape.features > 0 && shape.loss != kCox &&
                 (has_classes ? count_classes(held.targets) <= shape.outputs : shape.outputs > 0));
  ThreadPool pool(1);
  check_structure(held.arrays(shape.features), pool);
  require_intact(held.glm(shape)->dimension() == shape.dimension());
}

}  // namespace

Index save_stream(const GlmStream& stream, std::span<std::byte> bytes) {
  const auto write = [&](std::span<std::byte> to) {
    StateWriter writer{to};
    writer.field(kSignature);
    writer.field(kStateVersion);
    visit(writer, stream);
    writer.field(to.empty() ? Word{0} : checksum(to.first(writer.size)));
    return writer.size;
  };
  const std::size_t size = write({});
  if (size <= bytes.size()) write(bytes);
  return static_cast<Index>(size);
}

GlmStream load_stream(Bytes bytes) {
  StateReader reader{bytes};
  auto signature = kSignature;
  reader.field(signature);
  require(signature == kSignature, "state is not what pxc_problem_save_stream wrote");
  Index version = 0;
  reader.field(version);
  require(version == kStateVersion, "the stream's state has format version ", version,
          ", but this library reads only version ", kStateVersion);
  GlmStream stream;
  visit(reader, stream);
  Word sum = 0;
  reader.field(sum);
  require_intact(reader.bytes.empty() && sum == checksum(bytes.first(bytes.size() - sizeof sum)));
  check(stream);
  stream.summary.list_centred();
  return stream;
}

}  // namespace proxcubic
