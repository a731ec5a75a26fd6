#include "cli/output/atomic_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <optional>
#include <utility>

#include "cli/input/failure.hpp"
#include "cli/input/numbers.hpp"

namespace proxcubic::cli {
namespace {

namespace fs = std::filesystem;

constexpr mode_t kReadAndWrite = 0666, kAllPermissions = 0777;
constexpr std::string_view kDraftStem = ".proxcubic-draft", kRandomSuffix = "-XXXXXX";

void require_success(bool succeeded) {
  if (!succeeded) refuse("cannot be written: ", std::generic_category().message(errno));
}

// The number of the open file, if this is its entry in /dev/fd.
std::optional<int> own_descriptor(const fs::path& path) {
  std::error_code absent;
  const auto number = parse_number(path.filename().string());
  if (!number || !fs::is_symlink(path, absent)) return std::nullopt;
  if (!fs::equivalent(path.parent_path(), "/dev/fd", absent)) return std::nullopt;
  return static_cast<int>(*number);
}

// Stops at an entry of /dev/fd: its target may be a log that the shell is appending to.
fs::path follow_links(fs::path path) {
  constexpr int kMostLinks = 40;
  std::error_code absent;
  for (int k = 0; k < kMostLinks && fs::is_symlink(path, absent) && !own_descriptor(path); ++k) {
    path = path.parent_path() / fs::read_symlink(path);
  }
  return path;
}

class OpenFile {
 public:
  explicit OpenFile(int descriptor) : descriptor_(descriptor) { require_success(descriptor >= 0); }
  explicit OpenFile(const fs::path& existing) : OpenFile(open(existing.c_str(), O_WRONLY)) {}
  OpenFile(const OpenFile&) = delete;
  OpenFile& operator=(const OpenFile&) = delete;
  ~OpenFile() { close(descriptor_); }

  void write(std::string_view contents) const {
    while (!contents.empty()) {
      const ssize_t written = ::write(descriptor_, contents.data(), contents.size());
      require_success(written > 0);
      contents.remove_prefix(static_cast<std::size_t>(written));
    }
  }

  void fill(std::string_view contents) const {
    write(contents);
    require_success(ftruncate(descriptor_, std::ssize(contents)) == 0);
    require_success(fsync(descriptor_) == 0);
  }

  // Ignores failures: only root may change the owner, and some file systems have no modes.
  void take_owner_and_mode(const fs::path& target) const {
    struct stat status {};
    if (stat(target.c_str(), &status) != 0) {
      const mode_t mask = umask(0);
      umask(mask);
      fchmod(descriptor_, kReadAndWrite & ~mask);
      return;
    }
    constexpr auto kUnchanged = static_cast<uid_t>(-1);
    for (const uid_t owner : {status.st_uid, kUnchanged}) {
      if (fchown(descriptor_, owner, status.st_gid) == 0) break;
    }
    fchmod(descriptor_, status.st_mode & kAllPermissions);
  }

 private:
  int descriptor_;
};

// Completes the name and returns the new file, whose lock shows that its writer is alive.
int create_locked(const std::string& stem, std::string& name) {
  while (true) {
    name = join(stem, kRandomSuffix);
    const int descriptor = mkstemp(name.data());
    if (descriptor < 0 || flock(descriptor, LOCK_EX) != 0 || access(name.c_str(), F_OK) == 0)
      return descriptor;
    close(descriptor);  // another run removed it before it was locked
  }
}

// Removes the drafts of runs that were killed.
void remove_abandoned_drafts(const fs::path& folder) {
  std::error_code failed;
  for (fs::directory_iterator entry(folder, failed), end; entry != end; entry.increment(failed)) {
    const std::string name = entry->path().filename().string();
    if (!name.starts_with(kDraftStem) || name.size() != kDraftStem.size() + kRandomSuffix.size())
      continue;
    const int descriptor = open(entry->path().c_str(), O_WRONLY | O_NOFOLLOW | O_NONBLOCK);
    if (descriptor < 0) continue;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0) unlink(entry->path().c_str());
    close(descriptor);
  }
}

// A new file, which is removed unless it is kept or renamed.
class TemporaryFile {
 public:
  explicit TemporaryFile(const fs::path& stem) : file_(create_locked(stem.string(), name_)) {}
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() {
    if (!name_.empty()) unlink(name_.c_str());
  }

  static TemporaryFile beside(const fs::path& target) {
    return TemporaryFile(target.parent_path() / kDraftStem);
  }

  [[nodiscard]] const OpenFile& file() const { return file_; }
  std::string keep() { return std::exchange(name_, ""); }
  bool replace(const fs::path& target) {
    if (std::rename(name_.c_str(), target.c_str()) != 0) return false;
    name_.clear();
    return true;
  }

 private:
  std::string name_;
  OpenFile file_;
};

bool may_add_beside(const fs::path& target) {
  return faccessat(AT_FDCWD, (target.parent_path() / ".").c_str(), W_OK, AT_EACCESS) == 0;
}

}  // namespace

bool is_stream(const std::string& path) {
  std::error_code absent;
  return fs::is_other(path, absent) || own_descriptor(follow_links(path));
}

void require_writable(const std::string& path) {
  std::error_code absent;
  const fs::path target = follow_links(path);
  if (fs::is_directory(target, absent)) refuse("cannot be written: it is a folder");
  if (const auto descriptor = own_descriptor(target)) {
    if ((fcntl(*descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) {
      refuse("cannot be written: it is open only for reading");
    }
  } else if (fs::is_other(path, absent)) {
    require_success(access(path.c_str(), W_OK) == 0);  // to open a pipe would wait for its reader
  } else if (fs::exists(target, absent)) {
    const OpenFile trial(target);
  } else {
    if (absent) refuse("cannot be written: ", absent.message());  // such as a name that is too long
    const TemporaryFile trial = TemporaryFile::beside(target);
  }
  if (!is_stream(path)) remove_abandoned_drafts(target.parent_path() / ".");
}

void write_atomically(const std::string& path, std::string_view contents) {
  std::error_code absent;
  const fs::path target = follow_links(path);
  if (const auto descriptor = own_descriptor(target)) {
    return OpenFile(dup(*descriptor)).write(contents);
  }
  if (fs::is_other(path, absent)) return OpenFile(path).write(contents);

  const bool exists = fs::exists(target, absent);
  if (!exists || may_add_beside(target)) {
    TemporaryFile temporary = TemporaryFile::beside(target);
    temporary.file().take_owner_and_mode(target);
    temporary.file().fill(contents);
    if (temporary.replace(target)) return;
    require_success(exists);
  }
  OpenFile(target).fill(contents);
}

std::string write_temporary(std::string_view contents) {
  std::error_code absent;
  TemporaryFile temporary(fs::temp_directory_path(absent) / "proxcubic");
  temporary.file().fill(contents);
  return temporary.keep();
}

}  // namespace proxcubic::cli
