#include "io/file_test.h"

#include <clocale>

namespace {

using MatrixMarket = FileTest;

std::string mtx(const std::string &kind, const std::string &body) {
    return "%%MatrixMarket matrix " + kind + "\n" + body;
}

std::string dense(const std::string &body) {
    return mtx("array real general", body);
}

std::string triplets(const std::string &body) {
    return mtx("coordinate real general", body);
}

TEST_F(MatrixMarket, ReadsAnArrayByColumns) {
    const OwnedArray array = parse(dense("2 3\n1\n4\n2\n5\n3\n6"));
    EXPECT_EQ(array.extents(), (Shape{2, 3}));
    EXPECT_EQ(array.by_rows(), (Values{1, 2, 3, 4, 5, 6}));
}

TEST_F(MatrixMarket, SumsUnsortedRepeats) {
    EXPECT_EQ(parse(triplets("2 2 4\n2 1 0.5\n1 2 3\n2 1 0.25\n1 2 -3\n")).by_rows(),
              (Values{0, 0, 0.75, 0}));
    EXPECT_EQ(parse(triplets("1 2 0\n")).by_rows(), (Values{0, 0}));
}

TEST_F(MatrixMarket, ExpandsSymmetryAndPatterns) {
    EXPECT_EQ(parse(mtx("array integer symmetric", "2 2\n1\n2\n3\n")).by_rows(),
              (Values{1, 2, 2, 3}));
    EXPECT_EQ(parse(mtx("array real skew-symmetric", "3 3\n1\n2\n3\n")).by_rows(),
              (Values{0, -1, -2, 1, 0, -3, 2, 3, 0}));
    EXPECT_EQ(parse(mtx("coordinate pattern symmetric", "2 2 2\n2 1\n2 2\n")).by_rows(),
              (Values{0, 1, 1, 1}));
    EXPECT_EQ(parse(mtx("coordinate real skew-symmetric", "2 2 1\n1 2 5\n")).by_rows(),
              (Values{0, 5, -5, 0}));
}

TEST_F(MatrixMarket, ReadsVectors) {
    const OwnedArray array = parse("%%MatrixMarket vector coordinate real general\n3 1\n2 7\n");
    EXPECT_EQ(array.extents(), Shape{3});
    EXPECT_EQ(array.by_rows(), (Values{0, 7, 0}));
}

TEST_F(MatrixMarket, ReadsTextAsEditorsAndFortranSaveIt) {
    for (const std::string end : {"\n", "\r\n", "\r"}) {
        std::string text = "\xef\xbb\xbf %MatrixMarket  MATRIX\tArray Real General";
        for (const std::string &line :
             {"%" + std::string(5000, 'x'), {}, {" 3\t1 "}, {"+1.5D+02"}, {"% note"}, {".5"}}) {
            text.append(end).append(line);
        }
        text += end;
        EXPECT_EQ(parse(text + "-2E0").by_rows(), (Values{150, 0.5, -2}));
        expect_refused(text + "x", "line 8: 'x' is not a number");
    }
}

TEST_F(MatrixMarket, IgnoresTheLocale) {
    if (setlocale(LC_NUMERIC, "de_DE.UTF-8") == nullptr) {
        GTEST_SKIP() << "no locale with a decimal comma is installed";
    }
    const std::string text = dense("1 1\n1.5\n");
    EXPECT_EQ(content_of(save("x.mtx", parse(text))), text);
    setlocale(LC_NUMERIC, "C");
}

TEST_F(MatrixMarket, WritesAnArrayByColumns) {
    EXPECT_EQ(content_of(save("x.mtx", OwnedArray({2, 2}, {1, 2, 3, 0.5}))),
              dense("2 2\n1\n3\n2\n0.5\n"));
    EXPECT_EQ(content_of(save("x.mtx", OwnedArray({2}, {1, 2}))), dense("2 1\n1\n2\n"));
}

TEST_F(MatrixMarket, FaultsNameTheLine) {
    expect_refused(mtx("array complex general", "1 1\n1 0\n"), "line 1: Matrix Market files of");
    expect_refused(mtx("array pattern general", "1 1\n"), "line 1: a pattern");
    expect_refused(mtx("array", "1 1\n1\n"), "line 1: expected a banner");
    expect_refused(mtx("array real symmetric", "2 3\n"), "line 2: a matrix with symmetry");
    expect_refused(dense("-1 1\n1\n"), "line 2: '-1'");
    expect_refused(dense("0 0\n"), "line 2: the array is empty");
    expect_refused(dense("2 2\n1 2\n3 4\n"), "line 3: expected 1 number, found 2");
    expect_refused(dense("1 1\n1,5\n"), "line 3: '1,5' is not a number; write a decimal point");
    expect_refused(dense("1 1\nnan\n"), "line 3: 'nan' is not a finite");
    expect_refused(dense("1 1\n1e999\n"), "line 3: '1e999' is not a finite");
    expect_refused(dense("1 1\n1" + bytes({0}) + "5\n"), "line 3: '1?5'");
    expect_refused(dense("1 1\n0." + std::string(2000, '0') + "\n"), "line 3: longer than");
    expect_refused(dense("1 1\n1\n2\n"), "line 4: more entries than the 1");
    expect_refused(triplets("2 2 1\n0 1 1\n"), "line 3: row 0 is outside 1 to 2");
    expect_refused(triplets("2 2 1\n1 3 1\n"), "line 3: column 3 is outside 1 to 2");
    expect_refused(triplets("2 2 2\n1 1 1\n"), "line 3: the file is truncated");
    expect_refused(triplets("1 1 2\n1 1 1e308\n1 1 1e308\n"), "line 4: the sum");
    expect_refused(mtx("coordinate real symmetric", "2 2 2\n1 2 1\n2 1 1\n"), "line 4: a matrix");
}

TEST_F(MatrixMarket, RefusesLargePromisesBeforeAllocating) {
    expect_refused(dense("3000000000 3000000000\n1\n"), "truncated");
    expect_refused(triplets("9 9 1000000000000\n1 1 1\n"), "truncated");
    EXPECT_EQ(refusal(triplets("4294967296 4294967296 1\n1 1 1\n"), INT64_MAX).kind,
              FAULT_RESOURCE);
}

TEST_F(MatrixMarket, StaysSparseOnlyWhereThatSavesMuch) {
    Triplets sparse = {};
    ReadOptions options = {};
    options.available_bytes = 1 << 20;
    options.sparse = &sparse;
    const auto read = [&](const std::string &content) -> std::string {
        OwnedArray array;
        Fault fault;
        if (!format_read_with(put("A", content).c_str(), &options, &array, &fault)) {
            return fault.message;
        }
        return array.values == nullptr ? "sparse" : "dense";
    };
    using testing::HasSubstr;
    EXPECT_EQ(read(triplets("100 100 1\n1 1 1\n")), "dense");
    EXPECT_THAT(read(gzipped(triplets("3000 3000 2000000\n"))),
                HasSubstr("3000 x 3000 values need"));
    EXPECT_THAT(read(gzipped(triplets("3000 3000 200000\n"))), HasSubstr("200000 entries need"));
    EXPECT_THAT(read(triplets("3000 3000 2\n1 1 1\n1 3001 1\n")), HasSubstr("line 4: column 3001"));

    ASSERT_EQ(read(mtx("coordinate real skew-symmetric", "400000 400000 1\n400000 2 5\n")),
              "sparse");
    ASSERT_EQ(sparse.count, 2);
    EXPECT_EQ(Shape(sparse.rows, sparse.rows + 2), (Shape{399999, 1}));
    EXPECT_EQ(Shape(sparse.columns, sparse.columns + 2), (Shape{1, 399999}));
    EXPECT_EQ(Values(sparse.values, sparse.values + 2), (Values{5, -5}));
    triplets_free(&sparse);
}

TEST_F(MatrixMarket, SamplesEqualTheirExpandedTwins) {
    const std::filesystem::path samples = sample_directory("formats/mtx");
    if (samples.empty()) {
        GTEST_SKIP() << "PDFLOW_TEST_DATA is not set";
    }
    int twins = 0;
    for (const auto &entry : std::filesystem::recursive_directory_iterator(samples)) {
        const std::filesystem::path &path = entry.path();
        SCOPED_TRACE(path);
        if (path.parent_path().filename() == "complex") {
            expect_refused(content_of(path), "'complex'");
        } else if (path.extension() == ".mtx") {
            const OwnedArray array = load(path);
            const auto twin = samples / (path.stem().string() + "_general.mtx");
            if (exists(twin)) {
                EXPECT_EQ(array.by_rows(), load(twin).by_rows());
                twins++;
            }
        }
    }
    EXPECT_GT(twins, 0);
}

} // namespace
