#include "reading.hpp"

namespace proxcubic::cli {
namespace {

constexpr const char* kClean = "+1 1:0.5 3:-2\n-1 2:1e3\n+1\n-1 1:4 2:5 3:6\n";

TEST(Libsvm, EveryFormReadsAsTheCleanOne) {
  std::vector<Form> forms = saved_forms(kClean);
  forms.insert(forms.end(),
               {{"comments",
                 "# déjà vu, 1:2\n+1 1:0.5 3:-2 # 9:9\n-1 2:1e3#x\n+1# 9:9\n#\n-1 1:4 2:5 3:6\n"},
                {"qid", "+1 qid:1 1:0.5 3:-2\n-1 qid:1 2:1e3\n+1 qid:2\n-1 qid:2 1:4 2:5 3:6\n"},
                {"zero-based", "+1 0:0.5 2:-2\n-1 1:1e3\n+1\n-1 0:4 1:5 2:6\n"},
                {"unsorted", "+1 3:-2 1:0.5\n-1 2:1e3\n+1\n-1 2:5 3:6 1:4\n"},
                {"tabs", replace_all(kClean, " ", "\t")},
                {"extra spaces", replace_all(replace_all(kClean, " ", "  "), "\n", " \n ")},
                {"other spellings", "+1 01:.5 3:-2.\n-1 2:+1E+3 3:0\n1.0\n-1e0 1:4 2:5 3:6\n"},
                {"a huge index", replace_all(kClean, "3:", "2000000000:")}});
  for (const Form& form : forms) {
    for (const std::size_t chunk : {1, 7, 4096}) {
      SCOPED_TRACE(form.name);
      const Reading reading = read(form.bytes, for_classes(), chunk);
      ASSERT_EQ(reading.error, "");
      EXPECT_EQ(reading.rows, (Dense{{0.5, 0, -2}, {0, 1000, 0}, {0, 0, 0}, {4, 5, 6}}));
      EXPECT_EQ(reading.data.targets, (std::vector<double>{1, 0, 1, 0}));
      EXPECT_EQ(reading.schema.labels, (Strings{"-1", "+1"}));
    }
  }
}

TEST(Libsvm, FaultsAreRefusedWithTheirLine) {
  const std::vector<Refusal> refusals{
      {"1 9223372036854775808:1", "line 2: '9223372036854775808:1' has an index above the limit"},
      {"1 99999999999999999999999:1", "line 2: '99999999999999999999999:1' has an index above"},
      {"1 2147483648:1", "line 2: '2147483648:1' has an index above"},
      {"1 -3:1", "line 2: '-3:1' is not index:value"},
      {"1 1.5:1", "line 2: '1.5:1' is not index:value"},
      {"1 2:1 7", "line 2: '7' is not index:value"},
      {"1 2:", "line 2: '2:' has a value that is not"},
      {"1 2:nan", "line 2: '2:nan' has a value that is not a finite number"},
      {"1 2:1e999", "line 2: '2:1e999' has a value that is not a finite number"},
      {"1 2:0,5", "line 2: '2:0,5' has a value"},
      {"1 2:1 1:1 2:3", "line 2: index 2 occurs twice"},
      {"2:1 3:1", "line 2: the row has no label"},
      {"1,2 3:1", "line 2: '1,2' is not a LIBSVM label"},
      {"1\u00a03:1", "is not a LIBSVM label"},
      {"nan 3:1", "line 2: the label 'nan' marks a missing value"},
      {std::string("1 2:1\0", 6), "line 2: it holds a NUL byte"},
      {"1 2:\x1b[2J", "'2:\\u{1b}[2J'"},
  };
  for (const Refusal& refusal : refusals) {
    EXPECT_THAT(read("0 1:1\r\n" + refusal.bytes + "\n0 1:2\n").error, HasSubstr(refusal.message));
  }
  EXPECT_THAT(read("").error, HasSubstr("no rows"));
  EXPECT_THAT(read("# only a comment\n").error, HasSubstr("no rows"));
  EXPECT_THAT(read("1\n0\n").error, HasSubstr("no features"));
  EXPECT_THAT(read("cat 1:1\n", {}).error, HasSubstr("line 1: 'cat' is not a finite number"));
}

TEST(Libsvm, LabelsAreOrderedByValueThenAsText) {
  const Reading reading = read("10 1:1\nb 1:1\n9 1:1\nC 1:1\na 1:1\n");
  EXPECT_EQ(reading.schema.labels, (Strings{"9", "10", "a", "b", "C"}));
  EXPECT_EQ(reading.data.targets, (std::vector<double>{1, 3, 0, 4, 2}));
  EXPECT_EQ(read("9007199254740992 1:1\n9007199254740993 1:1\n").schema.labels.size(), 2U);
}

TEST(Libsvm, ColumnsLineUpWhenNewDataNeverUsesIndexZero) {
  const Schema schema = read("1 0:1 2:1\n0 1:1\n").schema;
  EXPECT_EQ(schema.index_base, 0);
  EXPECT_EQ(read_with(schema, "1 1:7 2:8\n2:9\n").rows, (Dense{{0, 7, 8}, {0, 0, 9}}));
}

TEST(Libsvm, IndexZeroIsRefusedByAModelThatCountedFromOne) {
  ReadOptions options = for_classes();
  EXPECT_THAT(read_with(read(kClean, options).schema, "1 0:7\n").error, HasSubstr("--zero-based"));
  options.zero_based = true;
  EXPECT_EQ(read_with(read(kClean, options).schema, "1 0:7 1:8\n").rows, (Dense{{8, 0, 0}}));
}

TEST(Libsvm, ALabelMayCarryAWeight) {
  const Schema schema = read("1 1:1 2:1 3:1\n0 1:1\n").schema;
  // Each shows in another way that its pairs are not features.
  for (const char* text : {"+1:0.5 2:7\n1:2 3:8\n", "2:0.5 2:7\n1:2 3:8\n", "1:0.5 2:7\n0:2 3:8\n",
                           "9:0.5 2:7\n1:2 3:8\n", "1:0.5 qid:1 2:7\n2:2 qid:1 3:8 # c\n"}) {
    SCOPED_TRACE(text);
    const Reading reading = read(text, {});
    EXPECT_EQ(reading.rows, (Dense{{7, 0}, {0, 8}}));
    EXPECT_EQ(reading.data.weights, (std::vector<double>{0.5, 2}));
    EXPECT_EQ(reading.data.targets.at(0), std::stod(text));
    const Reading applied = read_with(schema, text);
    EXPECT_EQ(applied.rows, (Dense{{0, 7, 0}, {0, 0, 8}}));
    EXPECT_THAT(applied.notes, HasSubstr("read as XGBoost's label:weight"));
  }
  EXPECT_EQ(read("C#:1 1:1\nF# 1:2\n").schema.labels, (Strings{"C#:1", "F#"}));
  EXPECT_EQ(read("1 1:1\n-1:3 1:2\n").data.weights, (std::vector<double>{1, 3}));
  EXPECT_THAT(read("1:1 1:1\n0:-3 1:2\n").error, HasSubstr("line 2: '0:-3' is label:weight with"));
}

TEST(Libsvm, RowsWithoutLabelsKeepTheirFirstFeature) {
  const Schema schema = read("1 1:1 2:1 3:1\n0 1:1\n").schema;
  const Reading reading = read_with(schema, "1:5 3:6\n0 2:4\n2:7 1:8 3:9\n3:1# c\n");
  EXPECT_EQ(reading.rows, (Dense{{5, 0, 6}, {0, 4, 0}, {8, 7, 9}, {0, 0, 1}}));
  EXPECT_THAT(reading.notes, HasSubstr("line 1: '1:5' is read as a feature"));
  EXPECT_THAT(read_with(schema, "0:5 1:6\n0:1 2:2\n").error, HasSubstr("--zero-based"));
  EXPECT_THAT(read("1 2:1 5:2\n5:3 1:-2\n").error, HasSubstr("line 2: the row has no label"));
}

TEST(Libsvm, OtherToolsFormatsAreNamed) {
  const Schema schema = read(kClean).schema;
  for (const Refusal& refusal : std::vector<Refusal>{
           {"1 | price:.23 sqft:.25\n0 | price:.18 age:.35\n", "Vowpal Wabbit"},
           {"1 2 'first|house red big |size sqft:2\n-1 |house small\n", "Vowpal Wabbit"},
           {"1 | 1:0.5 2:3\n0 | 1:2\n", "Vowpal Wabbit"},
           {"| price:.23\n", "Vowpal Wabbit"},
           {"2 17 1:0.5 2:3\n0 17 1:2\n",
            "'17' after the first label looks like a bare query id"}}) {
    EXPECT_THAT(read(refusal.bytes).error, HasSubstr(refusal.message)) << refusal.bytes;
    EXPECT_THAT(read_with(schema, refusal.bytes).error, HasSubstr(refusal.message));
  }
  EXPECT_EQ(read("1 | New York | 0\n2 | Oslo | 1\n3 | Oslo | 1\n").rows,
            (Dense{{1, 1, 0}, {2, 0, 1}, {3, 0, 1}}));
}

TEST(Libsvm, UnknownIndicesAreCounted) {
  const Reading reading = read_with(read("1 1:1 5:1\n0 9:1\n").schema, "1 2:7 5:8 10:1\n0 9:2\n");
  EXPECT_EQ(reading.rows, (Dense{{0, 8, 0}, {0, 0, 2}}));
  EXPECT_THAT(reading.notes, HasSubstr("never saw have no effect: 2"));
}

}  // namespace
}  // namespace proxcubic::cli
