// The test module's settings and sensors. As on a USRP, a frequency or a gain out of range is
// clipped without an error, setClockSource and setTimeSource reach only the first board, and
// ref_locked is false on the internal reference. A transmitter wakes at its highest gain.
//
// Device arguments:
//   log=PATH          append each setting to a file
//   clock=none        no hardware time, so no timestamps and no timed start
//   readback=0        answer 0 for the frequency, the gain and its range
//   dsp=0             no digital mixer, so an LO offset moves the frequency
//   boards=2          channels 8 to 15 are on a second board. It is 100 samples off unless the
//                     device arguments give both sources, and the time is set with UNKNOWN_PPS
//   reference_ms=N    the external reference fails after N ms. It always takes 30 ms to lock
//   pps=0             no pulse comes
//   lo_unlocked=N     the oscillator of channel N never locks
#pragma once

#include <SoapySDR/Device.hpp>

#include <cmath>
#include <fstream>
#include <map>
#include <stdexcept>

#include "soapy_feed.hpp"

class Controls : public SoapySDR::Device {
public:
    using Kwargs = SoapySDR::Kwargs;
    using Names = std::vector<std::string>;

    explicit Controls(const Kwargs &args) : args(args) {}

    size_t getNumChannels(int) const override { return 16; }

    void setSampleRate(int, size_t, double wanted) override { rate = std::round(wanted / 100) * 100; }
    double getSampleRate(int, size_t) const override { return rate; }
    void setBandwidth(int, size_t channel, double hertz) override { log("bandwidth", channel, std::llround(hertz)); }
    void setAntenna(int, size_t channel, const std::string &name) override { log("antenna", channel, name); }

    void setFrequency(int, size_t channel, double hertz, const Kwargs &tuning) override {
        log("frequency", channel, std::llround(hertz));
        if (tuning.count("OFFSET")) log("offset", channel, tuning.at("OFFSET"));
        if (tuning.count("OFFSET") && !number("dsp", 1)) hertz += std::stod(tuning.at("OFFSET"));
        frequency = std::round(std::clamp(hertz, 70e6, 6e9) / 2.5) * 2.5;
    }
    double getFrequency(int, size_t) const override { return readsBack ? frequency : 0; }

    bool hasGainMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
    void setGainMode(int, size_t channel, bool automatic) override { log("agc", channel, automatic); }
    SoapySDR::Range getGainRange(int direction, size_t) const override {
        if (!readsBack) return {};
        return direction == SOAPY_SDR_RX ? SoapySDR::Range(0, 76, 1) : SoapySDR::Range(-24, 66, 1);
    }
    void setGain(int direction, size_t channel, double gain) override {
        log("gain", channel, gain);
        const SoapySDR::Range range = getGainRange(direction, channel);
        gains[{direction, channel}] = std::floor(std::clamp(gain, range.minimum(), range.maximum()));
    }
    double getGain(int direction, size_t channel) const override {
        if (gains.count({direction, channel})) return gains.at({direction, channel});
        return direction == SOAPY_SDR_TX ? getGainRange(direction, channel).maximum() : 0;
    }

    void setTimeSource(const std::string &source) override { log("time", "source", source); }
    void setClockSource(const std::string &source) override {
        if (source != "internal" && source != "external") throw std::runtime_error("no such clock source");
        log("clock", "source", source);
        externalSince = source == "external" ? nowNs() : 0;
    }
    bool hasHardwareTime(const std::string &) const override { return hasTime; }
    long long getHardwareTime(const std::string &) const override { return nowNs(); }
    void setHardwareTime(long long, const std::string &what) override {
        if (!number("pps", 1)) throw std::runtime_error("Board 0 may not be getting a PPS signal");
        log("time", "latch", what);
        latched = what == "UNKNOWN_PPS";
    }

    Names listSensors() const override { return {"temp", "ref_locked"}; }
    std::string readSensor(const std::string &) const override {
        const long long ms = (nowNs() - externalSince) / 1000000;
        return externalSince != 0 && ms >= 30 && ms < number("reference_ms", 1LL << 60) ? "true" : "false";
    }
    Names listSensors(int, size_t) const override { return {"lo_locked"}; }
    std::string readSensor(int, size_t channel, const std::string &) const override {
        return number("lo_unlocked", -1) == static_cast<long long>(channel) ? "false" : "true";
    }

protected:
    // boardLag is how many samples a channel's board is off.
    long long boardLag(size_t channel) const {
        const bool aligned = latched && text("clock_source") == "external" && text("time_source") == "external";
        return channel >= 8 && !aligned && number("boards", 1) > 1 ? 100 : 0;
    }

    std::string text(const std::string &key) const { return args.count(key) ? args.at(key) : ""; }
    long long number(const std::string &key, long long fallback) const { return args.count(key) ? std::stoll(args.at(key)) : fallback; }

    template <typename Which, typename Value> void log(const char *what, Which which, Value value) const {
        if (args.count("log")) std::ofstream(text("log"), std::ios::app) << what << ' ' << which << ' ' << value << '\n';
    }

    const Kwargs args;
    const bool hasTime = text("clock") != "none", readsBack = number("readback", 1), paced = number("paced", 1);
    const size_t mtu = number("mtu", 714);
    double rate = 1e6;

private:
    double frequency = 0;
    std::map<std::pair<int, size_t>, double> gains;
    long long externalSince = 0;
    bool latched = false;
};
