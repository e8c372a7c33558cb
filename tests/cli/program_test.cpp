#include "cli/program_test.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <map>
#include <random>
#include <sstream>
#include <stdexcept>

extern char **environ;

namespace {

void require(bool condition, const std::string &what) {
    if (!condition) {
        throw std::runtime_error(what);
    }
}

// Returns the end to read from, and sets the end to write to.
int open_channel(bool is_terminal, int &writing_end) {
    int ends[2];
    if (is_terminal) {
        ends[0] = posix_openpt(O_RDWR | O_NOCTTY);
        require(ends[0] >= 0 && grantpt(ends[0]) == 0 && unlockpt(ends[0]) == 0, "no terminal");
        ends[1] = open(ptsname(ends[0]), O_WRONLY | O_NOCTTY);
    } else {
        require(pipe(ends) == 0, "no pipe");
    }
    writing_end = ends[1];
    return ends[0];
}

} // namespace

std::string Outcome::json(const std::string &key) const {
    const std::string label = '"' + key + "\": ";
    const size_t position = out.find(label);
    require(position != std::string::npos, "no " + key + " in " + out + err);
    const size_t start = position + label.size();
    return out.substr(start, out.find_first_of(",}", start) - start);
}

double Outcome::number(const std::string &key) const {
    return std::stod(json(key));
}

Process::Process(const std::string &words, const char *out_path, bool stderr_is_terminal,
                 const char *program)
    : out_file(tmpfile()) {
    std::vector<std::string> arguments = {program};
    std::istringstream stream(words);
    for (std::string word; std::getline(stream, word, ' ');) {
        arguments.push_back(word);
    }
    std::vector<char *> argv(arguments.size() + 1);
    std::transform(arguments.begin(), arguments.end(), argv.begin(),
                   [](std::string &word) { return word.data(); });

    int err_writing_end = -1;
    err_descriptor = open_channel(stderr_is_terminal, err_writing_end);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, err_writing_end, STDERR_FILENO);
    if (out_path != nullptr) {
        posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out_path, O_WRONLY, 0);
    } else {
        posix_spawn_file_actions_adddup2(&actions, fileno(out_file), STDOUT_FILENO);
    }
    const int error = posix_spawn(&id, program, &actions, nullptr, argv.data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    close(err_writing_end);
    require(error == 0, "cannot run " + arguments[0]);
}

Process::~Process() {
    if (id != 0) {
        send(SIGKILL);
        waitpid(id, nullptr, 0);
    }
    close(err_descriptor);
    fclose(out_file);
}

void Process::send(int signal) const {
    if (id != 0) {
        kill(id, signal);
    }
}

bool Process::has_ended() const {
    siginfo_t info = {};
    return waitid(P_PID, id, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

bool Process::read_stderr() {
    char buffer[4096];
    const ssize_t count = read(err_descriptor, buffer, sizeof buffer);
    err.append(buffer, std::max<ssize_t>(count, 0));
    return count > 0;
}

bool Process::await_on_stderr(const std::string &text) {
    while (err.find(text) == std::string::npos) {
        if (!read_stderr()) {
            return false;
        }
    }
    return true;
}

Outcome Process::finish() {
    while (read_stderr()) {
    }
    int status = 0;
    require(waitpid(id, &status, 0) == id, "lost the program");
    id = 0;
    std::string out;
    rewind(out_file);
    for (int byte = 0; (byte = fgetc(out_file)) != EOF;) {
        out += char(byte);
    }
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), out, err};
}

void ProgramTest::SetUp() {
    FileTest::SetUp();
    put("A.npy", npy_doubles("2, 3", {1, 0, 1, 0, 1, 1}));
    put("b.npy", npy_doubles("2,", {1, 1}));
    put("step.npy", npy_doubles("1, 4", {0, 0, 1, 1}));
}

Outcome ProgramTest::run(const std::string &words) {
    return Process(words).finish();
}

Outcome ProgramTest::run_expecting(int code, const std::string &words) {
    Outcome outcome = run(words);
    EXPECT_EQ(outcome.code, code) << "pdflow " << words << '\n' << outcome.out << outcome.err;
    return outcome;
}

void ProgramTest::expect_error(int code, const std::string &words, const std::string &cause) {
    SCOPED_TRACE("pdflow " + words);
    const auto snapshot = [] {
        std::map<std::string, std::string> files;
        for (const std::string &name : listing()) {
            files[name] = content_of(name);
        }
        return files;
    };
    const auto before = snapshot();
    const Outcome outcome = run_expecting(code, words);
    EXPECT_EQ(outcome.out, "");
    EXPECT_THAT(outcome.err, testing::MatchesRegex("pdflow: error: [^\n]+\n"));
    EXPECT_THAT(outcome.err, testing::HasSubstr(cause));
    EXPECT_EQ(snapshot(), before);
}

void ProgramTest::expect_near(const std::string &path, const Values &expected, double error) {
    EXPECT_THAT(load(path).by_rows(), testing::Pointwise(testing::DoubleNear(error), expected));
}

Values ProgramTest::noisy_disc(int side, double sigma) {
    std::mt19937 random(4);
    std::normal_distribution<double> noise;
    Values picture;
    for (int row = 0; row < side; row++) {
        for (int column = 0; column < side; column++) {
            const bool is_inside = std::hypot(row - side / 2.0, column - side / 2.0) < side / 3.0;
            picture.push_back(0.25 * row / side + 0.5 * is_inside + sigma * noise(random));
        }
    }
    return picture;
}
