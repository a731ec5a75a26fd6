// What the core throws. The C boundary turns each into an error code or an outcome.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

#include "base/types.hpp"

namespace proxcubic {

struct BadArgument : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct CallbackFailed : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct WrongDerivative : std::runtime_error {
  using std::runtime_error::runtime_error;
};
struct StopRequested : std::exception {};
struct StreamEnded : std::exception {};

void append_real(std::string& out, double number);

// Joins strings and numbers, whatever the host's locale.
template <class... Items>
std::string text(const Items&... items) {
  std::string out;
  const auto append = [&out]<class Item>(const Item& item) {
    if constexpr (std::is_floating_point_v<Item>) {
      append_real(out, item);
    } else if constexpr (std::is_integral_v<Item>) {
      out += std::to_string(item);
    } else {
      out += item;
    }
  };
  (append(items), ...);
  return out;
}

template <class... Items>
void require(bool holds, const Items&... message) {
  if (!holds) [[unlikely]] {
    throw BadArgument(text(message...));
  }
}

void require_finite(std::string_view name, View values);
void require_non_negative(std::string_view name, View values);  // and finite
void require_non_negative(std::string_view name, double value);

// Letter case does not count; `known` is in lower case.
Index edit_distance(std::string_view typed, std::string_view known);

// The position of `name` among `known`; otherwise an error that suggests the nearest.
Index find_name(std::string_view kind, std::string_view name,
                std::span<const std::string_view> known);

// The same for a table whose entries have a `name`.
template <class Entry, std::size_t kSize>
const Entry& find_entry(std::string_view kind, std::string_view name,
                        const std::array<Entry, kSize>& table) {
  std::array<std::string_view, kSize> known{};
  std::ranges::transform(table, known.begin(), &Entry::name);
  return table[find_name(kind, name, known)];
}

// Throws StopRequested if a callback returned 1, and CallbackFailed for any other nonzero status.
void check_callback_status(std::string_view callback, std::int32_t status);

// Callback outputs are filled with a NaN that no arithmetic gives, to tell an entry that was never
// written from one that overflowed.
void mark_unwritten(Span output);
void require_written(std::string_view callback, View output);

}  // namespace proxcubic
