package rrh

import (
	"testing"
	"time"

	"cranemu/fronthaul/wire"
	"cranemu/internal/sys/host"
	"cranemu/timing"
)

const us = time.Microsecond

// toldWitness passes on what the test says has happened.
type toldWitness struct{ account host.Account }

func (w *toldWitness) Awake(time.Duration) host.Account {
	account := w.account
	w.account = host.Account{}
	return account
}

func (w *toldWitness) Woke(overdue time.Duration) (time.Duration, host.Account) {
	return overdue, w.Awake(0)
}

func (*toldWitness) Sleep() {}
func (*toldWitness) Close() {}

func TestOverrunsNameWhatMadeTheLoopLate(t *testing.T) {
	work := host.Account{Compute: 300 * us}
	heavy := host.Account{Compute: 1100 * us, Contention: 400 * us}
	for name, c := range map[string]struct {
		passes []host.Account
		want   wire.Cause
	}{
		"in time":             {[]host.Account{work}, wire.NoCause},
		"one heavy slot":      {[]host.Account{work, {Compute: 1800 * us, Host: 100 * us}}, wire.CauseCompute},
		"a crowded core":      {[]host.Account{{Compute: 800 * us, Contention: 400 * us}}, wire.CauseContention},
		"catching up":         {[]host.Account{{Host: 4000 * us}, work, work, work}, wire.CauseHost},
		"caught up":           {[]host.Account{{Host: 1500 * us}, work, {Compute: 1200 * us}}, wire.CauseCompute},
		"heavy now and then":  {[]host.Account{heavy, heavy, work, heavy}, wire.CauseContention},
		"heavy in every slot": {[]host.Account{heavy, heavy, heavy}, wire.CauseCompute},
	} {
		var clock timing.Virtual
		var witness toldWitness
		var overran wire.Cause
		late := newLateness(&clock, &witness)
		for slot, pass := range c.passes {
			witness.account = pass
			clock.SleepUntil(clock.Now().Add(pass.Compute + pass.Contention + pass.Host))
			late.stalled()
			due := timing.Grid(1000 * us).End(timing.Slot(slot))
			overran = late.beforeWait(due)
			clock.SleepUntil(due)
			late.afterWait()
		}
		if overran != c.want {
			t.Errorf("%s: the overrun's cause is %q, want %q", name, overran, c.want)
		}
	}
}

func TestLateWakeUpIsExplainedOnlyByEvidence(t *testing.T) {
	for want, account := range map[wire.Cause]host.Account{
		wire.CauseHost:        {Host: 3000 * us},
		wire.CauseContention:  {Contention: 2000 * us, Host: 1000 * us},
		wire.CauseUnexplained: {Host: 1000 * us},
	} {
		var clock timing.Virtual
		var witness toldWitness
		late := newLateness(&clock, &witness)
		late.beforeWait(0)
		witness.account = account
		clock.SleepUntil(timing.Instant(3000 * us))
		late.afterWait()
		var none skipRun
		if late.cause() != want || late.headerCause(&none) != want || late.lastWord(&none, 1000*us) != want {
			t.Errorf("%+v gives %v, want %q", account, late.behind, want)
		}
	}
}
