#include "base/error.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cctype>
#include <charconv>
#include <cmath>
#include <numeric>

namespace proxcubic {
namespace {

constexpr std::uint64_t kUnwritten = 0x7ff8'0bad'c0de'0001;

}  // namespace

Index edit_distance(std::string_view typed, std::string_view known) {
  std::vector<Index> row(known.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const unsigned char letter : typed) {
    Index diagonal = row[0]++;
    for (std::size_t j = 0; j < known.size(); ++j) {
      const Index replaced = diagonal + (std::tolower(letter) == known[j] ? 0 : 1);
      diagonal = row[j + 1];
      row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
    }
  }
  return row.back();
}

void append_real(std::string& out, double number) {
  std::array<char, 32> digits{};
  out.append(
      digits.begin(),
      std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, 9).ptr);
}

void require_finite(std::string_view name, View values) {
  for (Index i = 0; i < std::ssize(values); ++i) {
    require(std::isfinite(values[i]), name, "[", i, "] is ", values[i], "; it must be finite");
  }
}

void require_non_negative(std::string_view name, View values) {
  for (Index i = 0; i < std::ssize(values); ++i) {
    require(values[i] >= 0 && values[i] < kInfinity, name, "[", i, "] is ", values[i],
            "; it must be finite and not negative");
  }
}

void require_non_negative(std::string_view name, double value) {
  require(value >= 0 && value < kInfinity, name, " is ", value,
          "; it must be finite and not negative");
}

Index find_name(std::string_view kind, std::string_view name,
                std::span<const std::string_view> known) {
  if (const auto found = std::ranges::find(known, name); found != known.end()) {
    return found - known.begin();
  }
  name = name.substr(0, 80);
  const auto nearest = std::ranges::min(known, {}, [name](std::string_view candidate) {
    // An abbreviation, such as "tol", is nearer than any misspelling.
    return candidate.starts_with(name) ? 0 : edit_distance(name, candidate);
  });
  throw BadArgument(text("unknown ", kind, " \"", name, "\"; did you mean \"", nearest, "\"?"));
}

void check_callback_status(std::string_view callback, std::int32_t status) {
  if (status == 1) throw StopRequested();
  if (status != 0) throw CallbackFailed(text("the ", callback, " callback returned ", status));
}

void mark_unwritten(Span output) { std::ranges::fill(output, std::bit_cast<double>(kUnwritten)); }

void require_written(std::string_view callback, View output) {
  const auto unwritten = std::ranges::find(
      output, kUnwritten, [](double entry) { return std::bit_cast<std::uint64_t>(entry); });
  if (unwritten != output.end()) {
    throw CallbackFailed(text("the ", callback, " callback did not write entry ",
                              unwritten - output.begin(),
                              " of its output; it must overwrite every entry, not add to it"));
  }
}

}  // namespace proxcubic
