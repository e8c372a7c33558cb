// A model read from an MPS file, for the tests of the reader and of the program.
#ifndef PDFLOW_TESTS_IO_OWNED_MODEL_H
#define PDFLOW_TESTS_IO_OWNED_MODEL_H

extern "C" {
#include "io/models/mps.h"
}

#include <stdexcept>
#include <string>

struct OwnedModel : Model {
    // Throws the reader's message if the file is refused.
    explicit OwnedModel(const std::string &path) : Model() {
        Fault fault;
        if (!mps_read(path.c_str(), this, &fault)) {
            throw std::runtime_error(fault.message);
        }
    }
    OwnedModel(const OwnedModel &) = delete;
    ~OwnedModel() {
        model_free(this);
    }
};

#endif
