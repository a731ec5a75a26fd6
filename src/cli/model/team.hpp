// The processes that run one command. This one is a single process; proxcubic-mpi has its own.
#pragma once

#include <proxcubic/proxcubic.h>

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace proxcubic::cli {

// Every rank must call the functions that communicate in the same order.
class Team {
 public:
  virtual ~Team() = default;

  [[nodiscard]] virtual bool is_sharded() const { return false; }
  [[nodiscard]] virtual int rank() const { return 0; }
  [[nodiscard]] virtual int size() const { return 1; }

  // Returns the bytes that one rank gave.
  [[nodiscard]] virtual std::string broadcast(int /*from*/, std::string bytes) const {
    return bytes;
  }
  // Calls visit(rank, bytes) with what each rank gave, in order.
  void all_gather(const std::string& bytes,
                  const std::function<void(int, const std::string&)>& visit) const;
  // Replaces each value by the result of the operation on all ranks' values, in rank order.
  void all_reduce(std::span<double> values, double (*operation)(double, double)) const;
  void sum(std::span<double> values) const {
    all_reduce(values, [](double a, double b) { return a + b; });
  }
  // Runs work that does not communicate. If it fails on any rank, it fails on all.
  void fail_together(const std::function<void()>& work) const;

  virtual void attach(pxc_problem* /*problem*/) const {}
  // Ends all ranks, after a failure that cannot be sent to the others.
  virtual void abort_all(const char* /*message*/) const {}
};

// Words without NUL bytes, as one string to send.
std::string pack(const std::vector<std::string>& words);
std::vector<std::string> unpack(const std::string& packed);

inline constexpr const char* kOutOfMemory =
    "out of memory: the data or the model is too large for what is free";

}  // namespace proxcubic::cli
