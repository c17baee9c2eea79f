package sim

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"cranemu/fronthaul"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// Report has the fields of the emulator's report that the rate model can fill, and no others.
type Report struct {
	Format int    `json:"format"`
	Name   string `json:"name"`
	// Clock is "none", which tells this report from the emulator's.
	Clock    report.ClockKind `json:"clock"`
	Warmup   timing.Slot      `json:"warmup"`
	Stride   timing.Slot      `json:"stride"`
	CSIAge   report.Micros    `json:"csi_age_us"`
	Checks   report.Checks    `json:"checks,omitempty"`
	Warnings []string         `json:"warnings,omitempty"`
	Slots    struct {
		Total timing.Slot `json:"total"`
	} `json:"slots"`
	Rates struct {
		Model    []float64 `json:"model"`
		ModelSum float64   `json:"model_sum"`
		// Goodput is the sum of the users'. It is nil for an uncoded waveform.
		Goodput *float64 `json:"goodput_bps,omitempty"`
	} `json:"rates"`
	Users []User `json:"users,omitempty"`
	// Allowance is what the goodputs allow for the receiver.
	Allowance units.Decibels    `json:"receiver_allowance_db,omitempty"`
	Links     []Link            `json:"links"`
	Settings  map[string]string `json:"settings"`

	scenario *scenario.Scenario
}

// User is what the model predicts for a user of a coded waveform.
type User struct {
	Goodput float64 `json:"goodput_bps"`
}

// Link is an RRH's uplink.
type Link struct {
	Capacity     fronthaul.Rate `json:"capacity_bps"`
	StreamBits   float64        `json:"stream_bits"`
	StreamBudget int            `json:"stream_budget"`
}

// Run runs the model. If slotDone is not nil, it is called after each slot that is computed.
func Run(ctx context.Context, s *scenario.Scenario, span Span, slotDone func()) (*Report, error) {
	if err := span.Check(s); err != nil {
		return nil, err
	}
	m, err := New(s)
	if err != nil {
		return nil, err
	}
	defer m.Close()
	rates := newMean(s.Cell.Users)
	bits := newMean(len(s.RRHs))
	if err := m.Run(ctx, span, func(slot timing.Slot, slotRates []float64) {
		if slot >= span.First+span.Warmup {
			rates.add(slotRates)
			bits.add(m.streamBits)
		}
		if slotDone != nil {
			slotDone()
		}
	}); err != nil {
		return nil, err
	}
	r := &Report{
		Format: report.Format, Name: s.Name, Clock: report.NoClock, Warmup: span.Warmup, Stride: span.Stride,
		CSIAge: report.InMicros(m.loop.csiAge), Settings: map[string]string{}, scenario: s,
	}
	r.Slots.Total = span.Slots
	r.Rates.Model = rates.values
	r.Rates.ModelSum = floats.Sum(rates.values)
	if s.IsNR() {
		r.setGoodputs(m.predictor.goodputs())
	}
	for n, rrh := range s.RRHs {
		r.Links = append(r.Links, Link{rrh.Uplink.Capacity, bits.values[n], m.problem.Budget[n]})
	}
	for _, setting := range s.Settings() {
		r.Settings[setting.Key] = setting.Value
	}
	return r, nil
}

func (r *Report) setGoodputs(goodputs []float64) {
	r.Allowance = ReceiverAllowance
	r.Rates.Goodput = new(floats.Sum(goodputs))
	for _, goodput := range goodputs {
		r.Users = append(r.Users, User{Goodput: goodput})
	}
}

// Common returns what the checks and the page read, as the emulator's report holds it.
func (r *Report) Common() *report.Report {
	common := &report.Report{
		Format: r.Format, Name: r.Name, Clock: r.Clock, Warmup: int64(r.Warmup), Settings: r.Settings,
		Warnings: r.Warnings,
		Slots:    report.Slots{Total: int64(r.Slots.Total)},
		Rates:    report.Rates{Model: r.Rates.Model, ModelSum: r.Rates.ModelSum, Goodput: r.Rates.Goodput},
	}
	for _, user := range r.Users {
		common.Users = append(common.Users, report.User{Blocks: &report.Blocks{Goodput: user.Goodput}})
	}
	for _, link := range r.Links {
		common.Links = append(common.Links, report.Link{
			Direction: report.Direction{Capacity: link.Capacity}, StreamBits: link.StreamBits,
			StreamBudget: link.StreamBudget,
		})
	}
	return common
}

// Write writes the report as JSON.
func (r *Report) Write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", " ")
	return encoder.Encode(r)
}

// Summary writes the report for people.
func (r *Report) Summary(w io.Writer) error {
	s := r.scenario
	var text strings.Builder
	fmt.Fprintf(&text, "Rate model of %s, seed %d: RRHs %d, antennas %d, chains %d, users %d\n",
		s.Control.Scheme, s.Seed, len(s.RRHs), s.Array.Antennas, s.Array.Chains, s.Cell.Users)
	fmt.Fprintf(&text, "Slots        %d, of which %d are warm-up", r.Slots.Total, r.Warmup)
	if r.Stride > 1 {
		fmt.Fprintf(&text, "; one in %d is computed", r.Stride)
	}
	receiver := "is from the " + s.Control.Receiver + " CSI"
	if signal := s.PUSCH(); signal != nil {
		fmt.Fprintf(&text, "\nBand         %d PRBs, with a filter for each %d", signal.PRBs, signal.Subband)
		receiver = "knows each PRB's channel"
	}
	fmt.Fprintf(&text, "\nCSI          %s old; the receiver %s\nStream bits ",
		units.FormatDuration(r.CSIAge.Duration()), receiver)
	for _, link := range r.Links {
		fmt.Fprintf(&text, " %.4g/%d", link.StreamBits, link.StreamBudget)
	}
	text.WriteString("\nUsers' rates")
	for _, rate := range r.Rates.Model {
		fmt.Fprintf(&text, " %.2f", rate)
	}
	fmt.Fprintf(&text, "\nSum rate     %.2f bit/s/Hz achievable; the worst user has %.2f\n",
		r.Rates.ModelSum, slices.Min(r.Rates.Model))
	if r.Rates.Goodput != nil {
		r.writeGoodput(&text)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (r *Report) writeGoodput(text *strings.Builder) {
	text.WriteString("Users' Mbps ")
	for _, user := range r.Users {
		fmt.Fprintf(text, " %.1f", user.Goodput/float64(fronthaul.Mbps))
	}
	fmt.Fprintf(text, "\nGoodput      %.1f Mbps predicted, with %g dB allowed for the receiver "+
		"and every slot on time; \"cranemu run\" measures it\n", *r.Rates.Goodput/float64(fronthaul.Mbps), r.Allowance)
}
