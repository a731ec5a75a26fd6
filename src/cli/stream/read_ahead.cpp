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

ReadAhead::ReadAhead(const std::string& path, const ReadOptions& options, Schema& schema)
    : path_(path),
      file_(about_file(path,
                       [&] {
                         return std::make_unique<ChunkedFile>(open_file(path, stop_.get_token()),
                                                              options, schema);
                       })),
      ring_(kChunksAhead),
      thread_([this] { read_all(); }) {}

void ReadAhead::read_all() {
  std::unique_lock lock(mutex_);
  const auto has_room = [&] { return filled_ - returned_ < ring_.size(); };
  while (!all_read_ && changed_.wait(lock, stop_.get_token(), has_room)) {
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
