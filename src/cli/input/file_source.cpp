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
  FileSource(const std::string& path, std::function<bool()> should_stop)
      : file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb")),
        should_stop_(std::move(should_stop)) {
    if (!file_) refuse(std::generic_category().message(errno));
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const {
      if (file != stdin) static_cast<void>(std::fclose(file));
    }
  };

  // Polls, since a read from a pipe could block for ever and ignore a stop.
  bool await_bytes() {
    constexpr int kMillisecondsOfWait = 50;
    pollfd wanted{fileno(file_.get()), POLLIN, 0};
    do {
      stopped_ = stopped_ || should_stop_();
    } while (!stopped_ && poll(&wanted, 1, kMillisecondsOfWait) <= 0);
    return !stopped_;
  }

  std::string_view read() override {
    std::size_t count = 0;
    while (!ended_ && count < chunk_.size()) {
      if (should_stop_ && !await_bytes()) {
        if (count == 0) throw CutShort();
        break;
      }
      const ssize_t more = ::read(fileno(file_.get()), &chunk_[count], chunk_.size() - count);
      if (more < 0 && errno != EINTR) refuse(std::generic_category().message(errno));
      if (more > 0) count += static_cast<std::size_t>(more);
      ended_ = more == 0;
    }
    return {chunk_.data(), count};
  }

  std::vector<char> chunk_ = std::vector<char>(kChunkBytes);
  std::unique_ptr<std::FILE, Close> file_;
  std::function<bool()> should_stop_;
  bool ended_ = false, stopped_ = false;
};

}  // namespace

SourcePtr open_file(const std::string& path, std::function<bool()> should_stop) {
  return std::make_unique<FileSource>(path, std::move(should_stop));
}

}  // namespace proxcubic::cli
