// The command's errors and notes.
#pragma once

#include <algorithm>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace proxcubic::cli {

// Bad input or usage: exit status 2.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// What a reader assumed or left out, to be shown to the user.
using Notes = std::vector<std::string>;

template <class... Parts>
std::string join(const Parts&... parts) {
  std::ostringstream out;
  (out << ... << parts);
  return out.str();
}

// "a, b, c, d, e and 7 more"
inline std::string list_some(std::span<const std::string> items) {
  constexpr std::size_t kMostShown = 5;
  std::string list;
  for (const std::string& item : items.first(std::min(items.size(), kMostShown))) {
    list += (list.empty() ? "" : ", ") + item;
  }
  return items.size() > kMostShown ? join(list, " and ", items.size() - kMostShown, " more") : list;
}

template <class... Parts>
[[noreturn, gnu::cold]] void refuse(const Parts&... parts) {
  throw BadInput(join(parts...));
}

// Runs `work`, and puts the name of its file before the message of any error.
template <class Work>
auto about_file(std::string_view path, Work work) {
  try {
    return work();
  } catch (const BadInput& error) {
    refuse(path == "-" ? "standard input" : path, ": ", error.what());
  }
}

}  // namespace proxcubic::cli
