// A fixture that runs each test in an empty directory of its own.
#ifndef PDFLOW_TESTS_IO_FILE_TEST_H
#define PDFLOW_TESTS_IO_FILE_TEST_H

extern "C" {
#include "io/output.h"
#include "io/pictures/picture.h"
}
#include "io/file_bytes.h"

#include <gmock/gmock.h>

#include <filesystem>
#include <set>

using Shape = std::vector<int64_t>;
using Values = std::vector<double>;
using Names = std::set<std::string>;

struct OwnedArray : Array {
    OwnedArray() : Array() {}
    OwnedArray(const Shape &extents, const Values &stored, bool is_column_major = false);
    OwnedArray(OwnedArray &&other) noexcept;
    ~OwnedArray();

    Shape extents() const;
    Values by_rows() const; // The last index runs fastest, whatever the storage.
};

class FileTest : public testing::Test {
  protected:
    void SetUp() override;
    void TearDown() override;

    // Each returns its path.
    static std::string put(const std::string &path, const std::string &content);
    static std::string save(const std::string &path, const Array &array);

    static std::string content_of(const std::string &path);
    static Names listing();

    // These throw, and so fail the test, if the file is refused or accepted respectively.
    static OwnedArray load(const std::string &path);
    static OwnedArray parse(const std::string &content);
    static Fault refusal(const std::string &content, int64_t available_bytes = 1 << 30);

    static void expect_refused(const std::string &content, const std::string &cause);

    // Empty unless PDFLOW_TEST_DATA names a directory of third-party samples.
    static std::filesystem::path sample_directory(const std::string &name);

  private:
    std::filesystem::path previous_directory, directory;
};

#endif
