package control

import (
	"slices"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/wire"
	"cranemu/internal/node"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// sentPlan is a plan with the slot that it is for.
type sentPlan struct {
	wire.Plan
	from timing.Slot
}

// recorder stands for a link, and keeps what is sent.
type recorder struct {
	testing.TB
	link, air *wire.Burst
	state     node.LinkState
	granted   []timing.Slot
	plans     []sentPlan
}

func (r *recorder) Burst() *wire.Burst                  { return r.link }
func (r *recorder) AirBurst() *wire.Burst               { return r.air }
func (r *recorder) State(timing.Instant) node.LinkState { return r.state }

func (r *recorder) Send(bool) time.Duration {
	for _, data := range slices.Concat(r.air.Packets, r.link.Packets) {
		var p wire.Packet
		err := new(wire.Parser).Parse(&p, slices.Clone(data), 0)
		if p.Kind == wire.KindGrant {
			r.granted = append(r.granted, p.Slot)
		}
		if p.Kind == wire.KindPlan {
			plan := wire.Plan{Widths: make([]adc.Width, 2)}
			err = plan.Unmarshal(p.Fragment.Data)
			r.plans = append(r.plans, sentPlan{Plan: plan, from: p.Slot})
		}
		if err != nil {
			r.Fatal(err)
		}
	}
	r.link.Reset()
	r.air.Reset()
	return 0
}

// stillClock stands at an instant.
type stillClock struct {
	Clock
	now timing.Instant
}

func (c stillClock) Now() timing.Instant { return c.now }
func (c stillClock) Spend(node.Work)     {}

// nrRig is the controller of one RRH with two chains, two users and six sub-bands.
type nrRig struct {
	*Controller
	*recorder
	setup     *bbusetup.Config
	scheduler *harq.Scheduler
}

const grantedSlots = 12

func newNRRig(t *testing.T) nrRig {
	t.Helper()
	s, err := scenario.Load("", []string{
		"air.waveform=nr", "air.bandwidth=10MHz", "cell.rrhs=1", "cell.users=2", "rrh.antennas=4", "rrh.chains=2",
	})
	if err != nil {
		t.Fatal(err)
	}
	setup := s.BBUSetup()
	rate := setup.RRHs[0].Link.Uplink.Link.Capacity
	burst := wire.BurstConfig{Framing: setup.Budget.Config().Framing, Downlink: true, Packets: 8}
	r := nrRig{
		setup:     setup,
		recorder:  &recorder{TB: t, link: wire.NewBurst(burst), air: wire.NewBurst(burst)},
		scheduler: harq.New(harq.Config{Users: 2, PRBs: 1, Transmissions: 4, Slots: grantedSlots}),
	}
	r.state = node.LinkState{Line: rate, Free: rate}
	r.Controller = New(Config{
		Cell:      setup.Cell,
		Slots:     setup.Timing.Slots,
		Optimiser: setup.Optimiser,
		Budget:    setup.Budget,
		CSINoise:  []float64{0.1, 0.1},
		Scheduler: r.scheduler,
		RRHs:      []RRH{{Sent: sent.New(&setup.Cell, 0, 16), StatedUplink: rate}},
	})
	r.Connect(0, r.recorder, r.recorder)
	return r
}

// planAfter plans just after a slot has ended.
func (r nrRig) planAfter(slot timing.Slot) {
	r.Plan(slot, stillClock{now: r.setup.Timing.Slots.End(slot) + 1})
}

// hear takes a slot header whose CSI is a gain times the identity, and plans.
func (r nrRig) hear(slot timing.Slot, phases wire.ID, gain complex64) {
	r.hearEach(slot, phases, gain, gain)
}

// hearEach gives each user a gain of its own.
func (r nrRig) hearEach(slot timing.Slot, phases wire.ID, first, second complex64) {
	subbands := r.setup.Cell.CSISubbands(slot)
	shape := wire.BlockShape{First: 2 * subbands.First, Rows: 2 * subbands.Count, Cols: 2, Width: 12}
	values := slices.Repeat([]complex64{first, 0, 0, second}, subbands.Count)
	header := wire.SlotHeader{Status: wire.Status{Phases: phases}}
	header.CSI = wire.NewBlockEncoder(shape.Rows, shape.Cols).Encode(shape, values)
	r.ObserveHeader(0, slot, &header)
	r.planAfter(slot)
}

func TestEachSlotIsGrantedOnceAndBeforeItStarts(t *testing.T) {
	r := newNRRig(t)
	// The BBU is on time, then two slots late, then later than its lead.
	for _, slot := range []timing.Slot{0, 0, 1, 4, 10} {
		for earlier := range slot {
			r.scheduler.Resolve(earlier, nil, false)
		}
		r.planAfter(slot)
	}
	if want := []timing.Slot{2, 3, 4, 5, 6, 7, 8, 9, 12, 13, 14, 15}; !slices.Equal(r.granted, want) {
		t.Errorf("granted %v, want %v", r.granted, want)
	}
}

func TestGrantsWaitForTheSlotsBeforeAStall(t *testing.T) {
	r := newNRRig(t)
	r.planAfter(0)
	r.planAfter(grantedSlots)
	for slot := timing.Slot(2); slot <= 5; slot++ {
		if r.scheduler.Transmissions(slot) == nil {
			t.Errorf("slot %d is forgotten", slot)
		}
		r.scheduler.Resolve(slot, nil, false)
	}
	r.planAfter(grantedSlots)
	if want := []timing.Slot{2, 3, 4, 5, 14, 15, 16, 17}; !slices.Equal(r.granted, want) {
		t.Errorf("granted %v, want %v", r.granted, want)
	}
}

func TestPlansNeedTheWholeBandAndStopWithTheCSI(t *testing.T) {
	r := newNRRig(t)
	for slot := range timing.Slot(40) {
		if slot == 1 || slot >= 16 {
			r.planAfter(slot)
		} else {
			r.hear(slot, 0, 30)
		}
	}
	// Each is posed at a period's end, solved within the next, and acts from the slot after the one on the air.
	posed := []timing.Slot{7, 11, 15, 19}
	if len(r.plans) != len(posed) {
		t.Fatalf("%d plans, want %d", len(r.plans), len(posed))
	}
	for i, plan := range r.plans {
		if after := plan.from - posed[i]; after < 2 || after > 5 || plan.Filter.Rows != 12 || len(plan.Widths) != 2 {
			t.Errorf("plan %d is from slot %d, with %d rows and the widths %v",
				i, plan.from, plan.Filter.Rows, plan.Widths)
		}
	}
}

// A plan may still have older CSI for some sub-bands. Waiting for them costs more goodput than it saves.
func TestAPlanNamesThePhasesOfItsNewestCSI(t *testing.T) {
	for change := timing.Slot(8); change <= 12; change++ {
		r := newNRRig(t)
		newPhases, _ := r.remotes[0].Sent.Phases.Add()
		phasesAt := func(slot timing.Slot) wire.ID {
			if slot < change {
				return 0
			}
			return newPhases
		}
		for slot := range timing.Slot(20) {
			r.hear(slot, phasesAt(slot), 30)
		}
		var named []wire.ID
		for _, plan := range r.plans {
			named = append(named, plan.Phases)
		}
		if want := []wire.ID{0, 0, phasesAt(11), newPhases}; !slices.Equal(named, want) {
			t.Errorf("a change at slot %d: the plans name the phases %v, want %v", change, named, want)
		}
	}
}

func TestAUserWhoFallsSilentLosesItsGrants(t *testing.T) {
	r := newNRRig(t)
	sends := func(slot timing.Slot) bool { return r.scheduler.Transmissions(slot + usersLead)[0].Sends }
	for slot := range timing.Slot(60) {
		gain := complex64(30)
		if slot >= 20 && slot < 50 {
			gain = 0
		}
		r.scheduler.Resolve(slot, nil, false)
		r.hearEach(slot, 0, gain, 30)
		if (slot == 19 || slot == 49 || slot == 59) && sends(slot) != (gain != 0) {
			t.Errorf("slot %d: sends is %v with a gain of %v", slot, sends(slot), gain)
		}
	}
}
