// Reads a data file on its own thread, a bounded number of chunks ahead of the fit.
#pragma once

#include <atomic>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "cli/input/read.hpp"

namespace proxcubic::cli {

class ReadAhead {
 public:
  // Opens the file. `should_stop` may be called on either thread, and has the effect of stop().
  ReadAhead(const std::string& path, std::function<bool()> should_stop);
  ~ReadAhead();
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;

  // Starts reading, and fills in what the start of the file shows of the schema.
  void start(const ReadOptions& options, Schema& schema);
  // Takes no more bytes from the file. The whole rows among those that it has are still given.
  void stop() { stopped_ = true; }

  [[nodiscard]] std::vector<std::uint64_t> fingerprints() const { return file_->fingerprints(); }

  // Valid until the next call. Null after a short timeout, or if there are no more. An error in the
  // file is thrown after the chunks before it.
  Chunk* next();
  [[nodiscard]] bool ended() const { return ended_; }

 private:
  void read_all();

  std::string path_;
  std::atomic<bool> stopped_ = false;
  SourcePtr bytes_;  // until the start
  std::unique_ptr<ChunkedFile> file_;
  std::vector<Chunk> ring_;  // fixed, so that memory does not depend on which thread is faster
  bool lent_ = false, ended_ = false;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t filled_ = 0, returned_ = 0;
  bool all_read_ = false, closing_ = false;
  std::exception_ptr failure_;
  std::thread thread_;
};

}  // namespace proxcubic::cli
