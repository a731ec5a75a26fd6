#include "cli/team.hpp"

#include <cstring>
#include <new>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {

void Team::share(const std::string& bytes,
                 const std::function<void(int, const std::string&)>& visit) const {
  for (int from = 0; from < size(); ++from) {
    visit(from, broadcast(from, from == rank() ? bytes : ""));
  }
}

void Team::combine(std::span<double> values, double (*join_two)(double, double)) const {
  if (size() == 1) return;
  const std::string own(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  share(own, [&](int from, const std::string& given) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      double value = 0;
      std::memcpy(&value, &given[k * sizeof value], sizeof value);
      values[k] = from == 0 ? value : join_two(values[k], value);
    }
  });
}

void Team::together(const std::function<void()>& work) const {
  if (size() == 1) return work();
  std::string own;
  try {
    work();
  } catch (const BadInput& error) {
    own = error.what();
  } catch (const std::bad_alloc&) {
    own = kOutOfMemory;
  }
  std::string first;
  bool alike = true;
  share(own, [&](int from, const std::string& failure) {
    if (first.empty() && !failure.empty()) first = join("rank ", from, ": ", failure);
    alike = alike && failure == own;
  });
  if (!first.empty()) refuse(alike ? own : first);
}

std::string pack(const std::vector<std::string>& words) {
  std::string packed;
  for (const std::string& word : words) (packed += word) += '\0';
  return packed;
}

std::vector<std::string> unpack(const std::string& packed) {
  std::vector<std::string> words;
  for (std::size_t start = 0; start < packed.size(); start += words.back().size() + 1) {
    words.emplace_back(&packed[start]);
  }
  return words;
}

}  // namespace proxcubic::cli
