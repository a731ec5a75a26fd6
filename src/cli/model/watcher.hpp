// While it exists, shows a solver's progress and turns Ctrl-C into a clean stop.
#pragma once

#include <proxcubic/proxcubic.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <functional>
#include <ostream>
#include <span>
#include <string_view>

namespace proxcubic::cli {

class Watcher {
 public:
  // `progress` may be null.
  Watcher(pxc_solver* solver, std::ostream* progress);
  Watcher(const Watcher&) = delete;
  Watcher& operator=(const Watcher&) = delete;
  ~Watcher();

  static bool stop_requested();
  static void forget_stop();

  // A line for each iteration.
  void show_table();

  // For work of many solves: a line now, and then at most one a second.
  void show_stage(std::string_view stage);

  // Calls `save` with the iterate whenever this long has passed since the last call.
  using Save = std::function<void(std::span<const double> x)>;
  void save_every(double seconds, Save save);

  [[nodiscard]] std::int64_t iterations() const { return iterations_; }
  [[nodiscard]] double seconds() const;

 private:
  static constexpr std::array kSignals{SIGINT, SIGTERM};

  static std::int32_t on_iteration(void* user, const pxc_solver* solver, std::int64_t dimension,
                                   const double* x) noexcept;
  static std::int32_t on_line(void* user, const char* line) noexcept;

  pxc_solver* solver_;
  std::ostream* progress_;
  std::array<struct sigaction, kSignals.size()> previous_{};
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::string_view stage_;
  double last_shown_ = 0;
  Save save_;
  double save_seconds_ = 0;
  double last_saved_ = 0;
  std::int64_t iterations_ = 0;
};

}  // namespace proxcubic::cli
