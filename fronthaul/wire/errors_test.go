package wire

import (
	"errors"
	"math"
	"strings"
	"testing"

	"cranemu/adc"
	"cranemu/internal/dsp/kernel"
	"cranemu/phaseshifter"
)

func TestEachErrorNamesItsCheck(t *testing.T) {
	const header, samples = 0, 1
	// damaged parses a stored packet with one byte changed.
	damaged := func(packet, at int, value byte) error {
		data := version1(t)[packet]
		data[at] = value
		return new(Parser).Parse(new(Packet), data, 0)
	}
	status := func(s Status) error {
		into := SlotHeader{Status: Status{Streams: make([]Stream, 1)}}
		return into.Unmarshal(statusRecord(s))
	}
	plan := func(columns int, widths ...adc.Width) error {
		sent := Plan{Widths: widths, Filter: encode(kernel.NewMatrix(1, columns), 0, FilterWidth)}
		return (&Plan{Widths: make([]adc.Width, 1)}).Unmarshal(sent.Append(nil))
	}
	phases := func(record ...byte) error {
		_, err := UnmarshalPhases(record, make([]phaseshifter.Phase, 1))
		return err
	}
	_, otherUsers := UnmarshalPower(powerRecord(1, 1, 1), make([]float32, 3))
	const grid, nrPlan = 0, 1
	damagedGrid := func(at int, value byte) error {
		data := version1NR(t)[grid]
		data[at] = value
		return new(Parser).Parse(new(Packet), data, 0)
	}
	planEnding := func(phases ...byte) error {
		record := parse(t, version1NR(t)[nrPlan]).Fragment.Data
		return (&Plan{Widths: make([]adc.Width, 1)}).Unmarshal(append(record[:len(record)-PlanPhasesSize], phases...))
	}
	grant := func(record ...byte) error { return UnmarshalGrants(record, make([]Grant, 1)) }
	nan := float32(math.NaN())

	for name, c := range map[string]struct {
		err  error
		want string
	}{
		"another eCPRI type":      {damaged(header, 1, 1), "message type"},
		"another PC_ID":           {damaged(header, 4, 'D'), "PC_ID"},
		"version 2":               {damaged(header, 12, 2), "version"},
		"kind 0":                  {damaged(header, 13, 0), "kind is unknown"},
		"a kind past the last":    {damaged(header, 13, byte(endOfNativeKinds)), "kind is unknown"},
		"data past the total":     {damaged(header, 21, 1), "past the end of its record"},
		"a fragment without data": {damaged(header, 3, HeaderSize+FragmentHeaderSize-4), "no data"},
		"a cut in the header":     {damaged(header, 3, 12), "ends within a field"},
		"a section of width 0":    {damaged(samples, 19, 0), "width"},
		"a start within a group":  {damaged(samples, 23, 2), "group of 4 samples"},
		"more samples than bytes": {damaged(samples, 25, 9), "ends within a field"},

		"too many streams": {status(Status{Streams: make([]Stream, 2)}), "more streams"},
		"a width of 17":    {status(Status{Streams: []Stream{{Width: 17}}}), "width"},
		"a NaN unit":       {status(Status{Streams: []Stream{{Width: 4, Unit: nan}}}), "unit"},
		"a negative unit":  {status(Status{Streams: []Stream{{Width: 4, Unit: -1}}}), "unit"},

		"a plan for two streams":  {plan(2, 4, 4), "more streams"},
		"a plan of width 17":      {plan(1, 17), "width"},
		"a filter that is wider":  {plan(2, 4), "column for each stream"},
		"phases of 17 bits":       {phases(0, 1, 17, 0, 0, 0, 1, 0, 0, 0), "resolution"},
		"two phases for one":      {phases(0, 1, 4, 0, 0, 0, 2, 0), "number of phases"},
		"a byte after the phases": {phases(0, 1, 4, 0, 0, 0, 1, 0, 0), "bytes follow"},
		"powers for other users":  {otherUsers, "number of users"},

		"a cut in the grid's settings":  {damagedGrid(3, 18), "ends within a field"},
		"a grid section of width 17":    {damagedGrid(24, 17), "width"},
		"a grid start within a group":   {damagedGrid(28, 121), "group of 4 samples"},
		"more grid samples than bytes":  {damagedGrid(29, 1), "ends within a field"},
		"a plan that names phases 0":    {planEnding(0, 0), "initial phases"},
		"half of a plan's phases":       {planEnding(1), "bytes follow"},
		"a byte after a plan's phases":  {planEnding(0, 1, 0), "bytes follow"},
		"a grant of MCS 32":             {grant(32, 0, 0, 0, 0, 0), "MCS is above 31"},
		"a grant of version 4":          {grant(0, 4, 0, 0, 0, 0), "redundancy version"},
		"a grant that is a byte short":  {grant(0, 0, 0, 0, 0), "number of users"},
		"grants for two users, not one": {grant(make([]byte, 12)...), "number of users"},
	} {
		if !errors.Is(c.err, ErrMalformed) || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("%s: got %v, want a malformed message with %q", name, c.err, c.want)
		}
	}
}
