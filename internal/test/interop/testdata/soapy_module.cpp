// A SoapySDR 0.8 receiver for tests, with the bad habits of real ones: it rounds the rate,
// refuses an untimed start of several channels, and gives short reads.
//
// Device arguments, beside driver=cranemu_test:
//   mtu=N             the most samples in a read (714)
//   paced=0           deliver as fast as asked
//   clock=none        no hardware time, so no timestamps and no timed start
//   clock=untimed     a hardware time, but no timed start
//   failures=N        the first N reads fail
//   overflow_at=N     lose overflow_lost samples (500) from sample N
//   stall_at=N        deliver nothing for stall_ms (300) from sample N, and lose that time's samples
//   log=PATH          append each setting to a file
//   feed=PATH         take samples from a listening Unix stream socket or a FIFO
//
// Without a feed, the samples are those of interop.Pattern. A feed is a run of blocks:
//
//   | "CRF1" | channels: u32 | count: u32 | first: i64 | count x channels x cf32 |
//
// Everything is little-endian, and channels are interleaved by sample. `first` numbers the block's
// first sample and becomes its timestamp. A jump in it is reported as an overflow. The feed sets
// the pace, and is opened again when it ends.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Time.hpp>

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <cstring>
#include <fstream>
#include <stdexcept>
#include <thread>

namespace {

using Sample = std::complex<float>;
using SoapySDR::Kwargs;

long long nowNs() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void sleepUntil(long long ns) { std::this_thread::sleep_for(std::chrono::nanoseconds(ns - nowNs())); }

Sample pattern(size_t channel, long long n) {
    return {int16_t(n * 31 + channel * 1009) / 32768.f, int16_t(n * 7919 + (n >> 16) + channel * 257) / 32768.f};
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
            const long long wait = std::max(0LL, deadline - nowNs());
            const timespec timeout{wait / 1000000000, wait % 1000000000};
            pollfd readable{fd, POLLIN, 0};
            if (ppoll(&readable, 1, &timeout, nullptr) <= 0) return false;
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

class TestDevice : public SoapySDR::Device {
public:
    explicit TestDevice(const Kwargs &args) : args(args), feed(text("feed")) {}

    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX ? 16 : 0; }
    std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1;
        return SOAPY_SDR_CF32;
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return mtu; }

    void setSampleRate(int, size_t, double wanted) override { rate = std::round(wanted / 100) * 100; }
    double getSampleRate(int, size_t) const override { return rate; }
    void setFrequency(int, size_t channel, double hertz, const Kwargs &) override { log("frequency", channel, std::llround(hertz)); }
    void setBandwidth(int, size_t channel, double hertz) override { log("bandwidth", channel, std::llround(hertz)); }
    void setAntenna(int, size_t channel, const std::string &name) override { log("antenna", channel, name); }
    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int, size_t channel, bool automatic) override { log("agc", channel, automatic); }
    void setGain(int, size_t channel, double gain) override { log("gain", channel, gain); }
    void setTimeSource(const std::string &source) override { log("time", "source", source); }
    void setClockSource(const std::string &source) override {
        if (source != "internal" && source != "external") throw std::runtime_error("no such clock source");
        log("clock", "source", source);
    }
    bool hasHardwareTime(const std::string &) const override { return hasTime; }
    long long getHardwareTime(const std::string &) const override { return nowNs(); }

    SoapySDR::Stream *setupStream(int, const std::string &format, const std::vector<size_t> &wanted, const Kwargs &streamArgs) override {
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32 is offered");
        for (const auto &[key, value] : streamArgs) log("stream", key, value);
        channels = wanted;
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    int activateStream(SoapySDR::Stream *, int flags, long long timeNs, size_t) override {
        const bool timed = flags & SOAPY_SDR_HAS_TIME, canTime = text("clock").empty();
        if (timed && !canTime) return SOAPY_SDR_NOT_SUPPORTED;
        if (!timed && canTime && channels.size() > 1) throw std::runtime_error("several channels need a timed start");
        log("start", "timed", timed);
        startNs = timed ? timeNs : nowNs();
        active = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *, int, long long) override {
        active = false;
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &flags, long long &timeNs, long timeoutUs) override {
        const long long deadline = nowNs() + timeoutUs * 1000;
        flags = 0;
        if (!active) return timeOut(deadline);
        if (failures > 0 && failures--) return SOAPY_SDR_STREAM_ERROR;
        long long count = std::min(wanted, mtu);
        if (fed && !feed.fill(deadline)) return SOAPY_SDR_TIMEOUT;
        if (int code = injectFaults(deadline, count)) return code;
        if (int code = fed ? takeFromFeed(buffers, count) : generate(buffers, count, deadline)) return code;
        if (hasTime) {
            flags = SOAPY_SDR_HAS_TIME;
            timeNs = dateOf(next);
        }
        next += count;
        return count;
    }

private:
    int injectFaults(long long deadline, long long &count) {
        if (stallAt >= 0 && next >= stallAt) {
            const long long stallNs = number("stall_ms", 300) * 1000000;
            if (stallEnd == 0) stallEnd = nowNs() + stallNs;
            if (deadline < stallEnd) return timeOut(deadline);
            sleepUntil(stallEnd);
            stallAt = -1;
            next += SoapySDR::timeNsToTicks(stallNs, rate);
            return SOAPY_SDR_OVERFLOW;
        }
        if (overflowAt >= 0 && next >= overflowAt) {
            overflowAt = -1;
            next += number("overflow_lost", 500);
            return SOAPY_SDR_OVERFLOW;
        }
        for (long long fault : {stallAt, overflowAt})
            if (fault > next) count = std::min(count, fault - next);
        return 0;
    }

    int generate(void *const *buffers, long long count, long long deadline) {
        if (paced && dateOf(next + count) > deadline) return timeOut(deadline);
        if (paced) sleepUntil(dateOf(next + count));
        for (size_t c = 0; c < channels.size(); c++)
            for (long long i = 0; i < count; i++) static_cast<Sample *>(buffers[c])[i] = pattern(channels[c], next + i);
        return 0;
    }

    int takeFromFeed(void *const *buffers, long long &count) {
        const long long first = feed.header().first, end = first + feed.header().count;
        if (first != feedFirst) {
            const bool jumped = first != feedEnd, wasFlowing = feedEnd >= 0;
            feedFirst = first;
            feedEnd = end;
            // `next` stays ahead of the feed after an injected loss, unless the feed has started over.
            if (jumped) next = first;
            if (jumped && wasFlowing) return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, end - next);
        for (size_t c = 0; c < channels.size(); c++)
            for (long long i = 0; i < count; i++) static_cast<Sample *>(buffers[c])[i] = feed.at(next - first + i, channels[c]);
        if (next + count == end) {
            feed.consume();
            feedFirst = -1;
        }
        return count > 0 ? 0 : SOAPY_SDR_OVERFLOW;
    }

    long long dateOf(long long sample) const { return startNs + SoapySDR::ticksToTimeNs(sample, rate); }

    static int timeOut(long long deadline) {
        sleepUntil(deadline);
        return SOAPY_SDR_TIMEOUT;
    }

    std::string text(const std::string &key) const { return args.count(key) ? args.at(key) : ""; }
    long long number(const std::string &key, long long fallback) const { return args.count(key) ? std::stoll(args.at(key)) : fallback; }

    template <typename Which, typename Value> void log(const char *what, Which which, Value value) const {
        if (args.count("log")) std::ofstream(text("log"), std::ios::app) << what << ' ' << which << ' ' << value << '\n';
    }

    const Kwargs args;
    Feed feed;
    const bool fed = args.count("feed"), paced = number("paced", 1), hasTime = text("clock") != "none";
    const size_t mtu = number("mtu", 714);
    long long failures = number("failures", 0), overflowAt = number("overflow_at", -1), stallAt = number("stall_at", -1);
    long long stallEnd = 0, startNs = 0, next = 0, feedFirst = -1, feedEnd = -1;
    double rate = 1e6;
    bool active = false;
    std::vector<size_t> channels;
};

SoapySDR::KwargsList find(const Kwargs &args) {
    if (args.count("driver") && args.at("driver") == "cranemu_test") return {args};
    return {};
}

SoapySDR::Device *make(const Kwargs &args) { return new TestDevice(args); }

const SoapySDR::Registry registration("cranemu_test", find, make, SOAPY_SDR_ABI_VERSION);

}  // namespace
