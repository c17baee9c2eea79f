// The test module's way in and out. A feed is a run of blocks:
//
//   | "CRF1" | channels: u32 | count: u32 | first: i64 | count x channels x cf32 |
//
// Everything is little-endian, and channels are interleaved by sample. `first` numbers the block's
// first sample and becomes its timestamp. A jump in it is reported as an overflow. The feed sets
// the pace, and is opened again when it ends.
#pragma once

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <complex>
#include <cstring>
#include <string>
#include <thread>
#include <vector>

using Sample = std::complex<float>;

inline long long nowNs() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline void sleepUntil(long long ns) { std::this_thread::sleep_for(std::chrono::nanoseconds(ns - nowNs())); }

inline bool await(int fd, short event, long long deadline) {
    const long long wait = std::max(0LL, deadline - nowNs());
    const timespec timeout{wait / 1000000000, wait % 1000000000};
    pollfd ready{fd, event, 0};
    return ppoll(&ready, 1, &timeout, nullptr) > 0;
}

// Feed reads blocks, and resumes one that a deadline cut short.
class Feed {
public:
    struct __attribute__((packed)) Header {
        char magic[4];
        uint32_t channels, count;
        int64_t first;
    };

    explicit Feed(std::string path) : path(std::move(path)) {}
    ~Feed() { drop(); }

    const Header &header() const { return *reinterpret_cast<const Header *>(bytes.data()); }

    Sample at(size_t i, size_t channel) const {
        Sample sample;
        if (channel < header().channels)
            std::memcpy(&sample, &bytes[sizeof(Header) + (i * header().channels + channel) * sizeof sample], sizeof sample);
        return sample;
    }

    void consume() { have = 0; }

    // fill returns whether a whole block is in hand.
    bool fill(long long deadline) {
        if (!need(sizeof(Header), deadline)) return false;
        const Header h = header();
        if (std::memcmp(h.magic, "CRF1", 4) != 0 || h.channels > 64 || h.count < 1 || h.count > 1 << 20) {
            drop();
            return false;
        }
        return need(sizeof(Header) + size_t(h.count) * h.channels * sizeof(Sample), deadline);
    }

private:
    bool need(size_t size, long long deadline) {
        bytes.resize(std::max(bytes.size(), size));
        while (have < size) {
            if (fd < 0 && !connect()) {
                sleepUntil(std::min(deadline, nowNs() + 5000000));
                return false;
            }
            if (!await(fd, POLLIN, deadline)) return false;
            const ssize_t n = ::read(fd, &bytes[have], size - have);
            if (n <= 0) {
                drop();
                return false;
            }
            have += n;
        }
        return true;
    }

    bool connect() {
        struct stat info;
        if (stat(path.c_str(), &info) == 0 && S_ISFIFO(info.st_mode)) {
            fd = open(path.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
            return fd >= 0;
        }
        sockaddr_un address{AF_UNIX, {}};
        path.copy(address.sun_path, sizeof address.sun_path - 1);
        fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        if (::connect(fd, reinterpret_cast<sockaddr *>(&address), sizeof address) != 0) drop();
        return fd >= 0;
    }

    void drop() {
        if (fd >= 0) close(fd);
        fd = -1;
        have = 0;
    }

    std::string path;
    int fd = -1;
    std::vector<char> bytes;
    size_t have = 0;
};

// Sink writes blocks to a FIFO, while that has a reader.
class Sink {
public:
    explicit Sink(std::string path) : path(std::move(path)) {}
    ~Sink() { drop(); }

    bool hasReader() {
        if (fd < 0 && (fd = open(path.c_str(), O_WRONLY | O_NONBLOCK | O_CLOEXEC)) >= 0) fcntl(fd, F_SETPIPE_SZ, 1 << 20);
        return fd >= 0;
    }

    // flush returns whether the last block is gone.
    bool flush(long long deadline) {
        while (sent < bytes.size()) {
            if (!await(fd, POLLOUT, deadline)) return false;
            const ssize_t n = ::write(fd, &bytes[sent], bytes.size() - sent);
            if (n < 0 && errno != EAGAIN) drop();
            if (n > 0) sent += n;
        }
        return true;
    }

    void put(const void *const *buffers, uint32_t channels, uint32_t count, int64_t first) {
        if (!hasReader()) return;
        const Feed::Header header{{'C', 'R', 'F', '1'}, channels, count, first};
        bytes.resize(sizeof header + size_t(count) * channels * sizeof(Sample));
        std::memcpy(bytes.data(), &header, sizeof header);
        for (size_t i = 0; i < count; i++)
            for (size_t c = 0; c < channels; c++)
                std::memcpy(&bytes[sizeof header + (i * channels + c) * sizeof(Sample)], static_cast<const Sample *>(buffers[c]) + i, sizeof(Sample));
        sent = 0;
        flush(0);
    }

private:
    void drop() {
        if (fd >= 0) close(fd);
        fd = -1;
        bytes.clear();
    }

    std::string path;
    int fd = -1;
    std::vector<char> bytes;
    size_t sent = 0;
};
