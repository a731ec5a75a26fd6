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
  explicit FileSource(const std::string& path)
      : file_(path == "-" ? stdin : std::fopen(path.c_str(), "rb")) {
    if (!file_) refuse(std::generic_category().message(errno));
  }

 private:
  struct Close {
    void operator()(std::FILE* file) const {
      if (file != stdin) static_cast<void>(std::fclose(file));
    }
  };

  std::string_view read() override {
    if (std::feof(file_.get()) != 0) return {};
    const std::size_t count = std::fread(chunk_.data(), 1, chunk_.size(), file_.get());
    if (std::ferror(file_.get()) != 0) refuse(std::generic_category().message(errno));
    return {chunk_.data(), count};
  }

  std::vector<char> chunk_ = std::vector<char>(kChunkBytes);
  std::unique_ptr<std::FILE, Close> file_;
};

}  // namespace

SourcePtr open_file(const std::string& path) { return std::make_unique<FileSource>(path); }

}  // namespace proxcubic::cli
