#include "io/file_test.h"
#include "io/owned_model.h"

#include <array>
#include <cmath>
#include <map>
#include <random>

namespace {

template <typename... Arguments>
std::string printed(const char *format, Arguments... arguments) {
    char text[256];
    snprintf(text, sizeof text, format, arguments...);
    return text;
}

std::string spelt_interval(const char *name, double lower, double upper) {
    return printed("; %s in [%.17g, %.17g]", name, lower, upper);
}

std::string spelt_matrix(const Triplets &matrix, const NameTable &rows, const NameTable &columns) {
    std::map<std::pair<int64_t, int64_t>, double> sums;
    for (int64_t k = 0; k < matrix.count; k++) {
        sums[{matrix.columns[k], matrix.rows[k]}] += matrix.values[k];
    }
    std::string text;
    for (const auto &[at, sum] : sums) {
        text += printed("; %s*%s %.17g", rows.names[at.second], columns.names[at.first], sum);
    }
    return text;
}

// All of a model on one line: the objective, the bounds, the rows, A and Q.
std::string spelt(const Model &model) {
    std::string text = printed("%s %.17g", model.maximises ? "max" : "min", model.constant);
    for (int64_t j = 0; j < model.columns.count; j++) {
        text += printed(" %+.17g %s", model.cost[j], model.columns.names[j]);
    }
    for (int64_t j = 0; j < model.columns.count; j++) {
        text += spelt_interval(model.columns.names[j], model.lower[j], model.upper[j]);
    }
    for (int64_t i = 0; i < model.rows.count; i++) {
        text += spelt_interval(model.rows.names[i], model.b[i] + model.row_lower[i],
                               model.b[i] + model.row_upper[i]);
    }
    return text + spelt_matrix(model.A, model.rows, model.columns) +
           spelt_matrix(model.Q, model.columns, model.columns);
}

std::string fixed_card(const char *type, const std::string &name, const std::string &key = "",
                       const char *value = "", const char *second_key = "",
                       const char *second_value = "") {
    return printed(" %-2s %-8s  %-8s  %12s   %-8s  %12s\n", type, name.c_str(), key.c_str(), value,
                   second_key, second_value);
}

// Seven lines, up to the end of COLUMNS: min x + 2y with the one row r = x + y.
std::string head(const std::string &row_type = "E") {
    return "NAME L\nROWS\n N c\n " + row_type + " r\nCOLUMNS\n x c 1 r 1\n y c 2 r 1\n";
}

const std::string SIMPLE = head() + "RHS\n b r 1\nENDATA\n";
const std::string SIMPLE_SPELT =
    "min 0 +1 x +2 y; x in [0, inf]; y in [0, inf]; r in [1, 1]; r*x 1; r*y 1";

class Mps : public FileTest {
  protected:
    // The model, spelt out, or why it is refused.
    static std::string read(const std::string &content) {
        try {
            return spelt(OwnedModel(put("m", content)));
        } catch (const std::runtime_error &error) {
            return error.what();
        }
    }

    static void expect_part(const std::string &content, const std::string &part) {
        EXPECT_THAT(read(content), testing::HasSubstr(part)) << content;
    }

    static void expect_with(const std::string &sections, const std::string &part) {
        expect_part(head() + sections + "\nENDATA\n", part);
    }
};

TEST_F(Mps, ReadsTheSameModelInEverySpelling) {
    const std::string fixed =
        "NAME          L\nROWS\n" + fixed_card("N", "c") + fixed_card("E", "r") + "COLUMNS\n" +
        fixed_card("", "x", "c", "1.", "r", "1.") + fixed_card("", "y", "c", "2.", "r", "1.") +
        "RHS\n" + fixed_card("", "", "r", "1.") + "ENDATA";
    for (const std::string &content : std::vector<std::string>{
             SIMPLE, fixed, gzipped(SIMPLE), gzipped(head()) + gzipped("RHS\n r 1\nENDATA"),
             "\xef\xbb\xbf* note\r\n\r\nrows\r\n\tn\tc\r\n e r $ note\r\ncolumns\r\n x c 1 r "
             "1\r\n*" +
                 std::string(5000, 'x') + "\r\n y c .2D1 r +1\r\nrhs\r\n r 1\r\nendata\r\n\x1a",
             "NAME\nROWS\nN c\nE r\nCOLUMNS\nx c 1 r 1\ny c 2 r 1\nRHS\nRHS r 1\nENDATA\n",
             " ROWS\n N c\n E r\n COLUMNS\n x c 1 r 1\n y c 2 r 1\n RHS\n RHS r 1\n ENDATA\n",
             "ROWS\n E r\n N c\nCOLUMNS\n x r 0.5\n y c 2 r 1\n x c 1 r 0.5\nRHS\n r 1\nENDATA\n",
             head() + "BOUNDS\n PL x\n LO y 0\nRANGES\nRHS\n r 1\nENDATA\nnotes\n"}) {
        EXPECT_EQ(read(content), SIMPLE_SPELT) << content;
    }
}

TEST_F(Mps, FixedNamesMayContainSpaces) {
    EXPECT_EQ(read("NAME          TWO WORDS\nROWS\n" + fixed_card("N", "NET COST") +
                   fixed_card("L", "R 1") + fixed_card("G", "1") + "COLUMNS\n" +
                   fixed_card("", "X 1 2", "NET COST", "3", "R 1", "4") + "RHS\n" +
                   fixed_card("", "", "R 1", "5") + "BOUNDS\n" +
                   fixed_card("UP", "B 1", "X 1 2", "6") + fixed_card("MI", "B 1", "X 1 2") +
                   "ENDATA\n"),
              "min 0 +3 X 1 2; X 1 2 in [-inf, 6]; R 1 in [-inf, 5]; 1 in [0, inf]; R 1*X 1 2 4");

    const std::string start = "ROWS\n N  c\nCOLUMNS\n";
    std::string numbered = fixed_card("", "x 1", "c", "2");
    numbered.insert(numbered.size() - 1, std::string(11, ' ') + "00000040");
    expect_part(start + numbered + "ENDATA\n", "min 0 +2 x 1;");
    expect_part(start + fixed_card("", "x 1", "d e", "2"), "line 4: there is no row 'd e'");
}

TEST_F(Mps, AFreeLineThatHappensToFitTheColumnsStaysFree) {
    expect_part("ROWS\n N  c\n E  r\nCOLUMNS\n    x c 1     r         2\nENDATA\n", "+1 x; x in");
}

TEST_F(Mps, RangesWidenEveryTypeOfRow) {
    for (const auto &[type, numbers, interval] : std::vector<std::array<std::string, 3>>{
             {"L", "4", "[-inf, 4]"},
             {"G", "4", "[4, inf]"},
             {"L", "4\nRANGES\n s r 3", "[1, 4]"},
             {"L", "4\nRANGES\n r -3", "[1, 4]"},
             {"G", "4\nRANGES\n r -3 c 9", "[4, 7]"},
             {"E", "4\nRANGES\n r 3", "[4, 7]"},
             {"E", "4\nRANGES\n r -3", "[1, 4]"},
             {"L", "4\nRANGES\n r 0", "[4, 4]"},
             {"E", "4\nRANGES\n r 1e30", "[4, inf]"},
             {"L", "1e30", "[-inf, inf]"},
             {"G", "-Infinity", "[-inf, inf]"},
             {"G", "-9.99999999999999e19\nRANGES\n r 1e20", "[-inf, 98304]"}}) {
        expect_part(head(type).append("RHS\n r ").append(numbers).append("\nENDATA\n"),
                    "r in " + interval);
    }
}

TEST_F(Mps, ReadsEveryTypeOfBound) {
    for (const auto &[cards, interval] :
         std::vector<std::array<std::string, 2>>{{"UP b x 4", "[0, 4]"},
                                                 {"UP x 0", "[0, 0]"},
                                                 {"UP b x -4", "[-inf, -4]"},
                                                 {"UP b x -4\n LO b x -5", "[-5, -4]"},
                                                 {"LO b x 5\n UP b x 1\n UP b x 6", "[5, 6]"},
                                                 {"LO x -1e30\n UP x inf", "[-inf, inf]"},
                                                 {"FX b x -2", "[-2, -2]"},
                                                 {"FR b x", "[-inf, inf]"},
                                                 {"FR y x", "[-inf, inf]"},
                                                 {"UP b x 4\n MI x", "[-inf, 4]"},
                                                 {"UP b x 4\n PL b x 0", "[0, inf]"},
                                                 {"BV x 1", "[0, 1]"},
                                                 {"LI b x 2", "[2, inf]"},
                                                 {"ui b x 3", "[0, 3]"}}) {
        expect_with("BOUNDS\n " + cards, "x in " + interval);
    }
}

TEST_F(Mps, NotesTheFirstIntegerVariable) {
    const OwnedModel marked(put("m", head() +
                                         " M 'MARKER' 'INTORG'\n u r 1\n v r 1\n"
                                         " M 'MARKER' 'INTEND'\n w r 1\nBOUNDS\n LO v 2\nENDATA"));
    EXPECT_EQ(marked.first_integer, 2);
    EXPECT_EQ(marked.first_integer_line, 9);
    EXPECT_THAT(spelt(marked), testing::HasSubstr("u in [0, 1]; v in [2, inf]; w in [0, inf]"));
    for (const std::string type : {"BV", "LI", "UI", "UP"}) {
        const OwnedModel bounded(put("m", head() + "BOUNDS\n " + type + " b y 1\nENDATA\n"));
        EXPECT_EQ(bounded.first_integer_line, type == "UP" ? 0 : 9);
    }
}

TEST_F(Mps, FindsTheObjectiveItsSenseAndItsConstant) {
    const std::string body = "ROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n a 3 b -4\nENDATA\n";
    EXPECT_EQ(read(body), "min -3 +1 x; x in [0, inf]");
    expect_part("OBJNAME b\n" + body, "min 4 +2 x");
    expect_part("OBJSENSE\n    MAX\nOBJNAME\n b\n" + body, "max 4 +2 x");
    expect_part("NAME n\nOBJSENSE MAXIMIZE \n" + body, "max -3 +1 x");
    expect_part("OBJSENSE\nMIN\n" + body, "min -3 +1 x");
    expect_part("ROWS\n E r\nCOLUMNS\n x r 1\nENDATA\n", "min 0 +0 x");
}

TEST_F(Mps, UsesTheFirstOfSeveralSets) {
    const OwnedModel model(put("m", head() + "RHS\n one r 1\n two r 2\nRANGES\n two r 3\n one r 4\n"
                                             "BOUNDS\n UP a x 5\n UP b x 6\n UP y 7\nENDATA\n"));
    EXPECT_THAT(spelt(model), testing::HasSubstr("x in [0, 5]; y in [0, 7]; r in [1, 4]"));
    EXPECT_EQ(model.first_unused_set_line, 10);
}

TEST_F(Mps, ReadsQInEveryForm) {
    for (const std::string section :
         {"QUADOBJ\n x x 2\n x y 1\n y y 4", "QUADOBJ\n x x 2\n y x 1 y 4",
          "QSECTION c\n x x 2\n y x 1\n y y 4", "QMATRIX\n x x 2\n x y 1\n y x 1\n y y 4",
          "QMATRIX\n x x 2\n x y 2\n y y 4"}) {
        expect_with(section, "r*y 1; x*x 2; y*x 1; x*y 1; y*y 4");
    }
}

TEST_F(Mps, FaultsInCardsNameTheLine) {
    expect_part("ROWS\n X r\n", "m: line 2: a row's type is N, E, L or G, not 'X'");
    expect_part("ROWS\n N r\n E r\n", "line 3: there is already a row 'r'");
    expect_part("ROWS\n E\n", "line 2: expected a row's type and name");
    expect_with(" z s 1", "line 8: there is no row 's'");
    expect_with(" z r 1 c", "line 8: expected a column, then");
    expect_with(" z r 1 c 1 r 1 c 1 r 1", "line 8: expected a column, then");
    expect_with(" z r 1,5", "line 8: '1,5' is not a number");
    expect_with(" z r nan", "line 8: 'nan' is not a number");
    expect_with(" z r inf", "line 8: a coefficient must be finite");
    expect_with(" z c 1e308 c 1e308", "line 8: a coefficient must be finite");
    expect_with(" z r 0." + std::string(2000, '0'), "line 8: longer than");
    expect_with(" M 'MARKER' 'SOSORG'", "line 8: the marker 'SOSORG' is not supported");
    expect_with("RHS\n r 1\n r 2", "line 10: the row 'r' already has a right-hand side");
    expect_with("RHS\n r 1e30", "line 9: no finite value meets the row 'r'");
    expect_with("RHS\n c inf", "line 9: no finite value meets the row 'c'");
    expect_with("BOUNDS\n UP b z 1", "line 9: there is no column 'z'");
    expect_with("BOUNDS\n UP b x", "line 9: expected a bound's type, set, column and value");
    expect_with("BOUNDS\n XX b x 1", "line 9: 'XX' is not a type of bound");
    expect_with("BOUNDS\n SC b x 1", "line 9: semi-continuous variables (SC)");
    expect_with("BOUNDS\n LO y 0\n UP y -1\n UP x 1",
                "line 10: no value of 'y' lies between its lower bound 0 and its upper bound -1");
    expect_with("BOUNDS\n FX x 1e30", "line 9: no value of 'x'");
    expect_with("QUADOBJ\n z x 1", "line 9: there is no column 'z'");
    expect_with("QUADOBJ\n x y 1\n y x 1", "line 10: 'y' and 'x' already have an entry");
}

TEST_F(Mps, FaultsInSectionsNameTheLine) {
    for (const std::string section : {"SOS", "INDICATORS", "NOVELTY"}) {
        expect_with(section, "line 8: the section " + section + " is not supported");
    }
    expect_with("QCMATRIX r", "line 8: the section QCMATRIX is not supported");
    expect_with("QSECTION r", "line 8: QSECTION is supported only for the objective");
    expect_with("QUADOBJ\nQMATRIX", "line 9: QMATRIX gives the objective a second");
    expect_with("ROWS", "line 8: a second ROWS section");
    expect_with("RHS r 1", "line 8: unexpected 'r' after RHS");
    expect_with("OBJNAME c", "line 8: OBJNAME must come before COLUMNS");
    expect_with("OBJSENSE\n UP", "line 9: OBJSENSE is MIN or MAX, not 'UP'");
    expect_with("ENDATA\nQUADOBJ", "line 9: the section QUADOBJ follows ENDATA");
    expect_part("OBJSENSE\n" + SIMPLE, "line 2: OBJSENSE has no value");
    expect_part("OBJNAME r\n" + SIMPLE, "line 6: OBJNAME names 'r', which is no N row");
    expect_part("NAME\nCOLUMNS\n", "line 2: COLUMNS must come after ROWS");
    expect_part("NAME\nROWS\nENDATA\n", "line 3: the model has no variables");
    expect_part(head(), "line 7: the file is truncated: it ends before ENDATA");
    expect_part("Minimize\n x\n", "line 1: expected a section of an MPS file");
    expect_part("", "the file is empty");
    expect_part(npy_doubles("1,", {1}), "this is a NumPy file, not an MPS model");
}

TEST_F(Mps, RefusesADamagedArchiveEvenAfterEndata) {
    const std::string archive = gzipped(SIMPLE + std::string(200000, '\n'));
    for (const size_t length : {size_t(2), size_t(30), archive.size() / 2, archive.size() - 1}) {
        EXPECT_EQ(read(archive.substr(0, length)), "m: cannot read: the gzip archive is truncated");
    }
    std::string corrupt = archive;
    corrupt[corrupt.size() - 6] ^= 1;
    EXPECT_EQ(read(corrupt), "m: cannot read: the gzip archive is corrupt");
}

TEST_F(Mps, AnswersRandomDamageWithAModelOrALine) {
    const std::string content =
        "OBJSENSE\n MAX\nROWS\n N  c\n L  r 1\nCOLUMNS\n" +
        fixed_card("", "x", "c", "1", "r 1", "2") + " y c 1 $ z\nRHS\n c 1\nRANGES\n" +
        fixed_card("", "s", "r 1", "2") + "BOUNDS\n UP b x 4\n FR y\nQSECTION c\n x y 1\nENDATA\n";
    ASSERT_THAT(read(content), testing::StartsWith("max"));
    std::mt19937 random(3);
    for (int trial = 0; trial < 2000; trial++) {
        std::string damaged = content;
        for (int k = 0; k <= trial % 3; k++) {
            const char byte = trial % 4 ? content[random() % content.size()] : char(random());
            damaged.replace(random() % damaged.size(), random() % 3, random() % 2, byte);
        }
        using testing::StartsWith;
        ASSERT_THAT(read(damaged),
                    testing::AnyOf(StartsWith("m: line "), StartsWith("max"), StartsWith("min")));
    }
}

TEST_F(Mps, KeepsARandomModelExactly) {
    std::mt19937 random(4);
    const auto draw = [&] { return std::ldexp(double(random()) - 2e9, int(random() % 60) - 60); };
    const int row_count = 300, column_count = 2000;
    std::string rows = "ROWS\n N c\n", columns = "COLUMNS\n", rhs = "RHS\n", bounds = "BOUNDS\n";
    std::string costs = "min 0", column_intervals, row_intervals, entries;
    for (int i = 0; i < row_count; i++) {
        const std::string name = printed("row[%d]", i);
        const char type = "ELG"[random() % 3];
        const double b = draw();
        rows += printed(" %c %s\n", type, name.c_str());
        rhs += printed(" %s %.17g\n", name.c_str(), b);
        row_intervals +=
            spelt_interval(name.c_str(), type == 'L' ? -HUGE_VAL : b, type == 'G' ? HUGE_VAL : b);
    }
    for (int j = 0; j < column_count; j++) {
        const std::string name = printed("%d,%x", j, unsigned(random()));
        const double cost = draw(), lower = draw(), upper = lower + std::abs(draw());
        columns += printed(" %s c %.17g\n", name.c_str(), cost);
        costs += printed(" %+.17g %s", cost, name.c_str());
        for (int i = int(random() % 100); i < row_count; i += int(1 + random() % 200)) {
            const double value = draw();
            columns += printed(" %s row[%d] %.17g\n", name.c_str(), i, value);
            entries += printed("; row[%d]*%s %.17g", i, name.c_str(), value);
        }
        bounds += printed(" UP %s %.17g\n LO %s %.17g\n", name.c_str(), upper, name.c_str(), lower);
        column_intervals += spelt_interval(name.c_str(), lower, upper);
    }
    EXPECT_TRUE(read(gzipped(rows + columns + rhs + bounds + "ENDATA\n")) ==
                costs + column_intervals + row_intervals + entries);
}

} // namespace
