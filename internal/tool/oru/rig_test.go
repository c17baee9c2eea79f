package oru

import (
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/internal/node/peer"
	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/odu"
	"cranemu/rrh"
	"cranemu/timing"
)

const (
	us = time.Microsecond
	ms = time.Millisecond
	// began is within a slot, and shortly before the labels wrap.
	began = timing.Instant(2550*ms + 123*us)
	cell  = "cell.users=2 cell.rrhs=1 rrh.antennas=4 rrh.chains=4 rrh.wiring=partial air.bandwidth=5MHz channel.model=tdla30 channel.snr=25dB "
)

type stamped struct {
	payload []byte
	at      timing.Instant
}

// cable is one end of a perfect link. It keeps all that it was sent, in memory that a test can set aside.
type cable struct {
	clock   timing.Clock
	other   *cable
	came    []stamped
	read    int
	storage []byte
}

func (c *cable) Send(payloads [][]byte) int {
	for _, payload := range payloads {
		c.other.put(payload, c.clock.Now())
	}
	return len(payloads)
}

func (c *cable) put(payload []byte, at timing.Instant) {
	c.storage = append(c.storage, payload...)
	c.came = append(c.came, stamped{slices.Clip(c.storage[len(c.storage)-len(payload):]), at})
}

func (c *cable) Receive(take func([]byte, timing.Instant)) (more bool) {
	for end := min(c.read+32, len(c.came)); c.read < end; c.read++ {
		take(c.came[c.read].payload, c.came[c.read].at)
	}
	return c.read < len(c.came)
}

func (c *cable) Overflows() int64 { return 0 }

// end is a unit that is stepped only when it asked to be, as by peer.Run.
type end struct {
	cable
	unit peer.Unit
	next peer.Next
}

func (e *end) due() timing.Instant {
	switch {
	case e.unit == nil || e.next.Done:
		return timing.Never
	case e.next.Listens && e.read < len(e.came):
		return 0
	}
	return e.next.At
}

// rig is an O-RU, and perhaps an O-DU, on a virtual clock.
type rig struct {
	testing.TB
	config peer.Config
	clock  timing.Virtual
	ru     *Unit
	du     *odu.Unit
	atRU   end
	atDU   end
}

func loadPeer(t testing.TB, use scenario.Use, settings string) *scenario.Scenario {
	t.Helper()
	s, _, err := scenario.LoadPeer(use, "", strings.Fields(cell+settings))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// withRig runs a test while the O-RU's radio is open.
func withRig(t testing.TB, settings string, test func(*rig)) {
	t.Helper()
	s := loadPeer(t, scenario.AsORU, settings)
	r := &rig{TB: t, config: s.PeerConfig()}
	r.clock.SleepUntil(began)
	r.atRU.cable = cable{clock: &r.clock, other: &r.atDU.cable}
	r.atDU.cable = cable{clock: &r.clock, other: &r.atRU.cable}
	setup := s.RRHSetup(0)
	setup.Serve = func(chains rrhsetup.Chains) (err error) {
		if r.ru, err = New(Config{Config: r.config, Simulated: true}, chains, &r.atRU, &r.clock); err == nil {
			r.atRU.unit = r.ru
			test(r)
		}
		return err
	}
	if err := rrh.Run(t.Context(), rrhsetup.Seal(setup), rrh.Config{}); err != nil {
		t.Fatal(err)
	}
}

func (r *rig) attach(c odu.Config) {
	var err error
	if r.du, err = odu.New(c, &r.atDU, &r.clock); err != nil {
		r.Fatal(err)
	}
	r.Cleanup(r.du.Close)
	r.atDU.unit = r.du
}

func (r *rig) run(d time.Duration) {
	for until := r.clock.Now().Add(d); ; {
		e := &r.atDU
		if r.atRU.due() <= e.due() {
			e = &r.atRU
		}
		if r.clock.SleepUntil(min(e.due(), until)); r.clock.Now() >= until {
			return
		}
		var err error
		if e.next, err = e.unit.Step(); err != nil {
			r.Fatal(err)
		}
	}
}

func (r *rig) report() *Report {
	r.ru.Finish()
	return r.ru.Report()
}

// exchange runs an O-DU to its end.
func (r *rig) exchange(c odu.Config) (*Report, *odu.Report) {
	r.attach(c)
	r.run(c.Duration + c.Exchange.T1a.Max + c.Exchange.Ta4.Max + ms)
	if !r.atDU.next.Done {
		r.Fatal("the O-DU has not finished")
	}
	r.du.Finish()
	return r.report(), r.du.Report()
}

// loop runs both ends with one scenario, for 20 ms.
func loop(t testing.TB, settings string) (ru *Report, du *odu.Report) {
	t.Helper()
	withRig(t, settings, func(r *rig) { ru, du = r.exchange(odu.Config{Config: r.config, Duration: 20 * ms}) })
	return ru, du
}
