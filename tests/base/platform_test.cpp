#include "base/platform.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "support/environment.hpp"

namespace proxcubic {
namespace {

// A scratch tree that stands for the root of the file system.
class CpuQuota : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root_); }

  void write(const std::string& name, const std::string& content) const {
    std::filesystem::create_directories((root_ / name).parent_path());
    std::ofstream(root_ / name) << content;
  }
  std::optional<Index> quota() const { return cpu_quota(root_.string()); }

 private:
  std::filesystem::path root_ = testing::TempDir() + "cgroups" + std::to_string(getpid());
};

TEST_F(CpuQuota, IsTheLeastOnTheWayToTheGroupRoundedUp) {
  EXPECT_EQ(quota(), std::nullopt);
  write("proc/self/cgroup", "0::/pods/ours\n");
  write("sys/fs/cgroup/pods/ours/cpu.max", "max 100000\n");
  write("sys/fs/cgroup/pods/other/cpu.max", "100000 100000\n");
  EXPECT_EQ(quota(), std::nullopt);
  write("sys/fs/cgroup/pods/cpu.max", "250000 100000\n");
  EXPECT_EQ(quota(), 3);
  write("sys/fs/cgroup/pods/ours/cpu.max", "10000 100000\n");
  EXPECT_EQ(quota(), 1);
}

TEST_F(CpuQuota, IsFoundInAContainerUnderVersionOne) {
  write("proc/self/cgroup", "5:cpuset:/docker/a\n4:cpu,cpuacct:/docker/a\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "50000\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(quota(), std::nullopt);
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "100000\n");
  EXPECT_EQ(quota(), 2);
}

TEST(UnclaimedCores, HeedTheUsualLimits) {
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"})
    support::set_variable(name, "");
  for (const char* name : {"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"}) {
    for (const char* no_limit : {"", "0", "many", "100000"}) {
      support::set_variable(name, no_limit);
      EXPECT_EQ(default_thread_count(), usable_cores());
    }
    support::set_variable(name, "1,4");
    EXPECT_EQ(default_thread_count(), 1);
    support::set_variable(name, "");
  }
}

}  // namespace
}  // namespace proxcubic
