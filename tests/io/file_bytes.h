// Files assembled from their specifications, with none of the code under test.
#ifndef PDFLOW_TESTS_IO_FILE_BYTES_H
#define PDFLOW_TESTS_IO_FILE_BYTES_H

#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

std::string bytes(std::initializer_list<int> values);

template <typename Element>
std::string native_bytes(const std::vector<Element> &values) {
    return {reinterpret_cast<const char *>(values.data()), values.size() * sizeof(Element)};
}

std::string npy_with_header(const std::string &dictionary, const std::string &data,
                            int version = 1);
std::string npy(const std::string &type, const std::string &shape, const std::string &data,
                bool fortran_order = false);
std::string npy_doubles(const std::string &shape, const std::vector<double> &values,
                        bool fortran_order = false);

enum PngColour { GREY = 0, RGB = 2, PALETTE = 3, GREY_ALPHA = 4, RGB_ALPHA = 6 };

struct PngHeader {
    uint32_t width, height;
    int depth;
    PngColour colour;
    bool interlaced = false;
};

std::string png_chunk(const std::string &name, const std::string &data);

// Each scanline is given without its filter byte. The chunks go before the pixels.
std::string png(PngHeader header, const std::vector<std::string> &scanlines,
                const std::string &chunks = "");

std::string deflated(const std::string &data);
std::string gzipped(const std::string &data);

#endif
