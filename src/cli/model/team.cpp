#include "cli/model/team.hpp"

#include <cstring>
#include <new>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {

void Team::all_gather(const std::string& bytes,
                      const std::function<void(int, const std::string&)>& visit) const {
  for (int from = 0; from < size(); ++from) {
    visit(from, broadcast(from, from == rank() ? bytes : ""));
  }
}

void Team::all_reduce(std::span<double> values, double (*operation)(double, double)) const {
  if (size() == 1) return;
  const std::string own(reinterpret_cast<const char*>(values.data()), values.size_bytes());
  all_gather(own, [&](int from, const std::string& given) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      double value = 0;
      std::memcpy(&value, &given[k * sizeof value], sizeof value);
      values[k] = from == 0 ? value : operation(values[k], value);
    }
  });
}

void Team::fail_together(const std::function<void()>& work) const {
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
  bool all_same = true;
  all_gather(own, [&](int from, const std::string& failure) {
    if (first.empty() && !failure.empty()) first = join("rank ", from, ": ", failure);
    all_same = all_same && failure == own;
  });
  if (!first.empty()) refuse(all_same ? own : first);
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
