// Text as it was saved or typed, turned into plain UTF-8.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>

#include "physics/errors.hpp"
#include "setup/text.hpp"

namespace solenoid {
namespace {

std::string read_bytes(const std::filesystem::path& file, std::size_t most_bytes) {
  const auto failure = [&] {
    return InputError(fmt::format("cannot read {}: {}", file.string(), std::strerror(errno)));
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"),
                                                               std::fclose);
  if (!stream) throw failure();
  std::string bytes;
  std::array<char, 1 << 14> chunk{};
  while (const std::size_t count = std::fread(chunk.data(), 1, chunk.size(), stream.get())) {
    bytes.append(chunk.data(), count);
    if (bytes.size() > most_bytes) {
      throw InputError(
          fmt::format("{}: the file is too large: its size is over the limit of {} MiB",
                      file.string(), most_bytes >> 20));
    }
  }
  if (std::ferror(stream.get()) != 0) throw failure();
  return bytes;
}

void append_utf8(std::string& text, char32_t code) {
  const int tail = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead{0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(lead[tail] | code >> 6 * tail);
  for (int i = tail - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

struct Encoding {
  std::size_t width = 1;
  bool big_endian = false;
};

/// From the byte-order mark, or else from the zero bytes of a first character in ASCII.
Encoding detect_encoding(std::string_view bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
  if (zero(0) && zero(1)) return {4, true};
  if (zero(2) && zero(3)) return {4, false};
  if (bytes.starts_with("\xfe\xff") || zero(0)) return {2, true};
  if (bytes.starts_with("\xff\xfe") || zero(1)) return {2, false};
  return {};
}

std::string to_utf8(std::string_view bytes, const std::string& source) {
  const Encoding encoding = detect_encoding(bytes);
  const std::size_t width = encoding.width;
  if (width == 1) return std::string(bytes);
  const auto broken = [&] {
    return InputError(fmt::format("{}: this is not text, or is damaged UTF-{}; save it as UTF-8",
                                  source, 8 * width));
  };
  const auto unit = [&](std::size_t at) {
    if (at + width > bytes.size()) throw broken();
    char32_t code = 0;
    for (std::size_t i = 0; i < width; ++i) {
      const char byte = bytes[at + (encoding.big_endian ? i : width - 1 - i)];
      code = code << 8 | static_cast<unsigned char>(byte);
    }
    return code;
  };
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += width) {
    char32_t code = unit(at);
    if (width == 2 && code >> 10 == 0x36) {  // The first of a surrogate pair.
      at += width;
      if (unit(at) >> 10 != 0x37) throw broken();
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    }
    if (code > 0x10ffff) throw broken();
    append_utf8(text, code);
  }
  return text;
}

/// The bytes of the UTF-8 character with which the text starts, or 0 if there is none.
std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return static_cast<unsigned char>(text[i]); };
  if (byte(0) < 0x80) return 1;
  const std::size_t length = byte(0) < 0xe0 ? 2 : byte(0) < 0xf0 ? 3 : 4;
  if (byte(0) < 0xc2 || byte(0) > 0xf4 || text.size() < length) return 0;
  char32_t code = byte(0) & 0x7f >> length;
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) >> 6 != 2) return 0;
    code = code << 6 | (byte(i) & 0x3f);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  const bool no_character = code >> 11 == 0x1b || (code & 0xfffe) == 0xfffe || code > 0x10ffff;
  return code < least[length] || no_character ? 0 : length;
}

}  // namespace

std::string read_shared_text(const Communicator& communicator, const std::filesystem::path& file,
                             std::size_t most_bytes) {
  std::string text;
  communicator.agree([&] {
    if (communicator.is_root()) text = decode_text(read_bytes(file, most_bytes), file.string());
  });
  communicator.broadcast(text);
  return text;
}

std::string decode_text(std::string_view bytes, const std::string& source) {
  std::string text = to_utf8(bytes, source);
  for (const char* end : {"\r\r\n", "\r\n", "\r"}) text = replace_all(text, end, "\n");
  for (const char* invisible : {"\ufeff", "\u200b"}) text = replace_all(text, invisible, "");
  for (const char* space : {"\u00a0", "\u2009", "\u202f", "\u3000", "\f"}) {
    text = replace_all(text, space, " ");
  }
  if (text.ends_with('\x1a')) text.pop_back();  // The end-of-file mark of DOS.
  const auto control = std::find_if(
      text.begin(), text.end(), [](unsigned char c) { return c < ' ' && c != '\n' && c != '\t'; });
  if (control != text.end()) {
    throw InputError(fmt::format("{}:{}: this is not plain text: it has the control character {}",
                                 source, 1 + std::count(text.begin(), control, '\n'),
                                 in_quotes(std::string(1, *control))));
  }
  return text;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string in_quotes(std::string_view text) {
  constexpr std::size_t longest = 80;
  std::string shown;
  while (!text.empty() && shown.size() < longest) {
    const std::size_t length = character_length(text);
    const auto first = static_cast<unsigned char>(text[0]);
    const bool printable = length > 0 && first >= ' ' && first != 0x7f;
    shown += printable ? std::string(text.substr(0, length)) : fmt::format("\\x{:02x}", first);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return "'" + shown + (text.empty() ? "'" : "...'");
}

}  // namespace solenoid
