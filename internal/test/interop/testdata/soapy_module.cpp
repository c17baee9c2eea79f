// A SoapySDR 0.8 radio for tests, with the bad habits of real ones: it rounds the rate, takes
// channels only in rising order, refuses an untimed start of several, and gives short reads.
// This file is the receive side. Each header lists further arguments.
//
// Device arguments, beside driver=cranemu_test:
//   mtu=N             the most samples in a read or a write (714)
//   paced=0           deliver as fast as asked
//   clock=untimed     a hardware time, but no timed start
//   clock=stuck       date every read with the start's time, as a bladeRF does with two channels
//   failures=N        the first N reads fail
//   overflow_at=N     lose overflow_lost samples (500) from sample N
//   stall_at=N        deliver nothing for stall_ms (300) from sample N, and lose that time's samples
//   feed=PATH         take samples from a listening Unix stream socket or a FIFO
//   scale=X           take them from the feed on the radio's own clock, which runs X times slower
//
// Without a feed, the samples are those of interop.Pattern.
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>

#include "soapy_sender.hpp"

namespace {

using SoapySDR::Kwargs;

Sample pattern(size_t channel, long long n) {
    return {int16_t(n * 31 + channel * 1009) / 32768.f, int16_t(n * 7919 + (n >> 16) + channel * 257) / 32768.f};
}

class TestDevice : public Sender {
public:
    using Sender::Sender;

    std::vector<std::string> getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CF32}; }
    std::string getNativeStreamFormat(int, size_t, double &fullScale) const override {
        fullScale = 1;
        return SOAPY_SDR_CF32;
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return mtu; }

    SoapySDR::Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &wanted, const Kwargs &streamArgs) override {
        if (format != SOAPY_SDR_CF32) throw std::runtime_error("only CF32 is offered");
        for (const auto &[key, value] : streamArgs) log("stream", key, value);
        if (!std::is_sorted(wanted.begin(), wanted.end())) throw std::runtime_error("invalid channel selection");
        channels = wanted;
        if (direction == SOAPY_SDR_TX) sendChannels = wanted.size();
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }

    int activateStream(SoapySDR::Stream *, int flags, long long timeNs, size_t) override {
        if (sendChannels > 0) return flags ? SOAPY_SDR_NOT_SUPPORTED : 0;
        const bool timed = flags & SOAPY_SDR_HAS_TIME, canTime = text("clock").empty() || stuck;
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

    void closeStream(SoapySDR::Stream *) override {
        if (sendChannels > 0) log("stream", "closed", sendChannels);
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t wanted, int &flags, long long &timeNs, long timeoutUs) override {
        const long long deadline = nowNs() + timeoutUs * 1000;
        flags = 0;
        if (!active) return timeOut(deadline);
        if (failures > 0 && failures--) return SOAPY_SDR_STREAM_ERROR;
        long long count = std::min(wanted, mtu);
        if (fed && !feed.fill(deadline)) return SOAPY_SDR_TIMEOUT;
        if (int code = injectFaults(deadline, count)) return code;
        if (fed && scale > 0 && !awaitFeedClock(count, deadline)) return timeOut(deadline);
        if (int code = fed ? takeFromFeed(buffers, count) : generate(buffers, count, deadline)) return code;
        if (hasTime) {
            flags = SOAPY_SDR_HAS_TIME;
            timeNs = dateOf(stuck ? 0 : next);
        }
        next += count;
        delivered += count;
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
        for (size_t c = 0; c < channels.size(); c++) {
            const long long first = next + boardLag(channels[c]);
            for (long long i = 0; i < count; i++) static_cast<Sample *>(buffers[c])[i] = pattern(channels[c], first + i);
        }
        return 0;
    }

    bool awaitFeedClock(long long count, long long deadline) {
        if (feedStartNs == 0) feedStartNs = nowNs();
        const long long due = feedStartNs + SoapySDR::ticksToTimeNs(delivered + count, rate / scale);
        if (due <= deadline) sleepUntil(due);
        return due <= deadline;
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

    Feed feed{text("feed")};
    const bool fed = args.count("feed"), stuck = text("clock") == "stuck";
    long long failures = number("failures", 0), overflowAt = number("overflow_at", -1), stallAt = number("stall_at", -1);
    long long stallEnd = 0, startNs = 0, next = 0, feedFirst = -1, feedEnd = -1;
    const double scale = args.count("scale") ? std::stod(text("scale")) : 0;
    long long feedStartNs = 0, delivered = 0;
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
