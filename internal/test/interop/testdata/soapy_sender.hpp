// The test module's transmit side. As on a USRP, it takes short writes, reports an underflow only
// as a stream status, and stays on the air until a burst is ended. Several channels are aligned
// only by a burst that begins at a set time, so it refuses any other.
//
// Device arguments:
//   sink=PATH         write the samples to a FIFO, as a feed for another process
//   paced=0           the FIFO's reader sets the pace, so nothing underflows
//   buffer_ms=N       how far ahead of the air a write may be (200)
//   underflow_at=N    report an underflow at sample N
//   fail_at=N         fail each write from sample N
//   jam_at=N          time out on each write from sample N
//   status=0          no stream status, as on a Pluto
#pragma once

#include <SoapySDR/Time.hpp>

#include "soapy_controls.hpp"

class Sender : public Controls {
public:
    using Controls::Controls;

    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t offered, int &flags, long long timeNs, long timeoutUs) override {
        const long long deadline = nowNs() + timeoutUs * 1000, count = std::min(offered, mtu);
        if (flags & SOAPY_SDR_END_BURST) {
            log("burst", "end", taken);
            inBurst = false;
            return offered;
        }
        if (taken >= failAt) return SOAPY_SDR_STREAM_ERROR;
        if (taken >= jamAt) return timeOut(deadline);
        if (!inBurst)
            if (int code = beginBurst(flags & SOAPY_SDR_HAS_TIME, timeNs)) return code;
        if (int code = awaitRoom(count, deadline)) return code;
        if (taken <= underflowAt && underflowAt < taken + count) underflows++;
        sink.put(buffers, sendChannels, count, position);
        position += count;
        taken += count;
        return count;
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override {
        if (!number("status", 1)) return SOAPY_SDR_NOT_SUPPORTED;
        return underflows > 0 && underflows-- ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
    }

protected:
    static int timeOut(long long deadline) {
        sleepUntil(deadline);
        return SOAPY_SDR_TIMEOUT;
    }

    size_t sendChannels = 0;

private:
    int beginBurst(bool timed, long long timeNs) {
        if (timed && text("clock") == "untimed") return SOAPY_SDR_NOT_SUPPORTED;
        if (!timed && text("clock").empty() && sendChannels > 1) return SOAPY_SDR_STREAM_ERROR;
        log("burst", "timed", timed);
        const long long at = timed ? timeNs : nowNs() + bufferNs;
        if (taken == 0) originNs = at;
        if (paced) position = std::max(position, SoapySDR::timeNsToTicks(at - originNs, rate));
        inBurst = true;
        return 0;
    }

    int awaitRoom(long long count, long long deadline) {
        if (!sink.flush(deadline)) return SOAPY_SDR_TIMEOUT;
        if (!paced) {
            if (!sink.hasReader()) sleepUntil(nowNs() + SoapySDR::ticksToTimeNs(count, rate));
            return 0;
        }
        if (const long long onAir = SoapySDR::timeNsToTicks(nowNs() - originNs, rate); onAir > position) {
            underflows++;
            position = onAir + SoapySDR::timeNsToTicks(bufferNs / 2, rate);
        }
        const long long room = originNs + SoapySDR::ticksToTimeNs(position + count, rate) - bufferNs;
        if (room > deadline) return timeOut(deadline);
        sleepUntil(room);
        return 0;
    }

    static constexpr long long never = 1LL << 62;
    Sink sink{text("sink")};
    const long long bufferNs = number("buffer_ms", 200) * 1000000;
    const long long failAt = number("fail_at", never), jamAt = number("jam_at", never), underflowAt = number("underflow_at", never);
    long long originNs = 0, position = 0, taken = 0, underflows = 0;
    bool inBurst = false;
};
