#include "problems/sharded/packed_block.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "linalg/simd.hpp"
#include "support/draws.hpp"

namespace proxcubic {
namespace {

constexpr std::array kWeights{0.7, 0.0, 0.3};

struct Sum {
  Square received, exact;
  Index numbers = 0;
};

Sum add_up(const std::vector<Square>& shares, bool halved) {
  const Index order = shares[0].order();
  Sum sum;
  sum.exact.assign_zero(order);
  Vector diagonal(order);
  for (Index j = 0; j < order; ++j) {
    for (std::size_t rank = 0; rank < shares.size(); ++rank) {
      simd::add_scaled(kWeights[rank], shares[rank].column(j), sum.exact.column(j));
    }
    diagonal[j] = sum.exact(j, j);
  }
  std::vector<PackedBlock> packed(shares.size());
  Span total;
  for (std::size_t rank = 0; rank < shares.size(); ++rank) {
    packed[rank].reserve(order);
    const Span sent = packed[rank].pack(shares[rank], kWeights[rank], diagonal, halved);
    if (rank == 0) total = sent;
    if (rank > 0) simd::add_scaled(1, sent, total);
  }
  sum.numbers = std::ssize(total);
  sum.received.assign_zero(order);
  packed[0].unpack(sum.received);
  return sum;
}

// In units far apart, with a zero column, and with pairs whose correlation is 1 or -1.
std::vector<Square> awkward_shares(Index order) {
  support::Draws draws(3);
  std::vector<Square> shares(kWeights.size());
  for (Square& share : shares) {
    share.assign_zero(order);
    for (int term = 0; term < 4; ++term) {
      Vector row = draws.normals(order);
      for (Index j = 0; j < order; ++j) {
        if (j % 3 == 0) row[j] = j % 2 == 0 ? row[0] : -row[0];
      }
      for (Index j = 0; j < order; ++j) row[j] *= j == 4 ? 0 : std::pow(1e40, j % 7 - 3);
      for (Index j = 0; j < order; ++j) simd::add_scaled(row[j], row, share.column(j));
    }
  }
  return shares;
}

TEST(PackedBlock, SumsToFloat32sDigitsInHalfTheNumbers) {
  for (const Index order : {1, 2, 3, 18, 41}) {
    for (const bool halved : {false, true}) {
      const auto [received, exact, numbers] = add_up(awkward_shares(order), halved);
      EXPECT_EQ(numbers, halved ? order * order / 4 : order * (order - 1) / 2);
      for (Index j = 0; j < order; ++j) {
        for (Index i = j; i < order; ++i) {
          const double unit = std::sqrt(exact(i, i)) * std::sqrt(exact(j, j));
          ASSERT_NEAR(received(i, j), exact(i, j), (halved ? 3e-8 : 1e-15) * unit) << i << " " << j;
        }
      }
    }
  }
}

TEST(PackedBlock, NoiseBesideAVanishingDiagonalSpoilsNoOtherEntry) {
  for (const double vanishing : {1e-30, 0.0, -1e-9}) {
    std::vector<Square> shares(1);
    Square& share = shares[0];
    share.assign_zero(3);
    share(0, 0) = share(2, 2) = 1;
    share(1, 1) = vanishing;
    share(1, 0) = 1e-8;
    share(2, 0) = 0.25;
    const Square received = add_up(shares, true).received;
    EXPECT_EQ(received(1, 0), 0) << vanishing;
    EXPECT_NEAR(received(2, 0), 0.25 * kWeights[0], 3e-8) << vanishing;
  }
}

}  // namespace
}  // namespace proxcubic
