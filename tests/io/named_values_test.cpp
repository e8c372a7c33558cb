#include "io/file_test.h"

#include <cmath>

namespace {

class NamedValues : public FileTest {
  protected:
    static std::string written(const char *path, const char *name) {
        OwnedArray array({1}, {1});
        Fault fault;
        EXPECT_TRUE(name_table_add(&array.names, name, &fault));
        return content_of(save(path, array));
    }

    static void expect_cell(const char *name, const std::string &cell) {
        EXPECT_EQ(written("x.csv", name), "name,value\n" + cell + ",1\n");
    }

    static void expect_key(const char *name, const std::string &key) {
        EXPECT_EQ(written("x.json", name), "{\n  \"" + key + "\": 1\n}\n");
    }
};

TEST_F(NamedValues, FallBackOnIndicesAndKeepAllDigits) {
    const OwnedArray array({2}, {0.1 + 0.2, -HUGE_VAL});
    EXPECT_EQ(content_of(save("x.csv", array)), "name,value\n0,0.30000000000000004\n1,-inf\n");
    EXPECT_EQ(content_of(save("x.json", array)),
              "{\n  \"0\": 0.30000000000000004,\n  \"1\": null\n}\n");
}

TEST_F(NamedValues, CsvQuotesSeparatorsAndGuardsFormulas) {
    expect_cell("x[1,2]", "\"x[1,2]\"");
    expect_cell("5\" pipe", "\"5\"\" pipe\"");
    expect_cell("a;=b", "\"a;=b\"");
    expect_cell("a-b", "a-b");
    expect_cell("=SUM(A1,B1)", "\"'=SUM(A1,B1)\"");
    for (const std::string name : {"+x", "-x", "@x", "'x"}) {
        expect_cell(name.c_str(), "'" + name);
    }
}

TEST_F(NamedValues, JsonIsValidForAnyBytes) {
    expect_key("a\"b\\c\x01", R"(a\"b\\c\u0001)");
    expect_key("\xc3\xa9\xe2\x82\xac\xf0\x9f\x99\x82", "\xc3\xa9\xe2\x82\xac\xf0\x9f\x99\x82");
    expect_key("caf\xe9", R"(caf\u00e9)");
    expect_key("\xc0\xaf", R"(\u00c0\u00af)");                     // Overlong.
    expect_key("\xed\xa0\x80", R"(\u00ed\u00a0\u0080)");           // A surrogate.
    expect_key("\xf4\x90\x80\x80", R"(\u00f4\u0090\u0080\u0080)"); // Beyond Unicode.
}

TEST_F(NamedValues, JsonHoldsOnlyVectors) {
    const OwnedArray matrix({2, 2}, {1, 2, 3, 4});
    Fault fault;
    ASSERT_FALSE(output_save("x.json", &matrix, &fault));
    EXPECT_THAT(fault.message, testing::HasSubstr("not a 2 x 2 array"));
    EXPECT_EQ(listing(), Names{});
}

} // namespace
