package scenario

import (
	"fmt"
	"slices"
	"strings"
)

// Use is what a command does with a scenario. It decides which keys have an effect.
type Use struct {
	modes mode
	// where completes "KEY has no effect", for a key that none of the modes reads.
	where string
	rules []idleRule
	// prepare, if not nil, gives the scenario that the command really runs.
	prepare func(*Scenario) (*Scenario, error)
}

// The uses. Their methods make those of the other commands.
var (
	RealClock     = Use{modes: realClock, where: "on the real clock"}
	VirtualClock  = Use{modes: virtualClock, where: "on the virtual clock"}
	RateModel     = Use{modes: rateModel, where: "in the rate model"}
	BudgetSheet   = Use{modes: budgetSheet, where: "on a budget"}
	ChannelExport = Use{modes: channelExport, where: "on the exported channel"}
	Generator     = Use{modes: generator, where: "on the users' signal"}

	// PacedGenerator plays the users' signal by the host's clock.
	PacedGenerator = Use{modes: generator | pacedGenerator, where: "on the users' signal"}

	CaptureDecoding   = Use{modes: captureDecoder, where: "on decoding a capture"}
	RecordingDecoding = Use{modes: recordingDecoder, where: "on decoding a recording"}

	// Diagnosis tries a scenario on both clocks.
	Diagnosis = Use{modes: emulator, where: "in the emulator"}.withoutDevices().WithoutChecks("in a diagnosis")
	// CapacitySearch runs a scenario at capacities of its own.
	CapacitySearch = Use{modes: budgetSheet | virtualClock, where: "in a search, which uses the virtual clock"}.
			withoutDevices().WithoutChecks("in a search").Without("in a search, which sets it", "fronthaul.capacity")
	// GoodputSearch does the same with the rate model.
	GoodputSearch = Use{modes: budgetSheet | rateModel, where: "in a search that uses the rate model"}.
			WithoutChecks("in a search").Without("in a search, which sets it", "fronthaul.capacity")
)

// Emulation returns the use on one of the two clocks.
func Emulation(virtual bool) Use {
	if virtual {
		return VirtualClock
	}
	return RealClock
}

// Bench returns the use by the stand-in for one RRH's hardware.
func Bench(rrh int) Use {
	onBench := Use{modes: bench, where: "on the bench"}
	return onBench.with(`rrh.*`, otherRRH(rrh), fmt.Sprintf("on the bench of RRH %d", rrh))
}

// AtRRH returns the use by one RRH's process. Keys that all nodes must agree on act through the others.
func (u Use) AtRRH(rrh int) Use {
	u = u.WithoutChecks("at an RRH; the BBU takes it from its own scenario")
	return u.with(clockFaultKeys, otherRRH(rrh), fmt.Sprintf("at RRH %d", rrh))
}

// AtBBU returns the use by a BBU that is started by hand.
func (u Use) AtBBU() Use {
	if u.modes&realClock == 0 {
		return u
	}
	return u.with(clockFaultKeys, always, "at the BBU; each RRH takes it from its own scenario")
}

// Without returns the use by a command that ignores some keys. why completes "KEY has no effect".
func (u Use) Without(why string, keys ...string) Use {
	return u.with(keySet(strings.Join(keys, " ")), always, why)
}

// WithoutChecks is Without for a command that writes no report, and so needs no title or limits.
func (u Use) WithoutChecks(why string) Use { return u.Without(why, "name", "checks.*") }

// After returns the use by a command that changes the scenario first.
func (u Use) After(prepare func(*Scenario) (*Scenario, error)) Use {
	u.prepare = prepare
	return u
}

func (u Use) withoutDevices() Use {
	u = u.After((*Scenario).WithoutDevices)
	return u.Without("here, since simulated parts replace the devices", "rrh.frontend", "rrh.shifter")
}

func (u Use) with(keys keySet, when condition, why string) Use {
	u.rules = append(slices.Clone(u.rules), idleRule{u.modes, keys, when, why})
	return u
}

func otherRRH(rrh int) condition {
	return func(_ *Scenario, at site) bool { return at.rrh != rrh && at.rrh != everyRRH }
}
