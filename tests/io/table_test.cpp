#include "io/file_test.h"

#include <cmath>
#include <random>

namespace {

using testing::HasSubstr;

class Table : public FileTest {
  protected:
    bool read(const std::string &text, OwnedArray &array, Fault &fault) const {
        const std::string path = put("t", text) + part;
        return format_read_with(path.c_str(), &options, &array, &fault);
    }

    // Returns the remark.
    std::string expect_read(const std::string &text, const Shape &shape = {2, 3},
                            const Values &values = {1.5, -2, 300, 0.25, 5, 6}) const {
        SCOPED_TRACE(text);
        OwnedArray array;
        Fault fault;
        if (!read(text, array, fault)) {
            ADD_FAILURE() << fault.message;
            return "";
        }
        EXPECT_EQ(array.extents(), shape);
        EXPECT_EQ(array.by_rows(), values);
        return array.remark;
    }

    void expect_cause(const std::string &text, const std::string &cause) const {
        OwnedArray array;
        Fault fault;
        ASSERT_FALSE(read(text, array, fault)) << text;
        EXPECT_THAT(fault.message, HasSubstr(cause)) << text;
    }

    ReadOptions options = {1 << 30, false, nullptr, EXPECT_ANY, {}, nullptr};
    std::string part;
};

std::string widened(const std::string &ascii, size_t width, bool is_big_endian) {
    std::string wide(width * ascii.size(), '\0');
    for (size_t k = 0; k < ascii.size(); k++) {
        wide[width * k + (is_big_endian ? width - 1 : 0)] = ascii[k];
    }
    return wide;
}

TEST_F(Table, PlainFormsNeedNoRemark) {
    for (const char *text :
         {"1.5,-2,300\n0.25,5,6\n", "1.5, -2, 3e2\r\n.25, +5, 6.", "1.5\t-2\t300\r0.25\t5\t6\r",
          "  1.5   -2\t300 \n  0.25 5 6\n", "1.5;-2;300;\n0.25;5;6;\n", "1.5|-2|300\n0.25|5|6\x1a",
          "\"1.5\",\"-2\",\"300\"\n\" 0.25\",\"5\", \"6\" \n", "\xef\xbb\xbf 1.5,-2,300\n0.25,5,6",
          "0.15D+01 -2d0 3.0E+02\n2.5-001 5 6\n", "sep=,\n1.5,\u22122,300\u00a0\n0.25,5,6"}) {
        EXPECT_EQ(expect_read(text), "");
    }
}

TEST_F(Table, WhatMayNotBeDataIsPointedOut) {
    EXPECT_THAT(expect_read("a,1.5,-2,300\nTotal,0.25,5,6\n"),
                testing::HasSubstr("the last row, 'Total', is read as data"));
    expect_cause("x,note\n1.5,checked\n",
                 "'checked' is not a number; FILE:-NAME leaves a column out");
}

TEST_F(Table, SpacedThousandsAreRead) {
    for (const char *text : {"1 234,5\t2 000\n", "1\u00a0234,5;2\u202f000\n", "1 234.5,2 000\n"}) {
        expect_read(text, {1, 2}, {1234.5, 2000});
    }
    expect_cause("1,234\n2,345\n999\n", "'1,234' may have decimals or grouped thousands");
}

TEST_F(Table, NoRowPassesForACommentOrATitle) {
    expect_cause("a;b\n1,5;2\n#WERT!;6\n", "line 3, column 1: '#WERT!' marks a missing value");
    expect_cause("a;b\n1,5;2\n#####;6\n", "line 3, column 1: '#####' is not a number");
    expect_cause("0,1,2\n10,20,30\n", "line 1, column 1: the line counts up");
    expect_read("#####\n1.5 -2 300 # first\n0.25 5 6\n");
    expect_read("Name,run1\nRate,100\nt,v\n0.5,1.5\n2.5,3.5\n", {2, 2}, {0.5, 1.5, 2.5, 3.5});
    options.table.header = HEADER_PRESENT;
    expect_read("Spectra\n400,410\n0.5,0.6\n0.7,0.8\n", {2, 2}, {0.5, 0.6, 0.7, 0.8});
}

TEST_F(Table, AnEmptyLastColumnIsRefusedUnlessLeftOut) {
    const std::string text = ",a,b,c,note\n0,1.5,-2,300,\n1,0.25,5,6,\n";
    expect_cause(text, "line 2, column 5: the cell is empty");
    part = ":-note";
    expect_read(text);
    expect_read("# a,b,c,note\n1.5,-2,300,7\n0.25,5,6,7\n");
}

TEST_F(Table, WideEncodingsAreRead) {
    const std::string text = "1.5\t-2\t300\r\n0.25\t5\t6\r\n";
    expect_read("\xff\xfe" + widened(text, 2, false));
    expect_read("\xfe\xff" + widened(text, 2, true));
    expect_read(widened(text, 2, false));
    expect_read(widened(text, 2, true));
    expect_read(bytes({255, 254, 0, 0}) + widened(text, 4, false));
    expect_read(gzipped("\xff\xfe" + widened(std::string(100000, '\n') + text, 2, false)));
    expect_cause("\xff\xfe" + widened(text, 2, false) + "1", "text is damaged or truncated");
}

TEST_F(Table, DecimalCommasAreRead) {
    for (const char *text : {"1,5;-2;300\n0,25;5;6", "1,5\t-2\t3,0E2\n0,25\t5\t6",
                             "1,5 -2 300\n0,25 5 6", "\"1,5\",-2,300\n\"0,25\",5,6"}) {
        EXPECT_THAT(expect_read(text), HasSubstr("decimal commas"));
    }
    expect_read("1,234;2\n", {1, 2}, {1.234, 2});
    expect_read("1.234,5;1.000.000\n", {1, 2}, {1234.5, 1e6});
    expect_read("\"1,234.5\",2\n", {1, 2}, {1234.5, 2});
    expect_read("1,5\n2\n", {2, 1}, {1.5, 2});
    expect_read("b\n1,5\n2,05\n", {2, 1}, {1.5, 2.05});
}

TEST_F(Table, WhatSurroundsTheNumbersIsSkippedAndSaid) {
    EXPECT_EQ(expect_read("Run 5,,,\n,,,\nid,a,b,c\n# note\nr1,1.5,-2,300\n\nr2,0.25,5,6\n"),
              "read 2 x 3 numbers; skipped 1 title line, the header on line 3 ('id', ...), the row "
              "labels "
              "('r1', ...), 1 comment, 2 empty rows");
    for (const char *text : {"Matrix of run 5, 2 x 3\n1.5 -2 300\n0.25 5 6",
                             "Samples,2\n1.5,-2,300\n0.25,5,6", "My matrix\n1.5 -2 300\n0.25 5 6",
                             "\"a, \"\"b\"\"\",\"two\nlines\",caf\xe9\n1.5,-2,300\n0.25,5,6",
                             "a\tb\tc\nmm\tkg\ts\n1.5\t-2\t300\n0.25\t5\t6",
                             "sample 1\t1.5\t-2\t300\nsample 2\t0.25\t5\t6",
                             "05.01.2024;1,5;-2;300\n06.01.2024;0,25;5;6", ",1.5,-2,300\n,0.25,5,6",
                             ",0,1,2\n0,1.5,-2,300\n1,0.25,5,6",                    // pandas
                             ",a,b,c\n7,1.5,-2,300\n9,0.25,5,6",                    // pandas
                             ",2019,2021,2024\nr1,1.5,-2,300\nNA,0.25,5,6",         // a spreadsheet
                             "\"a\",\"b\",\"c\"\n\"1\",1.5,-2,300\n\"2\",0.25,5,6", // R
                             "\"\",\"a\",\"b\",\"c\"\n\"1\",1.5,-2,300\n\"2\",0.25,5,6"}) { // R
        EXPECT_THAT(expect_read(text), HasSubstr("skipped"));
    }
}

TEST_F(Table, GapsAndDamageAreRefusedWithTheirPlace) {
    expect_cause("1,2,3\n4,,6\n", "line 2, column 2: the cell is empty");
    expect_cause(",0,1\n0,1,1\n", "line 1, column 1: the cell is empty");
    expect_cause("1,2,\n4,5,6\n", "line 1, column 3: the cell is empty");
    expect_cause("a,b,c\n\n1,2,3\n4,5\n", "line 4, column 3: the cell is empty");
    expect_cause("r1,1,2,\nr2,4,5,6\n", "line 1, column 4: the cell is empty");
    expect_cause("1\n\"\"\n3\n", "line 2, column 1: the cell is empty");
    expect_cause("1,x,3\n4,5,6\n", "line 1, column 2: 'x' is not a number; if the line is a");
    expect_cause("1,2,3\n4O,5,6\n", "line 2, column 1: '4O' is not a number");
    expect_cause("NaN\n2\n", "line 1, column 1: 'NaN' marks a missing value");
    expect_cause("1.5,2\n#DIV/0!,4\n", "line 2, column 1: '#DIV/0!' marks a missing value");
    expect_cause("1 1e999\n", "line 1, column 2: '1e999' is not a finite number");
    expect_cause("1,5;2.5\n", "line 1, column 2: '2.5' does not fit the table's decimal comma");
    options.admits_infinity = true;
    expect_read("-inf\nInfinity\n", {2, 1}, {-HUGE_VAL, HUGE_VAL});
}

TEST_F(Table, WhatIsAmbiguousTakesAFlag) {
    expect_cause("1,234\t5\n", "line 1, column 1: '1,234' may have decimals or grouped thousands");
    expect_cause("5;1.234\n", "line 1, column 2: '1.234' may have decimals or grouped thousands");
    expect_cause("1,5\n3,5\n", "line 1, column 1: '1,5' may be one number or two");
    expect_cause("0,1,2\n0.5,1.5,2.5\n", "line 1, column 1: the line counts up");
    expect_cause("a b\n1 5 6\n2 7 8\n", "line 1, column 1: the line may be a title, or a header");

    options.table = {DECIMAL_POINT, HEADER_ABSENT};
    expect_read("1,234\t5\n", {1, 2}, {1234, 5});
    expect_read("1,5\n3,5\n", {2, 2}, {1, 5, 3, 5});
    expect_read("0,1,2\n0.5,1.5,2.5\n", {2, 3}, {0, 1, 2, 0.5, 1.5, 2.5});
    expect_read("a b\n1 5 6\n2 7 8\n", {2, 3}, {1, 5, 6, 2, 7, 8});

    options.table = {DECIMAL_COMMA, HEADER_AUTO};
    expect_read("1,234\t5\n", {1, 2}, {1.234, 5});
    expect_read("1,5\n3,5\n", {2, 1}, {1.5, 3.5});

    options.table = {DECIMAL_AUTO, HEADER_PRESENT};
    expect_read("0,1,2\n0.5,1.5,2.5\n", {1, 3}, {0.5, 1.5, 2.5});
    expect_read("a b\n1 5 6\n2 7 8\n", {2, 2}, {5, 6, 7, 8});
}

TEST_F(Table, TheExpectedShapeSettlesLoneCommas) {
    options.expected = EXPECT_MATRIX;
    expect_read("1,5\n3,5\n", {2, 2}, {1, 5, 3, 5});
    expect_cause("1,5\n3\n", "line 2, column 2");
    options.expected = EXPECT_VECTOR;
    expect_read("1,5\n3,5\n", {2, 1}, {1.5, 3.5});
    expect_read("1,5\n", {1, 2}, {1, 5});
    expect_cause("0,5\n1,7\n2,3\n", "may be one number or two");
}

TEST_F(Table, ColumnsArePickedByNameOrNumber) {
    const std::string text = "y,kind,\"a,b\"\n\"1\",1,cat,2\n\"2\",3,dog,4\n";
    expect_cause(text, "line 2, column 3: 'cat' is not a number");
    part = ":y";
    expect_read(text, {2, 1}, {1, 3});
    part = ":a,b";
    expect_read(text, {2, 1}, {2, 4});
    part = ":-kind";
    expect_read(text, {2, 2}, {1, 2, 3, 4});
    part = ":1,y";
    expect_read(text, {2, 2}, {1, 1, 2, 3});
    part = ":z";
    expect_cause(text, "there is no column 'z'");
}

TEST_F(Table, NamedValuesReadBack) {
    EXPECT_EQ(load(save("x.csv", OwnedArray({2}, {5, 7}))).by_rows(), (Values{5, 7}));
}

TEST_F(Table, RandomTablesSurviveEveryDialect) {
    std::mt19937 random(7);
    const auto sometimes = [&] { return random() % 2 == 0; };
    for (int trial = 0; trial < 500; trial++) {
        const Shape shape = {int64_t(1 + random() % 6), int64_t(2 + random() % 6)};
        const std::string delimiter(1, ",;\t "[random() % 4]), end = sometimes() ? "\n" : "\r\n";
        const bool has_labels = sometimes(), has_commas = delimiter != "," && sometimes();
        const char *quote = sometimes() ? "\"" : "";
        std::string text = sometimes() ? ("Measurements" + end).append(end) : "";
        if (sometimes()) {
            for (int64_t column = 0; column < shape[1] + has_labels; column++) {
                text += (column ? delimiter : "") + "c" + std::to_string(column);
            }
            text += end;
        }
        Values values;
        for (int64_t row = 0; row < shape[0]; row++) {
            text += has_labels ? "r" + std::to_string(row) + delimiter : "";
            for (int64_t column = 0; column < shape[1]; column++) {
                values.push_back(std::ldexp(double(random()) - 2e9, int(random() % 200) - 130));
                char cell[40];
                snprintf(cell, sizeof cell, "%s%.16E%s", quote, values.back(), quote);
                *strchr(cell, '.') = has_commas ? ',' : '.';
                *strchr(cell, 'E') = "EeD"[trial % 3];
                text += cell + (column + 1 < shape[1] ? delimiter : end);
            }
            text += random() % 9 == 0 ? end : "";
        }
        expect_read(trial % 5 ? text : "\xff\xfe" + widened(text, 2, false), shape, values);
    }
}

} // namespace
