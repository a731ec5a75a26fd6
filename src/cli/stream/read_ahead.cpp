#include "cli/stream/read_ahead.hpp"

#include <chrono>
#include <utility>

namespace proxcubic::cli {
namespace {

// Together some 50 MB, which keeps the reader busy while the library fits its buffer.
constexpr std::size_t kChunkSize = std::size_t{1} << 16;
constexpr std::size_t kChunksAhead = 64;

constexpr std::chrono::milliseconds kLongestWait(50);

}  // namespace

ReadAhead::ReadAhead(const std::string& path, std::function<bool()> should_stop)
    : path_(path), ring_(kChunksAhead) {
  bytes_ = about_file(path, [&] {
    return open_file(path, [this, asked = std::move(should_stop)] { return stopped_ || asked(); });
  });
}

ReadAhead::~ReadAhead() {
  stop();
  {
    const std::scoped_lock lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  if (thread_.joinable()) thread_.join();
}

void ReadAhead::start(const ReadOptions& options, Schema& schema) {
  file_ = about_file(
      path_, [&] { return std::make_unique<ChunkedFile>(std::move(bytes_), options, schema); });
  thread_ = std::thread([this] { read_all(); });
}

void ReadAhead::read_all() {
  std::unique_lock lock(mutex_);
  while (!all_read_) {
    changed_.wait(lock, [&] { return closing_ || filled_ - returned_ < ring_.size(); });
    if (closing_) return;
    Chunk& chunk = ring_[filled_ % ring_.size()];
    lock.unlock();
    try {
      const bool more = about_file(path_, [&] { return file_->read(kChunkSize, chunk); });
      lock.lock();
      ++filled_;
      all_read_ = !more;
    } catch (...) {
      lock.lock();
      failure_ = std::current_exception();
      all_read_ = true;
    }
    changed_.notify_all();
  }
}

Chunk* ReadAhead::next() {
  std::unique_lock lock(mutex_);
  if (std::exchange(lent_, false)) ++returned_;
  changed_.notify_all();
  changed_.wait_for(lock, kLongestWait, [&] { return filled_ > returned_ || all_read_; });
  lent_ = filled_ > returned_;
  if (lent_) return &ring_[returned_ % ring_.size()];
  if (failure_) std::rethrow_exception(failure_);
  ended_ = all_read_;
  return nullptr;
}

}  // namespace proxcubic::cli
