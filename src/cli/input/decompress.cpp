#define ZLIB_CONST
#include <lzma.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <new>
#include <vector>

#include "cli/input/failure.hpp"
#include "cli/input/source.hpp"

namespace proxcubic::cli {
namespace {

using namespace std::string_view_literals;

// Numeric text shrinks 3 to 50 times; a file made to exhaust memory, 1000 times or more.
constexpr std::int64_t kFreeBytes = std::int64_t{48} << 20;  // parsed short rows take 10 times that
constexpr std::int64_t kLargestRatio = 400;

void enforce_size(std::int64_t bytes, std::int64_t limit) {
  if (bytes > limit) {
    refuse("the data is longer than the limit of ", limit, " bytes; raise it with --max-bytes");
  }
}

// A codec's step() says whether the bytes so far make a whole file.
struct Gzip {
  static constexpr std::string_view kName = "gzip";
  z_stream stream{};
  bool whole = false;

  void open() {
    constexpr int kGzipWrapper = 16;
    if (inflateInit2(&stream, kGzipWrapper + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  }
  void close() { inflateEnd(&stream); }
  bool step(bool /*at_end*/) {
    // Tapes and block devices pad a file with zeros.
    for (; whole && stream.avail_in > 0 && *stream.next_in == 0; --stream.avail_in)
      ++stream.next_in;
    if (whole && stream.avail_in == 0) return true;
    if (whole) inflateReset(&stream);  // another member follows
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) {
      refuse("the gzip data is damaged");
    }
    whole = status == Z_STREAM_END;
    return whole;
  }
};

struct Xz {
  static constexpr std::string_view kName = "xz";
  lzma_stream stream{};

  void open() {
    constexpr std::uint64_t kMostMemory = std::uint64_t{1} << 30;  // xz -9 needs 65 MiB
    if (lzma_stream_decoder(&stream, kMostMemory, LZMA_CONCATENATED) != LZMA_OK) {
      throw std::bad_alloc();
    }
  }
  void close() { lzma_end(&stream); }
  bool step(bool at_end) {
    const lzma_ret status = lzma_code(&stream, at_end ? LZMA_FINISH : LZMA_RUN);
    if (status == LZMA_MEM_ERROR) throw std::bad_alloc();
    if (status == LZMA_MEMLIMIT_ERROR) refuse("the xz dictionary is over 1 GiB; use xz -dc first");
    if (status != LZMA_OK && status != LZMA_STREAM_END && status != LZMA_BUF_ERROR) {
      refuse("the xz data is damaged");
    }
    return status == LZMA_STREAM_END;
  }
};

template <class Codec>
class Decompressed final : public Source {
 public:
  Decompressed(SourcePtr packed, std::optional<std::int64_t> limit)
      : packed_(std::move(packed)), limit_(limit) {
    codec_.open();
  }
  ~Decompressed() override { codec_.close(); }

 private:
  std::string_view read() override {
    auto& stream = codec_.stream;
    stream.next_out = chunk_.data();
    stream.avail_out = kChunkBytes;
    while (stream.avail_out > 0 && !finished_) {
      try {
        if (stream.avail_in == 0) refill();
      } catch (const CutShort&) {
        codec_.step(false);  // it may hold output that had no room
        if (stream.avail_out == kChunkBytes) throw;
        break;
      }
      const bool at_end = stream.avail_in == 0;
      const auto room = stream.avail_out;
      finished_ = codec_.step(at_end) && at_end;
      if (at_end && !finished_ && stream.avail_out == room) {
        refuse("the ", Codec::kName, " data is cut short");
      }
    }
    const std::size_t count = kChunkBytes - stream.avail_out;
    bytes_out_ += static_cast<std::int64_t>(count);
    const auto consumed = bytes_in_ - static_cast<std::int64_t>(stream.avail_in);
    enforce_size(bytes_out_, limit_.value_or(std::max(kFreeBytes, kLargestRatio * consumed)));
    return {reinterpret_cast<const char*>(chunk_.data()), count};
  }

  void refill() {
    const std::string_view input = packed_->next();
    codec_.stream.next_in = reinterpret_cast<const std::uint8_t*>(input.data());
    codec_.stream.avail_in = static_cast<unsigned>(input.size());
    bytes_in_ += std::ssize(input);
  }

  SourcePtr packed_;
  std::optional<std::int64_t> limit_;
  std::vector<std::uint8_t> chunk_ = std::vector<std::uint8_t>(kChunkBytes);
  Codec codec_;
  std::int64_t bytes_in_ = 0;
  std::int64_t bytes_out_ = 0;
  bool finished_ = false;
};

class Limited final : public Source {
 public:
  Limited(SourcePtr bytes, std::int64_t limit) : bytes_(std::move(bytes)), limit_(limit) {}

 private:
  std::string_view read() override {
    const std::string_view chunk = bytes_->next();
    count_ += std::ssize(chunk);
    enforce_size(count_, limit_);
    return chunk;
  }

  SourcePtr bytes_;
  std::int64_t limit_;
  std::int64_t count_ = 0;
};

void refuse_other_containers(std::string_view start) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kContainers{{
      {"PK\x03\x04", "a zip archive or an Excel workbook; unpack it, or save the sheet as CSV"},
      {"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"},
      {"BZh91AY", "bzip2 data; pipe it in: bzip2 -dc FILE | proxcubic fit -"},
      {"\x28\xb5\x2f\xfd", "zstd data; pipe it in: zstd -dc FILE | proxcubic fit -"},
      {"PAR1\x15", "a Parquet file; export it as CSV"},
      {"\x93NUMPY", "a NumPy array; export it as CSV"},
  }};
  for (const auto& [signature, description] : kContainers) {
    if (start.starts_with(signature)) refuse("this is ", description);
  }
}

}  // namespace

SourcePtr decompress(SourcePtr bytes, const Limits& limits) {
  const std::string_view start = bytes->peek();
  if (start.starts_with("\x1f\x8b")) {
    return std::make_unique<Decompressed<Gzip>>(std::move(bytes), limits.bytes);
  }
  if (start.starts_with("\xfd\x37zXZ\0"sv)) {
    return std::make_unique<Decompressed<Xz>>(std::move(bytes), limits.bytes);
  }
  refuse_other_containers(start);
  if (limits.bytes) return std::make_unique<Limited>(std::move(bytes), *limits.bytes);
  return bytes;
}

}  // namespace proxcubic::cli
