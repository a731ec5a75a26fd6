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
  forms.insert(
      forms.end(),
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
       {"single quotes", replace_all(quote_all(text), "\"", "'")},
       {"single quotes and spaces", replace_all(replace_all(quote_all(text), "\"", "'"), ",", " ")},
       {"thousands", replace_all(text, "-1234.25", "\"-1,234.25\"")},
       {"thousands, decimal commas", replace_all(decimal_commas, "1234", "1.234")},
       {"thousands by spaces", replace_all(decimal_commas, "1234", "1\u202f234")},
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
      {"7,Oslo,\"12,34.5\",no", "'12,34.5' is not a plain number"},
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

TEST(Table, ALaterCellSettlesEarlierThousands) {
  ReadOptions options;
  options.weights = "w";
  options.offset = "o";
  options.missing = Missing::drop;
  const Reading reading = read(
      "w\to\ta\ty\n1\t1\tNA\t1\n1,000\t-2,500\t3,250\t4,001\n1\t2\t1,234,567\t9\n2\t0\t7,000\t1\n",
      options);
  EXPECT_EQ(reading.rows, (Dense{{3250}, {1234567}, {7000}}));
  EXPECT_EQ(reading.data.weights, (std::vector<double>{1000, 1, 2}));
  EXPECT_EQ(reading.data.offsets, (std::vector<double>{-2500, 2, 0}));
  EXPECT_EQ(reading.data.targets, (std::vector<double>{4001, 9, 1}));
  EXPECT_THAT(reading.notes, HasSubstr("line 3, column 1: '1,000' and its like"));
  EXPECT_EQ(read_with(reading.schema, "b;a;o\n1;1.250;0\n1;2,5;0\n").rows, (Dense{{1250}, {2.5}}));
  EXPECT_EQ(read("a\ty\n1,234\t0\n0,234\t1\n").rows, (Dense{{1.234}, {0.234}}));
  EXPECT_THAT(read("a;y\n1,234,567;0\n1,5;1\n").error, HasSubstr("has commas between thousands"));
}

TEST(Table, AnApostropheIsAQuoteOnlyIfItsCellEndsInOne) {
  const Reading reading =
      read("era,y\n'90s,0\n'a, b',1\n'it''s',0\n'd\\'or',1\nO'Neil,0\n'tis 'so,1\n");
  EXPECT_EQ(reading.schema.columns.at(0).levels,
            (Strings{"'90s", "'tis 'so", "O'Neil", "a, b", "d'or", "it's"}));
}

TEST(Table, OneRefusalTellsEveryColumnsProblems) {
  const std::string error =
      read("a,b,c,d,y\n1,NA,x,$1,0\n2,2,3,$2,NA\nten,,x,$3,1\n4,4,x,$4,0\n").error;
  for (const char* part :
       {"5 problems", "line 4, column 1 'a': 'ten' is not a number",
        "line 2, column 2 'b': 'NA' is missing or not finite (2 rows)", "yet line 3 has '3'",
        "'$1' is not a plain number", "the target 'y', line 3", "--missing drop"}) {
    EXPECT_THAT(error, HasSubstr(part));
  }
  EXPECT_THAT(read_with(read(clean()).schema, "âge,city,rate\nold,Oslo,1\n2,Oslo,\n").error,
              testing::AllOf(HasSubstr("'old' is not a number"), HasSubstr("line 3, column 3")));
}

TEST(Table, RowIdsAndTwinLevelsAreNoted) {
  std::string text = "serial,shuffled,user_id,name,price,age,city,y\n";
  for (int i = 0; i < 30; ++i) {
    const int mixed = i * 7 % 30;
    text += join(100 * i, ',', mixed, ',', 91 * mixed, ",n", i, ',', 91 * mixed, ',', i / 2, ',',
                 std::array{"New York", "new  york", "Newark"}.at(i % 3), ',', i % 2, '\n');
  }
  const std::string notes = read(text).notes;
  for (const char* id : {"'serial'", "'shuffled'", "'user_id'", "'name'"}) {
    EXPECT_THAT(notes, HasSubstr(join(id, " looks like a row id")));
  }
  EXPECT_THAT(notes, HasSubstr("kept apart: 'New York' and 'new  york'\n"));
  EXPECT_THAT(read("g,y\nmale,0\nmale.,1\nｍａｌｅ,1\n").notes,
              HasSubstr("'male' and 'male.', 'male' and 'ｍａｌｅ'"));
  for (const char* other : {"'price'", "'age'"}) EXPECT_THAT(notes, testing::Not(HasSubstr(other)));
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
