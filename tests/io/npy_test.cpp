#include "io/file_test.h"

#include <algorithm>
#include <cmath>

namespace {

using Npy = FileTest;

TEST_F(Npy, ReadsEveryRealTypeInBothByteOrders) {
    const struct {
        std::string code, big_endian_bytes;
        double value, white;
    } cases[] = {
        {"b1", bytes({1}), 1, 0},
        {"i1", bytes({0xfe}), -2, 127},
        {"u1", bytes({0xfe}), 254, 255},
        {"i2", bytes({0xff, 0x00}), -256, 32767},
        {"u2", bytes({0xff, 0x00}), 65280, 65535},
        {"i4", bytes({0xff, 0xff, 0xfe, 0xff}), -257, 0x1p31 - 1},
        {"u4", bytes({0x80, 0, 0, 1}), 0x1p31 + 1, 0x1p32 - 1},
        {"i8", bytes({0xff, 0, 0, 0, 0, 0, 0, 0}), -0x1p56, 0x1p63},
        {"u8", bytes({0x80, 0, 0, 0, 0, 0, 0, 0}), 0x1p63, 0x1p64},
        {"f2", bytes({0xc1, 0x00}), -2.5, 0},
        {"f2", bytes({0x7b, 0xff}), 65504, 0},
        {"f2", bytes({0x00, 0x03}), 3 * 0x1p-24, 0},
        {"f2", bytes({0xfc, 0x00}), -HUGE_VAL, 0},
        {"f4", bytes({0x3f, 0xc0, 0, 0}), 1.5, 0},
        {"f8", bytes({0xc0, 0x04, 0, 0, 0, 0, 0, 0}), -2.5, 0},
    };
    for (const auto &[code, big, value, white] : cases) {
        SCOPED_TRACE(code);
        const std::string little(big.rbegin(), big.rend());
        EXPECT_EQ(parse(npy(">" + code, "2,", big + big)).by_rows(), Values(2, value));
        EXPECT_EQ(parse(npy("<" + code, "2,", little + little)).by_rows(), Values(2, value));
        EXPECT_EQ(parse(npy("<" + code, "", little)).picture.white, white);
    }
}

TEST_F(Npy, KeepsFortranOrder) {
    const OwnedArray array = parse(npy("|u1", "2, 3", bytes({1, 4, 2, 5, 3, 6}), true));
    EXPECT_TRUE(array.column_major);
    EXPECT_EQ(array.values[1], 4);
    EXPECT_EQ(array.by_rows(), (Values{1, 2, 3, 4, 5, 6}));
}

TEST_F(Npy, ReadsEveryVersionAndOtherWritersSpelling) {
    for (const int version : {1, 2, 3}) {
        const std::string header = R"({"shape":(1L,2L),"fortran_order":False,"descr":"u1"}   )";
        const OwnedArray array = parse(npy_with_header(header, bytes({7, 8}), version));
        EXPECT_EQ(array.extents(), (Shape{1, 2}));
        EXPECT_EQ(array.by_rows(), (Values{7, 8}));
    }
}

TEST_F(Npy, ReadsArraysLongerThanItsBuffers) {
    std::vector<int32_t> integers(50001);
    std::generate(integers.begin(), integers.end(), [k = -7]() mutable { return k += 3; });
    const Values expected(integers.begin(), integers.end());
    EXPECT_EQ(parse(npy("=i4", "50001,", native_bytes(integers))).by_rows(), expected);
    EXPECT_EQ(parse(npy_doubles("50001,", expected)).by_rows(), expected);
}

TEST_F(Npy, WritesTheBytesThatNumPyDoes) {
    if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__) {
        GTEST_SKIP() << "the expected bytes are little-endian";
    }
    std::string header = "{'descr': '<f8', 'fortran_order': False, 'shape': (1,), }";
    header.resize(128 - 10 - 1, ' ');
    EXPECT_EQ(content_of(save("x.npy", OwnedArray({1}, {-2.5}))),
              npy_with_header(header, bytes({0, 0, 0, 0, 0, 0, 0x04, 0xc0})));
}

TEST_F(Npy, RefusesWhatIsNotARealArray) {
    expect_refused(npy("<c16", "1,", std::string(16, 0)), "complex");
    expect_refused(npy("|O", "1,", "pickle"), "'|O'");
    expect_refused(npy("<U3", "1,", "abcdefghijkl"), "'<U3'");
    expect_refused(npy_with_header("{'descr': [('a', '<f8')], }", ""), "records");
    expect_refused(npy("<f8", "0, 3", ""), "empty: its shape is 0 x 3");
    expect_refused(npy("|u1", "1,1,1,1,1,1,1,1,1", "x"), "dimensions");
}

TEST_F(Npy, RefusesDamagedHeaders) {
    expect_refused(npy("<f8", "-1,", ""), "shape");
    expect_refused(npy("<f8", "99999999999999999999,", ""), "shape");
    expect_refused(npy_with_header("{'descr': '<f8', 'shape': (1,)}", "12345678"), "lacks");
    expect_refused(npy_with_header("{'descr': '<f8", ""), "damaged");
    expect_refused(npy_with_header("{}", "", 4), "version 4");
    expect_refused("\x93NUMPY" + bytes({2, 0, 0xff, 0xff, 0xff, 0xff}), "too long");
}

TEST_F(Npy, RefusesAShapeThatTheFileDoesNotHold) {
    expect_refused(npy_doubles("2, 2", {1, 2, 3}), "2 x 2 values need 32 bytes, but 24 follow");
    expect_refused(npy_doubles("4294967296, 4294967296", {1}), "truncated");
}

TEST_F(Npy, NamesTheEntryThatIsNotFinite) {
    Fault fault;
    const OwnedArray by_rows({2, 3}, {0, 0, 0, NAN, 0, 0});
    ASSERT_FALSE(array_check_finite(&by_rows, &fault));
    EXPECT_STREQ(fault.message, "entry [1, 0] is NaN");
    const OwnedArray by_columns({2, 3}, {0, 0, 0, -HUGE_VAL, 0, 0}, true);
    ASSERT_FALSE(array_check_finite(&by_columns, &fault));
    EXPECT_STREQ(fault.message, "entry [1, 1] is infinite");
}

} // namespace
