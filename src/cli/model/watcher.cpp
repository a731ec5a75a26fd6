#include "cli/model/watcher.hpp"

#include <atomic>

#include "cli/model/library.hpp"

namespace proxcubic::cli {
namespace {

std::atomic<bool>& stop_flag() {
  static constinit std::atomic<bool> requested = false;
  return requested;
}

void request_stop(int /*signal*/) { stop_flag() = true; }

std::int32_t on_poll(void* /*user*/) { return stop_flag() ? PXC_STOP : PXC_CONTINUE; }

}  // namespace

Watcher::Watcher(pxc_solver* solver, std::ostream* progress)
    : solver_(solver), progress_(progress) {
  check(pxc_solver_set_progress(solver, on_iteration, this));
  check(pxc_solver_set_interrupt(solver, on_poll, nullptr));
  stop_flag() = false;
  // The handler stays for a second signal: timeout(1) and some shells send two at once.
  struct sigaction action {};
  action.sa_handler = request_stop;
  action.sa_flags = SA_RESTART;
  for (std::size_t k = 0; k < kSignals.size(); ++k) sigaction(kSignals[k], &action, &previous_[k]);
}

Watcher::~Watcher() {
  for (std::size_t k = 0; k < kSignals.size(); ++k) sigaction(kSignals[k], &previous_[k], nullptr);
  pxc_solver_set_progress(solver_, nullptr, nullptr);
  pxc_solver_set_interrupt(solver_, nullptr, nullptr);
  pxc_solver_set_log(solver_, nullptr, nullptr);
}

bool Watcher::stop_requested() { return stop_flag(); }

void Watcher::forget_stop() { stop_flag() = false; }

void Watcher::show_table() {
  if (progress_ != nullptr) check(pxc_solver_set_log(solver_, on_line, this));
}

void Watcher::show_stage(std::string_view stage) {
  if (progress_ == nullptr) return;
  stage_ = stage;
  last_shown_ = seconds();
  *progress_ << stage << "...\n";
}

void Watcher::save_every(double seconds, Save save) {
  save_seconds_ = seconds;
  save_ = std::move(save);
}

double Watcher::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

std::int32_t Watcher::on_iteration(void* user, const pxc_solver* /*solver*/, std::int64_t dimension,
                                   const double* x) noexcept {
  Watcher& self = *static_cast<Watcher*>(user);
  ++self.iterations_;
  if (!self.stage_.empty() && self.seconds() > self.last_shown_ + 1) {
    self.last_shown_ = self.seconds();
    *self.progress_ << self.stage_ << ": " << self.iterations_ << " iterations so far\n";
  }
  if (self.save_ && self.seconds() >= self.last_saved_ + self.save_seconds_) {
    try {
      self.save_({x, static_cast<std::size_t>(dimension)});
    } catch (const std::bad_alloc&) {
      return PXC_STOP;  // the final save can use the memory that the solver frees
    }
    self.last_saved_ = self.seconds();
  }
  return PXC_CONTINUE;
}

std::int32_t Watcher::on_line(void* user, const char* line) noexcept {
  const Watcher& self = *static_cast<Watcher*>(user);
  // Skips the last line, which gives the outcome. The summary explains that instead.
  if (pxc_solver_outcome(self.solver_) == PXC_UNSOLVED) *self.progress_ << line << '\n';
  return PXC_CONTINUE;
}

}  // namespace proxcubic::cli
