#include "reading.hpp"

namespace proxcubic::cli {
namespace {

std::string repeat(std::string_view piece, int times) {
  std::string text;
  for (int k = 0; k < times; ++k) text += piece;
  return text;
}

TEST(Lines, LongFilesLoseNothingAtChunkEnds) {
  for (const Form& form : saved_forms(repeat("é 1:0.25 2:3\n", 7000))) {
    const Reading reading = read(form.bytes);
    EXPECT_TRUE(reading.rows == Dense(7000, {0.25, 3})) << form.name << ": " << reading.error;
    EXPECT_EQ(reading.schema.labels, Strings{"é"}) << form.name;
  }
}

TEST(Lines, CompressedDataThatIsCutShortOrDamagedIsRefused) {
  const std::string text = repeat("1 1:1\n0 2:1\n", 50);
  for (std::string packed : {gzip(text), xz(text)}) {
    for (std::size_t size = 6; size < packed.size(); ++size) {
      EXPECT_THAT(read(packed.substr(0, size)).error, HasSubstr("cut short")) << size;
    }
    EXPECT_THAT(read(packed + "1 1:1\n0 2:1\n1 1:1\n").error, HasSubstr("damaged"));
    packed[packed.size() - 6] ^= 1;
    EXPECT_THAT(read(packed).error, HasSubstr("damaged"));
  }
}

TEST(Lines, OtherContainersAreNamed) {
  EXPECT_THAT(read("PK\x03\x04....").error, HasSubstr("Excel workbook"));
  EXPECT_THAT(read("BZh91AY&SY").error, HasSubstr("bzip2 -dc"));
  EXPECT_THAT(read("\x28\xb5\x2f\xfd....").error, HasSubstr("zstd -dc"));
}

TEST(Lines, OtherCodePagesAreNotGuessed) {
  const std::string bytes = encode("1 1:1\nМосква 1:2\n", "WINDOWS-1251");
  EXPECT_THAT(read(bytes).error, HasSubstr("line 2: the text is neither UTF-8 nor Windows-1252"));
  ReadOptions options = for_classes();
  options.encoding = "cp1251";
  EXPECT_EQ(read(bytes, options).schema.labels, (Strings{"1", "Москва"}));
  options.encoding = "utf-8";
  EXPECT_THAT(read(bytes, options).error, HasSubstr("line 2: the text is not valid utf-8"));
  options.encoding = "runes";
  EXPECT_THAT(read(bytes, options).error, HasSubstr("'runes' is unknown"));
}

TEST(Lines, Windows1252IsAnnounced) {
  const Reading reading = read("a 1:1\n\x80 1:2\n");
  EXPECT_EQ(reading.schema.labels, (Strings{"a", "€"}));
  EXPECT_THAT(reading.notes, HasSubstr("line 2 is not UTF-8"));
}

TEST(Lines, HalfACharacterIsRefused) {
  EXPECT_THAT(read(encode("\ufeff1 1:1\n", "UTF-16LE") + "1").error, HasSubstr("ends inside"));
}

TEST(Limits, EachHoldsAtItsValueAndNamesItsFlag) {
  const std::string text = "1 1:1 12:1\n0 2:1\n";
  const auto error_under = [](const std::string& bytes, const Limits& limits) {
    ReadOptions options = for_classes();
    options.limits = limits;
    return read(bytes, options, 4).error;
  };
  EXPECT_EQ(error_under(text, {10, 12, 17}), "");
  EXPECT_EQ(error_under(xz(text), {10, 12, 17}), "");
  EXPECT_THAT(error_under(text, {9, 12, 17}), HasSubstr("--max-line-bytes"));
  EXPECT_THAT(error_under(text, {10, 11, 17}), HasSubstr("--max-columns"));
  for (const std::string& bytes : {text, gzip(text), xz(text)}) {
    EXPECT_THAT(error_under(bytes, {10, 12, 16}), HasSubstr("--max-bytes"));
  }
  EXPECT_THAT(error_under("a,b,c,y\n1,2,3,4\n", {99, 3, 99}), HasSubstr("--max-columns"));
  EXPECT_THAT(error_under("a,y\np,0\nq,1\nr,0\n", {99, 2, 99}), HasSubstr("one-hot"));
  EXPECT_THAT(error_under("a,y\n1,0\n\"" + repeat("1,1\n", 9), {20, 9, 99}),
              HasSubstr("line 3, column 1: the quote is not closed"));
}

}  // namespace
}  // namespace proxcubic::cli
