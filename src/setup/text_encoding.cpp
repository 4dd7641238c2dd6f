// Text as it was saved or typed, turned into plain UTF-8.
#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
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

/// Converts what is valid and fits, and takes it off `bytes`. Returns the bytes written.
std::size_t convert_text(const char* from, const char* to, std::string_view& bytes, void* result,
                         std::size_t room) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw InputError(fmt::format("this system's iconv cannot convert {} to {}", from, to));
  }
  char* in = const_cast<char*>(bytes.data());
  char* out = static_cast<char*>(result);
  std::size_t unread = bytes.size();
  iconv(converter, &in, &unread, &out, &room);
  iconv_close(converter);
  bytes = {in, unread};
  return out - static_cast<char*>(result);
}

/// From the byte-order mark, or else from the zero bytes of a first character in ASCII.
std::string detect_encoding(std::string_view bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
  if (zero(0) && zero(1)) return "UTF-32BE";
  if (zero(2) && zero(3)) return "UTF-32LE";
  if (bytes.starts_with("\xfe\xff") || zero(0)) return "UTF-16BE";
  if (bytes.starts_with("\xff\xfe") || zero(1)) return "UTF-16LE";
  return "UTF-8";
}

std::string to_utf8(std::string_view bytes, const std::string& source) {
  const std::string encoding = detect_encoding(bytes);
  if (encoding == "UTF-8") return std::string(bytes);
  std::string text(2 * bytes.size(), '\0');
  text.resize(convert_text(encoding.c_str(), "UTF-8", bytes, text.data(), text.size()));
  if (bytes.empty()) return text;
  throw InputError(fmt::format("{}: this is not text, or is damaged {}; save it as UTF-8", source,
                               encoding.substr(0, 6)));
}

/// The bytes of the UTF-8 character with which the text starts, or 0 if there is none.
std::size_t character_length(std::string_view text) {
  if (static_cast<unsigned char>(text[0]) < 0x80) return 1;
  std::string_view rest = text.substr(0, 4);
  wchar_t code = 0;
  convert_text("UTF-8", "WCHAR_T", rest, &code, sizeof code);
  const bool no_character = (code & 0xfffe) == 0xfffe || code > 0x10ffff;  // iconv lets these pass.
  return no_character ? 0 : rest.data() - text.data();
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
