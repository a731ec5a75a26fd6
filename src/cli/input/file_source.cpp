#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/input/source.hpp"

namespace proxcubic::cli {
namespace {

class FileSource final : public Source {
 public:
  FileSource(const std::string& path, std::stop_token stop)
      : file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb")), stop_(std::move(stop)) {
    if (!file_) refuse(std::generic_category().message(errno));
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const {
      if (file != stdin) static_cast<void>(std::fclose(file));
    }
  };

  // Polls, since a read from a pipe could block for ever and ignore a stop.
  void await_bytes() const {
    constexpr int kMillisecondsOfWait = 50;
    pollfd wanted{fileno(file_.get()), POLLIN, 0};
    while (!stop_.stop_requested()) {
      if (poll(&wanted, 1, kMillisecondsOfWait) > 0) return;
    }
    refuse("the reading was stopped");
  }

  std::string_view read() override {
    std::size_t count = 0;
    while (!ended_ && count < chunk_.size()) {
      if (stop_.stop_possible()) await_bytes();
      const ssize_t more = ::read(fileno(file_.get()), &chunk_[count], chunk_.size() - count);
      if (more < 0 && errno != EINTR) refuse(std::generic_category().message(errno));
      if (more > 0) count += static_cast<std::size_t>(more);
      ended_ = more == 0;
    }
    return {chunk_.data(), count};
  }

  std::vector<char> chunk_ = std::vector<char>(kChunkBytes);
  std::unique_ptr<std::FILE, Close> file_;
  std::stop_token stop_;
  bool ended_ = false;
};

}  // namespace

SourcePtr open_file(const std::string& path, std::stop_token stop) {
  return std::make_unique<FileSource>(path, std::move(stop));
}

}  // namespace proxcubic::cli
