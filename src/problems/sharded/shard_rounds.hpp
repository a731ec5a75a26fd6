// The rounds of communication among the ranks of one sharded call. A round is one sum over ranks.
//
// Every round sums a packet of the same size: a few status slots, then numbers. So a rank that
// fails or stops anywhere can send one packet from its handler, and that matches whichever round
// the other ranks reach next. Numbers that do not fit are summed after a packet that reported no
// failure.
#pragma once

#include <proxcubic/proxcubic.h>

#include <array>
#include <stdexcept>

#include "problems/sharded/shard_digest.hpp"

namespace proxcubic {

struct Shard {
  Index rank = 0;
  Index ranks = 1;
  pxc_sum_fn sum = nullptr;
  void* user = nullptr;
};

// One rank's error, as every rank reports it.
struct RankFailed : std::runtime_error {
  RankFailed(pxc_error error, const std::string& message)
      : std::runtime_error(message), code(error) {}
  pxc_error code;
};

// Every round may throw what another rank posted: RankFailed, StopRequested or StreamEnded.
class Rounds {
 public:
  explicit Rounds(const Shard& shard) : shard_(shard) {}

  Index rank() const { return shard_.rank; }
  Index ranks() const { return shard_.ranks; }
  Index reductions() const { return reductions_; }
  Index reduced_bytes() const { return reduced_numbers_ * Index{sizeof(double)}; }

  // Sums over the ranks, in place. `step` is a digest of what was computed, and must be the same on
  // every rank.
  void sum(Span values, Digest step = 0);
  // Sums more, with no packet of its own. Nothing that can fail may come between sum() and this.
  void follow(Span values);
  bool any(bool mine);
  // Gives every rank the values of one.
  void broadcast(Index from, Span values);
  // The first rank with the least key.
  Index least(double key);

  struct Claim {
    std::string subject;
    Digest digest;
  };
  // Throws on every rank if two differ on a subject.
  void agree(const std::vector<Claim>& claims);
  // Throws BadArgument, for an error that every rank has found in the same round.
  [[noreturn]] void fail_on_all_ranks(const std::string& message);
  // Packets hold this many numbers after the next round, which reports any failure to allocate
  // them.
  void resize(Index capacity);

  // In place of a sum whose samples this rank does not have.
  [[noreturn]] void end_stream();
  // Ends a minimisation. True if any rank asked to stop it.
  bool conclude(bool stop);
  // Sends an error to the other ranks, unless they have one already, and throws the common one.
  void fail(pxc_error code, const char* message);

 private:
  enum Slot { kPresent, kFailed, kStopped, kEnded, kStep, kSlots = kStep + kVoteSize };
  static constexpr Index kFirstCapacity = 128;

  Span packet() { return packet_.empty() ? Span(first_packet_) : Span(packet_); }
  void post(Slot status, View values, Digest step);
  void check_packet(pxc_error code = PXC_OK, const char* message = "");
  void reduce(Span values);
  [[noreturn]] void share_failure(pxc_error code, const char* message);

  Shard shard_;
  std::array<double, kSlots + kFirstCapacity> first_packet_{};
  Vector packet_, next_packet_;
  Index ranks_counted_ = 0;  // the ranks that the last packet counted
  bool stopped_ = false;
  bool closed_ = false;  // no rank will post again
  Index reductions_ = 0, reduced_numbers_ = 0;
};

}  // namespace proxcubic
