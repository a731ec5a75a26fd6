#include "cli/atomic_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <fstream>

#include "cli/input/failure.hpp"

namespace proxcubic::cli {
namespace {

namespace fs = std::filesystem;

void require_success(bool succeeded) {
  if (!succeeded) refuse("cannot be written: ", std::generic_category().message(errno));
}

bool is_stream(const std::string& path) {
  std::error_code absent;
  return fs::is_other(path, absent);
}

fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code absent;
  for (int k = 0; k < kMostLinks && fs::is_symlink(path, absent); ++k) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

mode_t permissions_for(const fs::path& target) {
  struct stat status {};
  if (stat(target.c_str(), &status) == 0) return status.st_mode & ACCESSPERMS;
  const mode_t mask = umask(0);
  umask(mask);
  return DEFFILEMODE & ~mask;
}

// A new file beside the target, which is removed unless it takes the target's place.
class Draft {
 public:
  explicit Draft(fs::path target)
      : target_(std::move(target)),
        name_(target_.parent_path() / ".proxcubic-XXXXXX"),
        descriptor_(mkstemp(name_.data())) {
    require_success(descriptor_ >= 0);
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() {
    close(descriptor_);
    if (!name_.empty()) unlink(name_.c_str());
  }

  void commit(std::string_view contents) {
    while (!contents.empty()) {
      const ssize_t written = write(descriptor_, contents.data(), contents.size());
      require_success(written > 0);
      contents.remove_prefix(static_cast<std::size_t>(written));
    }
    fchmod(descriptor_, permissions_for(target_));  // some file systems have none to set
    require_success(fsync(descriptor_) == 0);
    require_success(std::rename(name_.c_str(), target_.c_str()) == 0);
    name_.clear();
  }

 private:
  fs::path target_;
  std::string name_;
  int descriptor_;
};

}  // namespace

void require_writable(const std::string& path) {
  std::error_code absent;
  if (fs::is_directory(path, absent)) refuse("cannot be written: it is a folder");
  if (fs::exists(path, absent)) require_success(access(path.c_str(), W_OK) == 0);
  if (!is_stream(path)) const Draft trial(follow_links(path));
}

void write_atomically(const std::string& path, std::string_view contents) {
  if (!is_stream(path)) return Draft(follow_links(path)).commit(contents);
  std::ofstream stream(path);
  require_success(static_cast<bool>(stream << contents << std::flush));
}

}  // namespace proxcubic::cli
