#include "io/file_test.h"

#include <fstream>
#include <sstream>
#include <stdexcept>
#include <utility>

namespace fs = std::filesystem;

OwnedArray::OwnedArray(const Shape &extents, const Values &stored, bool is_column_major) : Array() {
    rank = int(extents.size());
    std::copy(extents.begin(), extents.end(), shape);
    column_major = is_column_major;
    Fault fault;
    if (!array_allocate(this, INT64_MAX, &fault) || array_count(this) != int64_t(stored.size())) {
        throw std::logic_error("the values do not fit the shape");
    }
    std::copy(stored.begin(), stored.end(), values);
}

OwnedArray::OwnedArray(OwnedArray &&other) noexcept
    : Array(std::exchange(static_cast<Array &>(other), Array())) {}

OwnedArray::~OwnedArray() {
    array_free(this);
}

Shape OwnedArray::extents() const {
    return {shape, shape + rank};
}

Values OwnedArray::by_rows() const {
    Values result(values, values + array_count(this));
    for (size_t k = 0; column_major && k < result.size(); k++) {
        int64_t position = 0;
        auto rest = int64_t(k);
        for (int axis = rank - 1; axis >= 0; axis--) {
            position = position * shape[axis] + rest % shape[axis];
            rest /= shape[axis];
        }
        result[k] = values[position];
    }
    return result;
}

void FileTest::SetUp() {
    previous_directory = fs::current_path();
    std::string pattern = testing::TempDir() + "pdflow-test-XXXXXX";
    ASSERT_NE(mkdtemp(pattern.data()), nullptr);
    directory = pattern;
    fs::current_path(directory);
}

void FileTest::TearDown() {
    fs::current_path(previous_directory);
    fs::remove_all(directory);
}

std::string FileTest::put(const std::string &path, const std::string &content) {
    fs::remove(path); // Some file systems flush a file that is truncated and rewritten.
    std::ofstream(path, std::ios::binary) << content;
    return path;
}

std::string FileTest::save(const std::string &path, const Array &array) {
    Fault fault;
    EXPECT_TRUE(output_save(path.c_str(), &array, &fault)) << fault.message;
    return path;
}

std::string FileTest::content_of(const std::string &path) {
    std::ostringstream content;
    content << std::ifstream(path, std::ios::binary).rdbuf();
    return content.str();
}

Names FileTest::listing() {
    Names names;
    for (const auto &entry : fs::recursive_directory_iterator(".")) {
        names.insert(entry.path().string().substr(2));
    }
    return names;
}

OwnedArray FileTest::load(const std::string &path) {
    OwnedArray array;
    Fault fault;
    if (!format_read(path.c_str(), INT64_MAX, &array, &fault)) {
        throw std::runtime_error(fault.message);
    }
    return array;
}

OwnedArray FileTest::parse(const std::string &content) {
    return load(put("sample", content));
}

Fault FileTest::refusal(const std::string &content, int64_t available_bytes) {
    OwnedArray array;
    Fault fault;
    if (format_read(put("sample", content).c_str(), available_bytes, &array, &fault)) {
        throw std::runtime_error("accepted " + testing::PrintToString(content));
    }
    EXPECT_EQ(array.values, nullptr);
    EXPECT_THAT(fault.message, testing::StartsWith("sample: "));
    return fault;
}

void FileTest::expect_refused(const std::string &content, const std::string &cause) {
    const Fault fault = refusal(content);
    EXPECT_THAT(fault.message, testing::HasSubstr(cause));
    EXPECT_EQ(fault.kind, FAULT_INPUT) << fault.message;
}

fs::path FileTest::sample_directory(const std::string &name) {
    const char *root = getenv("PDFLOW_TEST_DATA");
    return root == nullptr || *root == '\0' ? fs::path() : fs::path(root) / name;
}
