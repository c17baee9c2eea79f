package bbu

import (
	"fmt"
	"time"

	"cranemu/bbu/internal/tally"
	"cranemu/internal/node"
	"cranemu/internal/node/mgmt"
	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
)

// reporter makes reports, away from the slot loop.
type reporter struct {
	loop   *loop
	server *mgmt.Server
	meter  node.UsageMeter
	start  mgmt.Start
	// final is set once the slot loop has stopped.
	final *node.Usage
	// settings is shared by every report.
	settings map[string]string
}

func newReporter(l *loop, server *mgmt.Server, meter node.UsageMeter, start mgmt.Start) *reporter {
	r := &reporter{loop: l, server: server, meter: meter, start: start, settings: map[string]string{}}
	for _, setting := range l.setup.Management.Settings {
		r.settings[setting.Key] = setting.Value
	}
	return r
}

// showProgress returns when the slot loop stops.
func (r *reporter) showProgress(config *Config, stopped <-chan error) error {
	pause := 500 * time.Millisecond
	if config.DetailedProgress {
		pause = time.Second
	}
	ticker := time.NewTicker(pause)
	defer ticker.Stop()
	for {
		select {
		case err := <-stopped:
			r.final = new(r.meter.Read())
			return err
		case <-ticker.C:
			if config.Progress == nil {
				continue
			}
			if soFar, err := publish(r.report(config.DetailedProgress), checks.Limits{}); err == nil {
				config.Progress(soFar)
			}
		}
	}
}

func (r *reporter) report(detailed bool) *report.Report {
	setup := r.loop.setup
	result := &report.Report{
		Format:     report.Format,
		Name:       setup.Name,
		Started:    r.start.Zero.Round(time.Millisecond),
		Clock:      report.RealClock,
		SlotUS:     report.InMicros(setup.Timing.Slot()),
		DeadlineUS: report.InMicros(setup.Timing.Deadline),
	}
	if r.start.Virtual {
		result.Clock = report.VirtualClock
	}
	if setup.NR != nil {
		result.NR = &report.NR{PRBs: setup.NR.Signal.PRBs, TopMCS: setup.NR.Signal.TopMCS().Index}
	}
	r.loop.journal.Fill(result, detailed)
	if !detailed {
		return result
	}
	usage := r.meter.Read()
	if r.final != nil {
		usage.CPU, usage.Wall = r.final.CPU, r.final.Wall
		result.Interrupted = !r.loop.slots.Done()
	}
	result.WallSeconds = usage.Wall.Seconds()
	result.Nodes = []report.Node{nodeOf("bbu", usage)}
	result.Settings = r.settings
	r.loop.snapshot.Use(func(counts *tally.Tally) { r.addLinks(result, counts) })
	return result
}

func (r *reporter) addLinks(result *report.Report, counts *tally.Tally) {
	setup := r.loop.setup
	for i := range setup.RRHs {
		status, joins := r.server.Status(i)
		link := counts.Links[i].Report(&setup.RRHs[i].Link, setup.Budget, &status, r.final != nil)
		link.Joins = joins
		values := 2 * int64(setup.Cell.Grid.StreamSamples()) * max(result.Slots.Total, 1)
		streamBits := counts.Links[i].Counters.OfferedSampleBits
		if setup.Cell.Grid.Sounding.Count > 0 {
			streamBits -= counts.Links[i].Counters.LastSymbolBits
		}
		link.SentStreamBits = new(float64(streamBits) / float64(values))
		if agreed := setup.RRHs[i].Exchange; agreed != nil {
			counts.Links[i].AddExchange(&link, &agreed.Config.Config, &status)
		}
		if r.start.Virtual {
			link.Clock = nil
		}
		result.Links = append(result.Links, link)
		result.Nodes = append(result.Nodes, nodeOf(fmt.Sprintf("rrh %d", i), status.Usage))
	}
	for user := range result.Users {
		result.Users[user].Constellation = counts.Constellation(user)
	}
}

func nodeOf(name string, u node.Usage) report.Node {
	return report.Node{
		Name:       name,
		Cores:      float64(u.CPU) / float64(max(u.Wall, 1)),
		HostCores:  u.Cores,
		PeakMemory: u.PeakMemory,
		Kernels:    u.Kernels,
		RealTime:   u.Grant,
	}
}
