// proxcubic-mpi: the command, with the data spread over the ranks of MPI_COMM_WORLD.
#include <proxcubic/mpi.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>
#include <vector>

#include "cli/command.hpp"
#include "cli/model/library.hpp"

namespace proxcubic::cli {
namespace {

// MPI's default handler ends the job at any error of its own.
class World final : public Team {
 public:
  World() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
  }
  World(const World&) = delete;
  World& operator=(const World&) = delete;
  ~World() override { MPI_Finalize(); }

  [[nodiscard]] bool is_sharded() const override { return true; }
  [[nodiscard]] int rank() const override { return rank_; }
  [[nodiscard]] int size() const override { return size_; }

  [[nodiscard]] std::string broadcast(int from, std::string bytes) const override {
    constexpr std::uint64_t kMost = 1U << 30;  // MPI counts in an int
    std::uint64_t count = bytes.size();
    MPI_Bcast(&count, 1, MPI_UINT64_T, from, MPI_COMM_WORLD);
    bytes.resize(count);
    for (std::uint64_t done = 0; done < count; done += kMost) {
      MPI_Bcast(&bytes[done], static_cast<int>(std::min(kMost, count - done)), MPI_BYTE, from,
                MPI_COMM_WORLD);
    }
    return bytes;
  }

  void attach(pxc_problem* problem) const override {
    check(pxc_problem_set_communicator(problem, MPI_COMM_WORLD));
  }

  void abort_all(const char* message) const override {
    std::cerr << "proxcubic: rank " << rank_ << ": " << message << '\n';
    MPI_Abort(MPI_COMM_WORLD, kBadInput);
  }

 private:
  int rank_ = 0;
  int size_ = 1;
};

// Discards the output of all ranks but the first. Unlike a closed stream, it never fails.
class NullBuffer final : public std::streambuf {
  int_type overflow(int_type c) override { return traits_type::not_eof(c); }
};

}  // namespace
}  // namespace proxcubic::cli

int main(int argc, char** argv) {
  using namespace proxcubic::cli;
  const World world;
  NullBuffer null_buffer;
  std::ostream nowhere(&null_buffer);
  const std::vector<std::string> words(argv + std::min(argc, 1), argv + argc);
  const Console console = world.rank() == 0
                              ? Console{std::cout, std::cerr, isatty(STDERR_FILENO) != 0}
                              : Console{nowhere, nowhere};
  const ExitStatus status = run(words, console, world);
  // The first rank to exit with a failure ends the rest, so all wait until the model is saved.
  return world.broadcast(0, std::string(1, static_cast<char>(status))).front();
}
