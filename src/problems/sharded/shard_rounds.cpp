#include "problems/sharded/shard_rounds.hpp"

#include <utility>

#include "base/error.hpp"

namespace proxcubic {

void Rounds::reduce(Span values) {
  ++reductions_;
  reduced_numbers_ += std::ssize(values);
  if (const std::int32_t status = shard_.sum(shard_.user, std::ssize(values), values.data())) {
    closed_ = true;
    throw CallbackFailed(text("the sum callback returned ", status));
  }
}

void Rounds::post(Slot status, View values, Digest step) {
  const Span slots = packet();
  std::ranges::fill(slots, 0.0);
  slots[kPresent] = slots[status] = 1;
  vote(step, slots.subspan(kStep));
  std::ranges::copy(values, slots.begin() + kSlots);
  reduce(slots);
  ranks_counted_ = static_cast<Index>(slots[kPresent]);
}

// Every rank reads the same packet, and so takes the same branch.
void Rounds::check_packet(pxc_error code, const char* message) {
  const View slots = packet();
  if (slots[kFailed] > 0) share_failure(code, message);
  if (slots[kStopped] > 0) {
    stopped_ = true;
    throw StopRequested();
  }
  if (slots[kEnded] > 0) throw StreamEnded();
  if (!unanimous(slots.subspan(kStep), ranks_counted_)) {
    fail_on_all_ranks(
        "the ranks are out of step; each must get the same bits from the sum callback, and run the "
        "same build on the same kind of processor");
  }
}

void Rounds::sum(Span values, Digest step) {
  const bool fits = kSlots + values.size() <= packet().size();
  post(kPresent, fits ? values : Span(), digest(step, values.size()));
  check_packet();
  if (fits) {
    std::copy_n(packet().begin() + kSlots, values.size(), values.begin());
  } else {
    reduce(values);
  }
  if (!next_packet_.empty()) packet_ = std::exchange(next_packet_, {});
}

void Rounds::follow(Span values) {
  if (!values.empty()) reduce(values);
}

bool Rounds::any(bool mine) {
  std::array count{mine ? 1.0 : 0.0};
  sum(count);
  return count[0] > 0;
}

void Rounds::broadcast(Index from, Span values) {
  if (rank() != from) std::ranges::fill(values, 0.0);
  sum(values);
}

// It allocates nothing and so cannot fail on one rank alone: it needs no packet.
Index Rounds::least(double key) {
  std::array<double, 256> keys{};
  std::pair best{kInfinity, Index{0}};
  for (Index first = 0; first < ranks_counted_; first += std::ssize(keys)) {
    const Index count = std::min<Index>(std::ssize(keys), ranks_counted_ - first);
    for (Index k = 0; k < count; ++k) keys[k] = first + k == rank() ? key : 0;
    reduce(Span(keys).first(count));
    for (Index k = 0; k < count; ++k) best = std::min(best, {keys[k], first + k});
  }
  return best.second;
}

void Rounds::agree(const std::vector<Claim>& claims) {
  Vector votes(claims.size() * kVoteSize);
  for (Index k = 0; k < std::ssize(claims); ++k) {
    vote(claims[k].digest, Span(votes).subspan(k * kVoteSize));
  }
  sum(votes);
  for (Index k = 0; k < std::ssize(claims); ++k) {
    if (!unanimous(View(votes).subspan(k * kVoteSize), ranks_counted_)) {
      fail_on_all_ranks("the ranks disagree on " + claims[k].subject);
    }
  }
  if (ranks_counted_ != ranks()) {
    fail_on_all_ranks(
        text("ranks is ", ranks(), ", but the sum callback adds up ", ranks_counted_));
  }
}

void Rounds::resize(Index capacity) {
  next_packet_.resize(kSlots + capacity != std::ssize(packet()) ? kSlots + capacity : 0);
}

void Rounds::end_stream() {
  post(kEnded, {}, 0);
  check_packet();
  throw StreamEnded();
}

bool Rounds::conclude(bool stop) {
  try {
    if (!stopped_) {
      post(stop ? kStopped : kPresent, {}, 0);
      check_packet();
    }
  } catch (const StopRequested&) {
    stopped_ = true;
  }
  return std::exchange(stopped_, false);
}

void Rounds::fail(pxc_error code, const char* message) {
  if (closed_) return;
  post(kFailed, {}, 0);
  check_packet(code, message);
}

void Rounds::share_failure(pxc_error code, const char* message) {
  closed_ = true;
  const Index first = least(code != PXC_OK ? -1 : 0);
  std::array<double, 1024> report{};  // the code, then the message and at least one zero
  if (rank() == first) {
    report[0] = code;
    std::ranges::copy(std::string_view(message).substr(0, report.size() - 2), &report[1]);
  }
  reduce(report);
  std::string shared = text("rank ", first, ": ");
  for (std::size_t k = 1; k < report.size() && report[k] != 0; ++k) {
    shared += static_cast<char>(report[k]);
  }
  throw RankFailed(std::max<pxc_error>(PXC_ERROR_ARGUMENT, static_cast<pxc_error>(report[0])),
                   shared);
}

void Rounds::fail_on_all_ranks(const std::string& message) {
  closed_ = true;
  throw BadArgument(message);
}

}  // namespace proxcubic
