#include "cli/output/base64.hpp"

#include <array>
#include <cstdint>

namespace proxcubic::cli {
namespace {

constexpr std::string_view kBase64Digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
constexpr unsigned kDigitBits = 6, kByteBits = 8;

}  // namespace

std::string to_base64(std::string_view bytes) {
  std::string text;
  text.reserve((bytes.size() + 2) / 3 * 4);
  std::uint32_t bits = 0;
  unsigned held = 0;
  for (const char byte : bytes) {
    bits = bits << kByteBits | static_cast<unsigned char>(byte);
    for (held += kByteBits; held >= kDigitBits;)
      text += kBase64Digits[(bits >> (held -= kDigitBits)) % 64];
  }
  if (held > 0) text += kBase64Digits[(bits << (kDigitBits - held)) % 64];
  return text.append((4 - text.size() % 4) % 4, '=');
}

std::optional<std::string> from_base64(std::string_view text) {
  std::array<std::size_t, 256> values{};
  for (std::size_t c = 0; c < values.size(); ++c)
    values.at(c) = kBase64Digits.find(static_cast<char>(c));
  std::string bytes;
  bytes.reserve(text.size() / 4 * 3);
  std::size_t bits = 0;
  unsigned held = 0;
  for (const char digit : text.substr(0, text.find_last_not_of('=') + 1)) {
    const std::size_t value = values.at(static_cast<unsigned char>(digit));
    if (value == std::string_view::npos) return std::nullopt;
    bits = bits << kDigitBits | value;
    held += kDigitBits;
    if (held >= kByteBits) bytes += static_cast<char>(bits >> (held -= kByteBits));
  }
  return bytes;
}

}  // namespace proxcubic::cli
