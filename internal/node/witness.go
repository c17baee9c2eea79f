package node

import (
	"time"

	"cranemu/internal/sys/host"
)

// NewWitness returns the witness for a slot loop. It must be called on the loop's thread.
func NewWitness(pace Pace, thread *host.Thread) Witness {
	wall, isReal := pace.(*RealPace)
	if !isReal {
		return &virtualWitness{pace: pace, worked: pace.Worked()}
	}
	return &realWitness{Witness: thread.Witness(), scale: float64(wall.Wall(time.Second)) / float64(time.Second)}
}

// virtualWitness knows only the stated work. No host can delay a virtual clock.
type virtualWitness struct {
	pace   Pace
	worked time.Duration
}

func (w *virtualWitness) Awake(time.Duration) host.Account {
	before := w.worked
	w.worked = w.pace.Worked()
	return host.Account{Compute: w.worked - before}
}

func (*virtualWitness) Woke(overdue time.Duration) (time.Duration, host.Account) {
	return overdue, host.Account{}
}

func (*virtualWitness) Sleep() {}
func (*virtualWitness) Close() {}

// realWitness converts between emulated time and the host's.
type realWitness struct {
	*host.Witness
	scale float64
}

func (w *realWitness) Awake(excused time.Duration) host.Account {
	return w.emulatedAccount(w.Witness.Awake(w.wall(excused)))
}

func (w *realWitness) Woke(overdue time.Duration) (time.Duration, host.Account) {
	late, account := w.Witness.Woke(w.wall(overdue))
	return w.emulated(late), w.emulatedAccount(account)
}

func (w *realWitness) wall(d time.Duration) time.Duration { return time.Duration(float64(d) * w.scale) }

func (w *realWitness) emulated(d time.Duration) time.Duration {
	return time.Duration(float64(d) / w.scale)
}

func (w *realWitness) emulatedAccount(a host.Account) host.Account {
	return host.Account{Compute: w.emulated(a.Compute), Contention: w.emulated(a.Contention), Host: w.emulated(a.Host)}
}
