// The cases listed in $PROXCUBIC_DATA/cases.tsv, against the optima given there.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/environment.hpp"
#include "support/expect.hpp"

namespace support {
namespace {

using Path = std::filesystem::path;

std::string unpack(const Path& file) {
  set_variable("PROXCUBIC_PACKED", file.string());
  const std::string command = file.extension() == ".xz" ? "xz" : "gzip";
  FILE* pipe = popen((command + " -dc \"$PROXCUBIC_PACKED\"").c_str(), "r");
  std::string bytes;
  std::string piece(1 << 16, 0);
  while (const std::size_t got = std::fread(piece.data(), 1, piece.size(), pipe)) {
    bytes.append(piece, 0, got);
  }
  if (pclose(pipe) != 0) throw std::runtime_error("cannot unpack " + file.string());
  return bytes;
}

struct RealData {
  void read_libsvm(std::string text) {
    for (char* next = text.data(); *next != '\0'; ++next) {
      targets.push_back(std::strtod(next, &next));
      while (*(next += std::strspn(next, " \r")) != '\n') {
        indices.push_back(std::strtol(next, &next, 10));
        values.push_back(std::strtod(next + 1, &next));
      }
      starts.push_back(std::ssize(indices) + 1);
    }
    matrix =
        create<Matrix>(pxc_matrix_create_csr, std::ssize(targets), std::ranges::max(indices),
                       PXC_FLOAT64, values.data(), PXC_INT64, starts.data(), indices.data(), 1);
  }

  // Tops and coats against the rest.
  void read_fashion(const Path& folder) {
    for (const char label : unpack(folder / "train-labels-idx1-ubyte.gz").substr(8)) {
      targets.push_back(label % 2 == 0 && label <= 6 ? 1 : -1);
    }
    for (const unsigned char pixel : unpack(folder / "train-images-idx3-ubyte.gz").substr(16)) {
      values.push_back(pixel / 255.0);
    }
    matrix = create<Matrix>(pxc_matrix_create_dense, std::ssize(targets), 784, PXC_FLOAT64,
                            values.data(), 784, 1);
  }

  void read_exposures(const std::string& text) {
    std::istringstream numbers(text);
    for (double exposure = 0; numbers >> exposure;) offsets.push_back(std::log(exposure));
  }

  Vector values, targets, offsets;
  std::vector<Index> starts{1}, indices;
  Matrix matrix;
};

void expect_case(const Path& folder, const std::string& row) {
  std::string name, source, loss;
  double l1 = 0, l2 = 0, optimum = 0;
  std::int32_t intercept = 0;
  std::istringstream(row) >> name >> source >> loss >> l1 >> l2 >> intercept >> optimum;
  SCOPED_TRACE(name);
  RealData data;
  if (source == "fashion") {
    const Path images = "/usr/share/datasets/fashion-mnist";
    if (!exists(images)) GTEST_SKIP() << name << " needs the package dataset-fashion-mnist";
    data.read_fashion(images);
  } else {
    data.read_libsvm(unpack(folder / (source + ".svm.xz")));
  }
  if (const Path file = folder / (source + ".exposure.xz"); exists(file)) {
    data.read_exposures(unpack(file));
  }
  const auto f = create<Problem>(pxc_problem_create_glm, data.matrix.get(), data.targets.data(),
                                 loss.c_str(), intercept);
  ok(pxc_problem_set_offsets(f.get(), std::ssize(data.offsets), data.offsets.data()));
  Solver solver;
  for (const double accuracy : {1e-6, 1e-9}) {
    solver.solve(f, elastic_net(l1, l2));
    EXPECT_EQ(solver.outcome(), "converged");
    EXPECT_NEAR(solver.real("objective") / optimum, 1, accuracy);
    EXPECT_LE(solver.integer("iterations"), 60);
    solver.set_real("tolerance", 1e-10);
  }
}

TEST(RealData, EveryCaseReachesItsOptimum) {
  const char* folder = std::getenv("PROXCUBIC_DATA");
  if (folder == nullptr) GTEST_SKIP() << "set PROXCUBIC_DATA to the folder that holds cases.tsv";
  std::ifstream table(Path(folder) / "cases.tsv");
  std::string row;
  ASSERT_TRUE(std::getline(table, row)) << "there is no cases.tsv in " << folder;
  while (std::getline(table, row)) expect_case(folder, row);
}

}  // namespace
}  // namespace support
