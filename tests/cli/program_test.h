// A fixture that runs the real pdflow program, in a directory that holds two small problems:
//   A.npy, b.npy   A = [1 0 1; 0 1 1], b = (1, 1)
//   step.npy       the one-row image 0 0 1 1
#ifndef PDFLOW_TESTS_CLI_PROGRAM_TEST_H
#define PDFLOW_TESTS_CLI_PROGRAM_TEST_H

#include "io/file_test.h"

#include <sys/types.h>

struct Outcome {
    int code; // Negative if a signal ended the program.
    std::string out, err;

    // A member of the JSON object on stdout, as spelt there.
    std::string json(const std::string &key) const;
    double number(const std::string &key) const;
};

class Process {
  public:
    // The words are split at spaces. Stdout goes to a file that is read back, or to `out_path`.
    explicit Process(const std::string &words, const char *out_path = nullptr,
                     bool stderr_is_terminal = false, const char *program = PDFLOW_PROGRAM);
    Process(const Process &) = delete;
    ~Process();

    void send(int signal) const;
    bool has_ended() const;
    bool await_on_stderr(const std::string &text);
    Outcome finish();

  private:
    bool read_stderr();

    pid_t id = 0;
    FILE *out_file;
    int err_descriptor = -1;
    std::string err;
};

class ProgramTest : public FileTest {
  protected:
    void SetUp() override;

    static Outcome run(const std::string &words);
    static Outcome run_expecting(int code, const std::string &words);

    // The program prints one line with the cause and nothing else, and no file appears or changes.
    static void expect_error(int code, const std::string &words, const std::string &cause);

    static void expect_near(const std::string &path, const Values &expected, double error = 1e-4);

    // A square picture of a gentle ramp and a bright disc, with seeded Gaussian noise.
    static Values noisy_disc(int side, double sigma);
};

#endif
