#include "reading.hpp"

namespace proxcubic::cli {
namespace {

constexpr const char* kHeader = "âge,city,rate,Süß\n";
constexpr const char* kBody =
    "34,Zürich,0.5,yes\n"
    "51,New York,-1234.25,no\n"
    "29,Zürich,0,yes\n";

std::string clean() { return join(kHeader, kBody); }

Dense clean_rows() { return {{34, 0, 1, 0.5}, {51, 1, 0, -1234.25}, {29, 0, 1, 0}}; }

std::string quote_all(const std::string& text) {
  const std::string open = join('"', replace_all(replace_all(text, ",", "\",\""), "\n", "\"\n\""));
  return open.substr(0, open.size() - 1);
}

std::vector<Form> table_forms() {
  const std::string text = clean();
  const std::string semicolons = replace_all(text, ",", ";");
  const std::string decimal_commas = replace_all(semicolons, ".", ",");
  std::vector<Form> forms = saved_forms(text);
  forms.insert(forms.end(),
               {{"tabs", replace_all(text, ",", "\t")},
                {"bars", replace_all(text, ",", "|")},
                {"semicolons", semicolons},
                {"aligned with spaces", replace_all(quote_all(text), ",", "   ")},
                {"decimal commas", decimal_commas},
                {"decimal commas, tabs", replace_all(decimal_commas, ";", "\t")},
                {"decimal commas in quotes", replace_all(quote_all(text), ".", ",")},
                {"decimal commas, no header", decimal_commas.substr(decimal_commas.find('\n'))},
                {"decimal commas, Windows-1252", encode(decimal_commas, "WINDOWS-1252")},
                {"sep line", "sep=;\n" + semicolons},
                {"quotes", quote_all(text)},
                {"spaces", replace_all(text, ",", " , ")},
                {"spaces around quotes", replace_all(quote_all(text), ",", " , ")},
                {"no-break spaces", replace_all(text, ",", ",\u00a0")},
                {"empty rows", replace_all(text, "\n", "\n,,,\n")},
                {"trailing separators", replace_all(text, "\n", ",\n")},
                {"trailing separators in the data", kHeader + replace_all(kBody, "\n", ",\n")},
                {"title", "Members, 2024\n\n" + text},
                {"padded title", "Members,,,\nExported,2024-01-02,,\n,,,\n" + text},
                {"two-row header", "Person,,Account,\n" + text},
                {"title, no header", join("Members\n", kBody)},
                {"no header", kBody},
                {"separate accents", replace_all(text, "ü", "u\u0308")},
                {"one stray byte", replace_all(text, "34,Zü", "34,Z\xfc")},
                {"row numbers",
                 ",âge,city,rate,Süß\n0,34,Zürich,.5,yes\n1,51,New York,-1234.25,no\n"
                 "2,29,Zürich,0,yes\n"}});
  return forms;
}

TEST(Table, EveryFormFitsAsTheCleanOne) {
  for (const Form& form : table_forms()) {
    SCOPED_TRACE(form.name);
    const Reading reading = read(form.bytes, for_classes(), 5);
    EXPECT_EQ(reading.error, "");
    EXPECT_EQ(reading.rows, clean_rows());
    EXPECT_EQ(reading.data.targets, (std::vector<double>{1, 0, 1}));
    EXPECT_EQ(reading.schema.labels, (Strings{"no", "yes"}));
  }
}

TEST(Table, EveryFormPredictsAsTheCleanOne) {
  const Schema schema = read(clean()).schema;
  EXPECT_EQ(schema.feature_names(), (Strings{"âge", "city=New York", "city=Zürich", "rate"}));
  std::vector<Form> forms = table_forms();
  forms.insert(forms.end(),
               {{"other order and case",
                 "RATE,id,City,ÂGE\n.5,a,Zürich,34\n-1234.25,,New York,51\n0,c,Zürich,29"},
                {"no header, no target", "34,Zürich,.5\n51,New York,-1234.25\n29,Zürich,0"},
                {"empty target", kHeader + replace_all(replace_all(kBody, "yes", ""), "no", "")}});
  for (const Form& form : forms) {
    const Reading reading = read_with(schema, form.bytes);
    EXPECT_EQ(reading.rows, clean_rows()) << form.name << ": " << reading.error;
  }
  EXPECT_EQ(read_with(schema, "34,Zürich,0.5").rows, Dense{clean_rows().front()});
}

TEST(Table, BadCellsAreRefusedWithLineColumnAndCause) {
  const std::vector<Refusal> refusals{
      {"7,Oslo,,no", "line 5, column 3 'rate': the value is missing"},
      {"7,,1,no", "line 5, column 2 'city': the value is missing"},
      {"7,Oslo,1,", "line 5, column 4 'Süß': the value is missing"},
      {"7,Oslo,N/A,no", "line 5, column 3 'rate': 'N/A' is missing or not finite"},
      {"7,Oslo,#DIV/0!,no", "'#DIV/0!' is missing or not finite"},
      {"7,Oslo,-inf,no", "'-inf' is missing or not finite"},
      {"7,Oslo,high,no", "line 5, column 3 'rate': 'high' is not a number"},
      {"7,Oslo,true,no", "'true' is not a number"},
      {"7,Oslo,12%,no", "'12%' is not a plain number"},
      {"7,Oslo,\"1,234.5\",no", "'1,234.5' is not a plain number"},
      {"7,Oslo,\"1,5\",no", "line 5, column 3: '1,5' has a comma, but line 2, column 3: '0.5'"},
      {"7,12,1,no", "line 2, column 2 'city': 'Zürich' is not a number, yet line 5 has '12'"},
      {"7,Oslo,1", "line 5: the row has 3 cells but the table has 4 columns"},
      {"7,Oslo,1,5,no", "line 5: the row has 5 cells"},
      {"7,Oslo,1,5,", "line 5: the row has 5 cells"},
      {"7,\"Oslo,1,no\n8,Oslo,1,no", "line 5: a quote is never closed"},
      {"7,\"Os\"lo,1,no", "line 5, column 2: 'lo' follows the closing quote"},
      {kHeader, "line 5: the header is repeated"},
  };
  for (const Refusal& refusal : refusals) {
    EXPECT_THAT(read(clean() + refusal.bytes).error, HasSubstr(refusal.message));
  }
}

TEST(Table, DoubtfulFilesAreRefused) {
  const std::vector<Refusal> refusals{
      {"a,y\nten,0\n2,1\n3,0\n", "line 2, column 1 'a': 'ten' is not a number, yet line 3 has '2'"},
      {"1,ten,0\n2,5,1\n3,6,0\n", "line 1: this could be a header"},
      {"0,1,2,3\n.5,.6,.7,1\n.1,.2,.3,0\n", "line 1: this could be a header"},
      {"1,,0\n2,5,1\n3,6,0\n", "line 1, column 2: the value is missing"},
      {"1\n2,5,1\n3,6,0\n", "line 1: the row has 1 cell"},
      {"a;y\n1.234;0\n17;1\n", "line 2, column 1: '1.234' could have decimals or a thousands"},
      {"a\ty\n1,234\t0\n17\t1\n", "line 2, column 1: '1,234' could have decimals or a thousands"},
      {"a,y\n$5,0\n$6,1\n", "'$5' is not a plain number"},
      {"a,y\n2024-01-02,0\n2024-01-03,1\n", "--ignore 1 or --categorical 1"},
      {"a,y\n1,5,0\n2,5,1\n3,5,1\n", "line 2: the row has 3 cells"},
      {"a,a,y\n1,2,0\n3,4,1\n", "columns 1 and 2 are both named 'a'"},
      {"a,,y\n1,2,0\n3,4,1\n", "column 2 has no name"},
      {"a,y\n1,0\n2,NA\n3,1\n", "line 3: the label 'NA' marks a missing value"},
      {"a,b,y\n", "no rows"},
  };
  for (const Refusal& refusal : refusals) {
    EXPECT_THAT(read(refusal.bytes).error, HasSubstr(refusal.message)) << refusal.bytes;
  }
}

TEST(Table, WhatIsAssumedOrSkippedIsNoted) {
  const std::vector<Refusal> notes{
      {"Members\n" + clean(), "above line 2 is skipped as a title: 'Members'"},
      {kBody, "line 1 is taken as data"},
      {"size,y\nbig,a\nsmall,b\n", "line 1 is taken as the header"},
      {clean(), "the target is column 4 'Süß'"},
      {clean() + ",,,\n7,Oslo,1,no", "empty rows are skipped, the first at line 5"},
      {clean() + "7,\"Oslo,1,no\n8,Oslo\",1,no", "lines 5 to 6 are one row"},
      {clean() + "114,Total,-1233.75,no", "if it holds totals, remove it"},
      {"1,0,\n2,1,\n", "the columns after column 2 are empty"},
      {clean() + "7,NA,1,no", "'NA' may mark a missing value"},
  };
  for (const Refusal& note : notes) {
    const Reading reading = read(note.bytes);
    EXPECT_EQ(reading.error, "");
    EXPECT_THAT(reading.notes, HasSubstr(note.message));
  }
}

TEST(Table, ANamedDecimalMarkAllowsThousands) {
  ReadOptions options;
  options.decimal_mark = ',';
  EXPECT_EQ(read("a;y\n1.234;0\n-1 234 567,5;1\n", options).rows, (Dense{{1234}, {-1234567.5}}));
  EXPECT_THAT(read("a;y\n1,5;0\n12.34;1\n", options).error, HasSubstr("does not fit --decimal"));
  options.decimal_mark = '.';
  EXPECT_EQ(read("a;y\n1.234;0\n1,234.5;1\n", options).rows, (Dense{{1.234}, {1234.5}}));
}

TEST(Table, OptionsGiveColumnsTheirRoles) {
  ReadOptions options;
  options.target = "GRÖSSE";
  options.weights = "w";
  options.offset = "3";
  options.categorical = {"doors"};
  options.ignored = {"note"};
  const Reading reading = read(
      "Größe,w,o,doors,note,new,band\n1.5,2,-1,4,,TRUE,10-19\n2.5,0,3,5more,\"a\"\"b\",false,65+\n",
      options);
  EXPECT_EQ(reading.schema.feature_names(),
            (Strings{"doors=4", "doors=5more", "new=false", "new=true", "band=10-19", "band=65+"}));
  EXPECT_EQ(reading.rows, (Dense{{1, 0, 0, 1, 1, 0}, {0, 1, 1, 0, 0, 1}}));
  EXPECT_EQ(reading.data.targets, (std::vector<double>{1.5, 2.5}));
  EXPECT_EQ(reading.data.weights, (std::vector<double>{2, 0}));
  EXPECT_EQ(reading.data.offsets, (std::vector<double>{-1, 3}));
  EXPECT_THAT(read(clean(), options).error, HasSubstr("no column 'GRÖSSE'; the header has 'âge'"));
}

TEST(Table, TheTargetsNameRevealsAHeaderOfNumbers) {
  ReadOptions options;
  options.target = "y";
  EXPECT_EQ(read("2019,2020,y\n1,2,3\n4,5,6\n", options).rows, (Dense{{1, 2}, {4, 5}}));
}

TEST(Table, NewDataIsCheckedAgainstTheModel) {
  const Schema schema = read(clean()).schema;
  EXPECT_THAT(read_with(schema, "âge,rate\n1,2\n").error, HasSubstr("needs a column 'city'"));
  EXPECT_THAT(read_with(schema, "1,2\n3,4\n").error, HasSubstr("matched by position"));
  const Reading reading = read_with(schema, "âge,city,rate\n1,Oslo,2\n3,Rome,4\n");
  EXPECT_EQ(reading.rows, (Dense{{1, 0, 0, 2}, {3, 0, 0, 4}}));
  EXPECT_THAT(reading.notes, HasSubstr("line 2, column 2 'city': 'Oslo' is a category that"));
}

TEST(Table, AnEmptyLastColumnDoesNotShiftTheOthers) {
  ReadOptions options;
  options.target = "1";
  EXPECT_THAT(read_with(read("1,2,3\n4,5,6\n", options).schema, "1,2,\n4,5,\n").error,
              HasSubstr("line 1, column 3: the value is missing"));
}

TEST(Table, AModelsOneFeatureMayComeAlone) {
  EXPECT_EQ(read_with(read("a,y\n1,0\n2,1\n").schema, "a\n1,5\n2,5\n").rows, (Dense{{1.5}, {2.5}}));
}

}  // namespace
}  // namespace proxcubic::cli
