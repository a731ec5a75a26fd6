#include "reading.hpp"

#define ZLIB_CONST
#include <iconv.h>
#include <lzma.h>
#include <zlib.h>

namespace proxcubic::cli {
namespace {

template <class Read>
Reading attempt(Schema schema, Read read_data) {
  Reading reading;
  Notes notes;
  try {
    reading.data = read_data(schema, notes);
  } catch (const BadInput& error) {
    reading.error = error.what();
  }
  for (const std::string& note : notes) reading.notes += note + '\n';
  const SparseRows& rows = reading.data.rows;
  for (std::int64_t i = 0; i < rows.count(); ++i) {
    auto& row = reading.rows.emplace_back(schema.feature_count());
    for (auto k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
      row.at(rows.indices[k]) = rows.values[k];
  }
  reading.schema = std::move(schema);
  return reading;
}

const std::uint8_t* unsigned_bytes(const std::string& bytes) {
  return reinterpret_cast<const std::uint8_t*>(bytes.data());
}

}  // namespace

ReadOptions for_classes() {
  ReadOptions options;
  options.targets_are_labels = true;
  return options;
}

Reading read(const std::string& bytes, const ReadOptions& options, std::size_t chunk) {
  return attempt({}, [&](Schema& schema, Notes& notes) {
    return read_training_data(from_memory(bytes, chunk), options, schema, notes);
  });
}

Reading read_with(const Schema& schema, const std::string& bytes) {
  return attempt(schema, [&](const Schema& known, Notes& notes) {
    return read_new_data(from_memory(bytes), {}, known, notes);
  });
}

std::string replace_all(std::string text, std::string_view from, std::string_view to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string encode(std::string text, const char* encoding) {
  std::string bytes(4 * text.size() + 4, '\0');
  char* from = text.data();
  char* to = bytes.data();
  std::size_t left = text.size();
  std::size_t room = bytes.size();
  iconv_t state = iconv_open(encoding, "UTF-8");
  EXPECT_EQ(iconv(state, &from, &left, &to, &room), 0U);
  iconv_close(state);
  bytes.resize(bytes.size() - room);
  return bytes;
}

std::string gzip(const std::string& bytes) {
  z_stream stream{};
  deflateInit2(&stream, Z_BEST_COMPRESSION, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY);
  std::vector<std::uint8_t> packed(deflateBound(&stream, bytes.size()));
  stream.next_in = unsigned_bytes(bytes);
  stream.avail_in = bytes.size();
  stream.next_out = packed.data();
  stream.avail_out = packed.size();
  EXPECT_EQ(deflate(&stream, Z_FINISH), Z_STREAM_END);
  deflateEnd(&stream);
  return {packed.data(), stream.next_out};
}

std::string xz(const std::string& bytes) {
  std::vector<std::uint8_t> packed(lzma_stream_buffer_bound(bytes.size()));
  std::size_t size = 0;
  EXPECT_EQ(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC64, nullptr, unsigned_bytes(bytes),
                                    bytes.size(), packed.data(), &size, packed.size()),
            LZMA_OK);
  return {packed.data(), packed.data() + size};
}

std::vector<Form> saved_forms(const std::string& text) {
  const std::string marked = "\ufeff" + text;
  const std::string windows = replace_all(text, "\n", "\r\n");
  const std::string head = text.substr(0, text.size() / 2);
  const std::string tail = text.substr(head.size());
  return {
      {"plain", text},
      {"byte-order mark", marked},
      {"UTF-16LE", encode(marked, "UTF-16LE")},
      {"UTF-16BE", encode(marked, "UTF-16BE")},
      {"UTF-16LE, no mark", encode(text, "UTF-16LE")},
      {"UTF-16BE, no mark", encode(text, "UTF-16BE")},
      {"UTF-32LE", encode(marked, "UTF-32LE")},
      {"UTF-32BE", encode(marked, "UTF-32BE")},
      {"Windows-1252", encode(text, "WINDOWS-1252")},
      {"CRLF", windows},
      {"CR", replace_all(text, "\n", "\r")},
      {"CR CR LF", replace_all(text, "\n", "\r\r\n")},
      {"no last line end", text.substr(0, text.size() - 1)},
      {"blank lines", join("\n \n", replace_all(text, "\n", "\n  \n\n"))},
      {"gzip", gzip(text)},
      {"gzip, two members", gzip(head) + gzip(tail)},
      {"gzip, padded with zeros",
       gzip(head) + std::string(9, '\0') + gzip(tail) + std::string(512, '\0')},
      {"xz", xz(text)},
      {"xz, two streams", xz(head) + xz(tail)},
      {"gzip of UTF-16 with CRLF", gzip(encode("\ufeff" + windows, "UTF-16LE"))},
  };
}

}  // namespace proxcubic::cli
