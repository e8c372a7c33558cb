#include "io/file_bytes.h"

#include <zlib.h>

namespace {

std::string big_endian(uint32_t value) {
    return {char(value >> 24), char(value >> 16), char(value >> 8), char(value)};
}

const Bytef *data_of(const std::string &text) {
    return reinterpret_cast<const Bytef *>(text.data());
}

} // namespace

std::string bytes(std::initializer_list<int> values) {
    return {values.begin(), values.end()};
}

std::string npy_with_header(const std::string &dictionary, const std::string &data, int version) {
    const int length = int(dictionary.size()) + 1;
    return "\x93NUMPY" + bytes({version, 0, length & 0xff, length >> 8}) +
           std::string(version == 1 ? 0 : 2, '\0') + dictionary + "\n" + data;
}

std::string npy(const std::string &type, const std::string &shape, const std::string &data,
                bool fortran_order) {
    return npy_with_header("{'descr': '" + type + "', 'fortran_order': " +
                               (fortran_order ? "True" : "False") + ", 'shape': (" + shape + "), }",
                           data);
}

std::string npy_doubles(const std::string &shape, const std::vector<double> &values,
                        bool fortran_order) {
    return npy("=f8", shape, native_bytes(values), fortran_order);
}

std::string png_chunk(const std::string &name, const std::string &data) {
    const std::string body = name + data;
    return big_endian(data.size()) + body + big_endian(crc32(0, data_of(body), body.size()));
}

std::string png(PngHeader header, const std::vector<std::string> &scanlines,
                const std::string &chunks) {
    std::string pixels;
    for (const std::string &scanline : scanlines) {
        pixels += '\0' + scanline;
    }
    const std::string fields = big_endian(header.width) + big_endian(header.height) +
                               bytes({header.depth, header.colour, 0, 0, header.interlaced});
    return "\x89PNG\r\n\x1a\n" + png_chunk("IHDR", fields) + chunks +
           png_chunk("IDAT", deflated(pixels)) + png_chunk("IEND", "");
}

std::string deflated(const std::string &data) {
    uLongf size = compressBound(data.size());
    std::string packed(size, '\0');
    compress(reinterpret_cast<Bytef *>(packed.data()), &size, data_of(data), data.size());
    return packed.substr(0, size);
}

std::string gzipped(const std::string &data) {
    const std::string stream = deflated(data); // Between two bytes of header and four of checksum.
    const std::string trailer =
        big_endian(data.size()) + big_endian(crc32(0, data_of(data), data.size()));
    return bytes({0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 3}) + stream.substr(2, stream.size() - 6) +
           std::string(trailer.rbegin(), trailer.rend());
}
