package control

import (
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/scenario"
	"cranemu/phaseshifter"
	"cranemu/timing"
)

// nrCommands are those of an RRH with two chains, two users and three sub-bands.
type nrCommands struct {
	*Commands
	t    *testing.T
	grid timing.Grid
}

func newNRCommands(t *testing.T) nrCommands {
	t.Helper()
	s, err := scenario.Load("", []string{
		"air.waveform=nr", "air.bandwidth=5MHz", "cell.rrhs=1", "cell.users=2", "rrh.antennas=4", "rrh.chains=2",
	})
	if err != nil {
		t.Fatal(err)
	}
	setup := s.RRHSetup(0)
	grid := setup.Timing.Slots
	return nrCommands{Commands: New(Config{Cell: setup.Cell, Slots: grid}), t: t, grid: grid}
}

func arrival(kind wire.Kind, slot timing.Slot, at timing.Instant, record []byte) *endpoint.Arrival {
	packet := wire.Packet{Kind: kind, Slot: slot, Fragment: wire.Fragment{Total: len(record), Data: record}}
	return &endpoint.Arrival{Packet: packet, Timestamps: endpoint.Timestamps{Arrived: at}}
}

func (c nrCommands) deliver(kind wire.Kind, slot timing.Slot, at timing.Instant, record []byte) {
	c.t.Helper()
	if !c.accept(arrival(kind, slot, at, record)) {
		c.t.Fatalf("a command of kind %d for slot %d was refused", kind, slot)
	}
}

func grantsOf(slot timing.Slot) []wire.Grant {
	return []wire.Grant{{Sends: true, MCS: 3, Block: uint32(slot)}, {}}
}

// planRecord has one stream, whose filter is n + j in row n.
func planRecord(id, phases wire.ID, rows int) []byte {
	values := make([]complex64, rows)
	for row := range values {
		values[row] = complex(float32(row), 1)
	}
	shape := wire.BlockShape{Rows: rows, Cols: 1, Width: wire.FilterWidth}
	filter := wire.NewBlockEncoder(rows, 1).Encode(shape, values)
	return (&wire.Plan{ID: id, Widths: []adc.Width{5}, Filter: filter, Phases: phases}).Append(nil)
}

// theta returns phases that tell their id.
func (c nrCommands) theta(id wire.ID) []phaseshifter.Phase {
	if id == 0 {
		return c.config.Cell.InitialPhases(0)
	}
	return slices.Repeat([]phaseshifter.Phase{phaseshifter.Phase(id) << 13}, c.config.Cell.Array.Elements())
}

func TestAGrantHoldsForItsOwnSlotIfItCameByItsStart(t *testing.T) {
	c := newNRCommands(t)
	for _, sent := range []struct {
		slot timing.Slot
		at   timing.Instant
	}{{3, 0}, {2, 0}, {2, 0}, {5, c.grid.Start(5)}, {6, c.grid.Start(6) + 1}, {8, 0}, {9, 0}} {
		c.deliver(wire.KindGrant, sent.slot, sent.at, wire.AppendGrants(nil, grantsOf(sent.slot)))
	}
	// The RRH skips slot 8.
	for _, slot := range []timing.Slot{0, 1, 2, 3, 4, 5, 6, 7, 9, 10} {
		var want []wire.Grant
		if slices.Contains([]timing.Slot{2, 3, 5, 9}, slot) {
			want = grantsOf(slot)
		}
		if c.AdvanceAir(slot); !slices.Equal(c.Air().Grants, want) {
			t.Errorf("slot %d has the grants %+v, want %+v", slot, c.Air().Grants, want)
		}
	}
}

func TestCommandsForAnotherCellAreRefused(t *testing.T) {
	c := newNRCommands(t)
	for name, a := range map[string]*endpoint.Arrival{
		"grants for one user":     arrival(wire.KindGrant, 1, 0, wire.AppendGrants(nil, grantsOf(1)[:1])),
		"a plan for one sub-band": arrival(wire.KindPlan, 1, 0, planRecord(1, 0, 2)),
		"samples":                 arrival(wire.KindGridSamples, 1, 0, []byte{1}),
	} {
		if c.accept(a) {
			t.Errorf("%s: accepted", name)
		}
	}
	if c.AdvanceAir(1); c.Air().Grants != nil || c.Plan().ID != 0 {
		t.Errorf("grants %+v and plan %d are in effect", c.Air().Grants, c.Plan().ID)
	}
}

func TestAPlanActsOnWholeSlotsWithAFilterForEachSubband(t *testing.T) {
	c := newNRCommands(t)
	c.deliver(wire.KindPlan, 2, c.grid.Start(2)+1, planRecord(7, 0, 6))
	if c.AdvanceAir(2); c.Plan().ID != 0 {
		t.Error("a plan acts on the slot that it came in")
	}
	c.AdvanceAir(3)
	for subband, adjoint := range c.Plan().Value.Adjoints {
		want := []complex64{complex(float32(2*subband), -1), complex(float32(2*subband+1), -1)}
		if kernel.ErrorEnergy(adjoint.Row(0), want) > 0.01 {
			t.Errorf("sub-band %d has the filter %v, want %v", subband, adjoint.Row(0), want)
		}
	}
}

func TestNewPhasesReachTheDataOnlyWithAPlanThatNamesThem(t *testing.T) {
	c := newNRCommands(t)
	for i, step := range []struct {
		// A step sends phases, or else a plan that names some.
		phases, named  wire.ID
		sounding, data wire.ID
	}{
		{phases: 1, sounding: 1, data: 0},
		{named: 0, sounding: 1, data: 0},
		{named: 1, sounding: 1, data: 1},
		{phases: 2, sounding: 2, data: 1},
		{phases: 3, sounding: 3, data: 1},
		{phases: 4, sounding: 4, data: 1},
		{named: 1, sounding: 4, data: 1},
		{named: 2, sounding: 4, data: 2},
		{named: 6, sounding: 4, data: 2}, // which never came
		{phases: 5, sounding: 5, data: 2},
		{named: 5, sounding: 5, data: 5},
	} {
		slot := timing.Slot(i + 1)
		if step.phases != 0 {
			resolution := c.config.Cell.Array.Resolution
			c.deliver(wire.KindPhases, slot, 0, wire.AppendPhases(nil, step.phases, resolution, c.theta(step.phases)))
		} else {
			c.deliver(wire.KindPlan, slot, 0, planRecord(wire.ID(slot), step.named, 6))
		}
		c.AdvanceAir(slot)
		air := c.Air()
		asNamed := slices.Equal(air.Theta, c.theta(step.data)) &&
			slices.Equal(air.SoundingTheta, c.theta(step.sounding))
		if air.PhasesID != step.data || air.SoundingID != step.sounding || !asNamed {
			t.Errorf("slot %d: %+v, want %+v", slot, air, step)
		}
	}
}
