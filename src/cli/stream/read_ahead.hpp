// Reads a data file on its own thread, a bounded number of chunks ahead of the fit.
#pragma once

#include <condition_variable>
#include <exception>
#include <mutex>
#include <thread>

#include "cli/input/read.hpp"

namespace proxcubic::cli {

class ReadAhead {
 public:
  // Fills in what the start of the file shows of the schema.
  ReadAhead(const std::string& path, const ReadOptions& options, Schema& schema);
  ~ReadAhead() { stop_.request_stop(); }
  ReadAhead(const ReadAhead&) = delete;
  ReadAhead& operator=(const ReadAhead&) = delete;

  [[nodiscard]] std::uint64_t fingerprint() const { return file_->fingerprint(); }

  // Valid until the next call. Null after a short timeout, or if there are no more. An error in the
  // file is thrown after the chunks before it.
  Chunk* next();
  [[nodiscard]] bool ended() const { return ended_; }

 private:
  void read_all();

  std::string path_;
  std::stop_source stop_;
  std::unique_ptr<ChunkedFile> file_;
  std::vector<Chunk> ring_;  // fixed, so that memory does not depend on which thread is faster
  bool lent_ = false, ended_ = false;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::size_t filled_ = 0, returned_ = 0;
  bool all_read_ = false;
  std::exception_ptr failure_;
  std::jthread thread_;
};

}  // namespace proxcubic::cli
