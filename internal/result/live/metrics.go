package live

import (
	"net/http"
	"strconv"
	"sync/atomic"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
)

// collector turns the latest report into metrics when it is scraped.
type collector struct{ latest *atomic.Pointer[page.Run] }

func metricsHandler(latest *atomic.Pointer[page.Run]) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{latest})
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4, DisableCompression: true})
}

// Describe says nothing, which lets the metrics begin with the first report.
func (collector) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (c collector) Collect(out chan<- prometheus.Metric) {
	run := c.latest.Load()
	m := metrics(out)
	m.gauge("running", "1 while slots run.")(truth(run != nil && run.Planned > 0))
	if run != nil {
		m.slots(run.Report)
		m.links(run.Report)
		m.users(run.Report)
		m.blocks(run.Report)
	}
}

func truth(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

type metrics chan<- prometheus.Metric

// family sends one value, with a value for each of its labels.
type family func(value float64, labels ...string)

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("cranemu_"+name, help, labels, nil)
}

func (m metrics) family(kind prometheus.ValueType, description *prometheus.Desc) family {
	return func(value float64, labels ...string) {
		m <- prometheus.MustNewConstMetric(description, kind, value, labels...)
	}
}

func (m metrics) gauge(name, help string, labels ...string) family {
	return m.family(prometheus.GaugeValue, describe(name, help, labels...))
}

func (m metrics) counter(name, help string, labels ...string) family {
	return m.family(prometheus.CounterValue, describe(name+"_total", help, labels...))
}

func (f family) each(counts map[string]int64, labels ...string) {
	for last, count := range counts {
		f(float64(count), append(labels, last)...)
	}
}

func (m metrics) slots(r *report.Report) {
	s := r.Slots
	m.counter("slots", "Slots by outcome.", "outcome").
		each(map[string]int64{"on_time": s.OnTime, "late": s.Late, "partial": s.Partial, "lost": s.Lost})
	m.counter("degraded_slots", "On-time slots that were degraded.")(float64(s.Degraded))
	m.counter("degraded_slots_by_reason", "The same by reason; a slot can have both.", "reason").
		each(map[string]int64{"narrowed": s.Narrowed, "stale_plan": s.StalePlan})
	m.gauge("time_scale", "Wall time per emulated time.")(r.TimeScale())
	m.counter("missed_slots", "Slots that were not on time, by cause.", "cause").
		each(r.Misses.ByCause())

	seconds := func(t report.Micros) float64 { return float64(t) / 1e6 }
	summary := func(description *prometheus.Desc, decoded int64, p report.Percentiles, labels ...string) {
		var quantiles map[float64]float64
		if decoded > 0 {
			quantiles = map[float64]float64{
				0.5: seconds(p.P50), 0.99: seconds(p.P99), 0.999: seconds(p.P999), 1: seconds(p.Max),
			}
		}
		sum := seconds(p.Mean) * float64(decoded)
		m <- prometheus.MustNewConstSummary(description, uint64(decoded), sum, quantiles, labels...)
	}
	summary(describe("latency_seconds", "Latency of the decoded slots since the start."), s.Total-s.Lost, r.Latency)
	if air := r.AirLatency; air != nil {
		summary(describe("air_latency_seconds", "The same from the antenna, with a live radio."), air.Slots, air.Time)
	}
	stages := describe("stage_seconds", "Time in each stage of the decoded slots since the start.", "stage")
	for _, stage := range r.Stages {
		summary(stages, s.Total-s.Lost, stage.Time, stage.Name)
	}
	passing := m.gauge("check_passing", "1 if the slots so far meet the limit.", "check")
	for _, check := range r.Checks {
		passing(truth(check.Result == report.Pass), check.Name)
	}
}

func (m metrics) links(r *report.Report) {
	packets := m.counter("link_packets", "Packets that arrived.", "rrh", "direction")
	bytes := m.counter("link_line_bytes", "What those packets take on an Ethernet wire.", "rrh", "direction")
	dropped := m.counter("link_dropped_packets", "Packets that were dropped, by reason.", "rrh", "direction", "reason")
	load := m.gauge("link_peak_load_ratio", "The peak slot over the capacity.", "rrh", "direction")
	widths := m.gauge("stream_widths", "Mean sum of the planned stream widths, in bits per real sample.", "rrh")
	sent := m.gauge("sent_stream_widths", "The same for the widths that were really sent.", "rrh")
	for n, link := range r.Links {
		rrh := strconv.Itoa(n)
		widths(link.StreamBits, rrh)
		sent(link.StreamBitsSent(), rrh)
		for name, d := range map[string]report.Direction{"uplink": link.Direction, "downlink": link.Downlink} {
			packets(float64(d.Packets), rrh, name)
			bytes(float64(d.LineBits)/8, rrh, name)
			dropped.each(d.Dropped, rrh, name)
			load(r.PeakLoad(d), rrh, name)
		}
	}
}

func (m metrics) users(r *report.Report) {
	mean := m.gauge("user_mean_rate", "Achievable bit/s/Hz since the warm-up.", "user")
	for k, rate := range r.Rates.Measured {
		mean(rate, strconv.Itoa(k))
	}
	if len(r.Timeline) > 0 {
		latest := m.gauge("user_rate", "Achievable bit/s/Hz in the latest interval of the timeline.", "user")
		for k, rate := range r.Timeline[len(r.Timeline)-1].Rates {
			latest(float64(rate), strconv.Itoa(k))
		}
	}
	ber := m.gauge("user_bit_error_ratio", "Uncoded BER of the decoded slots since the warm-up.", "user")
	for k, user := range r.Users {
		ber.known(user.BER, strconv.Itoa(k))
	}
}

// known leaves out a figure that is null.
func (f family) known(value *float64, labels ...string) {
	if value != nil {
		f(*value, labels...)
	}
}

func (m metrics) blocks(r *report.Report) {
	if !r.Coded() {
		return
	}
	m.gauge("mean_goodput_bits_per_second", "The users' goodput together, since the warm-up.")(*r.Rates.Goodput)
	goodput := m.gauge("user_mean_goodput_bits_per_second", "Goodput since the warm-up.", "user")
	mcs := m.gauge("user_mean_mcs", "Mean MCS index since the warm-up.", "user")
	bler := m.gauge("user_block_error_ratio", "First transmissions that failed, since the warm-up.", "user")
	residual := m.gauge("user_residual_block_error_ratio", "Blocks that HARQ did not save, since the warm-up.", "user")
	undetected := m.counter("user_undetected_errors", "Wrong blocks that passed their CRC, since the warm-up.", "user")
	for k, blocks := range r.UserBlocks() {
		user := strconv.Itoa(k)
		goodput(blocks.Goodput, user)
		mcs.known(blocks.MCS, user)
		bler.known(blocks.BLER, user)
		residual.known(blocks.ResidualBLER, user)
		undetected(float64(blocks.Undetected), user)
	}
	if len(r.Timeline) == 0 {
		return
	}
	latest := r.Timeline[len(r.Timeline)-1]
	goodput = m.gauge("user_goodput_bits_per_second", "Goodput in the latest interval of the timeline.", "user")
	for k, value := range latest.Goodput {
		goodput(value, strconv.Itoa(k))
	}
	mcs = m.gauge("user_mcs", "Mean MCS index in the latest interval of the timeline.", "user")
	for k, value := range latest.MCS {
		mcs.known(value, strconv.Itoa(k))
	}
}
