package tracefile

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"cranemu/internal/dsp/cmat"
)

const (
	// The sample is up to so many pairs of neighbouring slots at each of the first RRHs, and fewer of large ones.
	sampledPairs, sampledRRHs, sampledEntries = 16, 4, 1 << 18

	// Neighbours that are less alike than this are taken for unrelated.
	leastCorrelation = 0.5
	// Path loss spreads the users' powers by more than this, in dB, and fading does not so spread the antennas'.
	pathLossSpread = 5
)

// sample is what some snapshots show.
type sample struct {
	inTime, inFrequency correlation
	// These are the powers at the first RRH.
	antennas, users []float64
	heard           []bool // for each user, at any RRH
}

// examine looks for the signs that axes have the wrong names.
func (t *Trace) examine(survey *Survey) error {
	s := sample{
		antennas: make([]float64, t.Len(Antenna)), users: make([]float64, t.Len(User)),
		heard: make([]bool, t.Len(User)),
	}
	pair := t.newSnapshots(min(t.Len(Slot), 2))
	starts := t.Len(Slot) - pair.count + 1
	pairs := min(max(sampledEntries/t.snapshotEntries(), 1), sampledPairs, starts)
	r := t.newReader(Playback{Amplitude: 1 / math.Sqrt(survey.Peak)}, windowBytes)
	for r.RRH = 0; r.RRH < min(t.Len(RRH), sampledRRHs); r.RRH++ {
		for i := range pairs {
			pair.first = starts / pairs * i
			if err := r.read(&pair, 0, pieces); err != nil {
				return err
			}
			s.add(t, &pair, r.RRH == 0)
		}
	}
	survey.Skew = r.skew
	survey.Swapped = t.swapDoubt(&s)
	for _, doubt := range []string{t.ambiguity, t.timeDoubt(&s), t.frequencyDoubt(&s), t.silenceDoubt(&s)} {
		if doubt != "" {
			survey.Doubts = append(survey.Doubts, doubt)
		}
	}
	return nil
}

func (s *sample) add(t *Trace, pair *snapshots, firstRRH bool) {
	now, _ := pair.at(t, 0)
	next, _ := pair.at(t, pair.count-1)
	users, taps := t.Len(User), t.Taps()
	var inTime innerProduct
	for user := range users {
		var inFrequency innerProduct
		for antenna := range t.Len(Antenna) {
			first := (antenna*users + user) * taps
			for i := first; i < first+taps; i++ {
				inTime.add(now[i], next[i])
				if i > first {
					inFrequency.add(now[i-1], now[i])
				}
				s.heard[user] = s.heard[user] || now[i] != 0 || next[i] != 0
				if power := cmat.Power(complex128(now[i])); firstRRH {
					s.antennas[antenna] += power
					s.users[user] += power
				}
			}
		}
		s.inFrequency.add(inFrequency)
		// Each user's phase may turn by itself, so users are taken together only where one number says nothing.
		if inTime.terms > 1 {
			s.inTime.add(inTime)
			inTime = innerProduct{}
		}
	}
}

// innerProduct is that of two vectors, with their energies.
type innerProduct struct {
	sum                complex128
	left, right, terms float64
}

func (p *innerProduct) add(a, b complex64) {
	if a != 0 || b != 0 {
		p.sum += cmplx.Conj(complex128(a)) * complex128(b)
		p.left += cmat.Power(complex128(a))
		p.right += cmat.Power(complex128(b))
		p.terms++
	}
}

// correlation averages how alike pairs of vectors are.
type correlation struct{ squares, pairs float64 }

// add takes off the 1/n by which unrelated vectors of n elements are alike.
func (c *correlation) add(p innerProduct) {
	if p.terms > 1 && p.left > 0 && p.right > 0 {
		c.squares += (cmat.Power(p.sum)/p.left/p.right - 1/p.terms) / (1 - 1/p.terms)
		c.pairs++
	}
}

// mean is 1 where nothing is known.
func (c *correlation) mean() float64 {
	if c.pairs == 0 {
		return 1
	}
	return math.Sqrt(max(c.squares/c.pairs, 0))
}

func (t *Trace) timeDoubt(s *sample) string {
	if s.inTime.mean() >= leastCorrelation {
		return ""
	}
	doubt := fmt.Sprintf("neighbouring slots are uncorrelated (%.2f), so no plan fits its slot and the rates "+
		"will be far too low. ", s.inTime.mean())
	one := t.terms.with(Slot, term{picked, "0"})
	if t.terms.has(drop) {
		return doubt + "To hold one still, set " + one.setting()
	}
	return doubt + fmt.Sprintf("If they are unrelated drops, set %s: each seed then holds one still, and "+
		"`cranemu sweep --seeds %d` averages them. %q picks the first",
		t.swapped(Slot, drop).setting(), t.Len(Slot), one.String())
}

func (t *Trace) frequencyDoubt(s *sample) string {
	if t.HasPaths() || s.inFrequency.mean() >= leastCorrelation {
		return ""
	}
	return fmt.Sprintf("neighbouring frequencies are uncorrelated (%.2f), so the channel between them is made up. "+
		"Save closer points, or if they are paths set %s", s.inFrequency.mean(), t.swapped(frequency, path).setting())
}

// silenceDoubt needs the sample to have been the whole trace.
func (t *Trace) silenceDoubt(s *sample) string {
	var silent []int64
	for user, heard := range s.heard {
		if !heard {
			silent = append(silent, t.taken[User].at(int64(user)))
		}
	}
	if len(silent) == 0 || t.Len(Slot) > 2 || t.Len(RRH) > sampledRRHs || t.Drops() > 1 || !t.terms.has(User) {
		return ""
	}
	return fmt.Sprintf("%d of the users have a channel of 0, and so no rate; the first is at index %d. "+
		"A list such as user[3,17,40] in channel.axes takes others", len(silent), silent[0])
}

func (t *Trace) swapDoubt(s *sample) string {
	const fewestUsers = 3 // with fewer, fading alone spreads the antennas' powers
	antennas, users := spread(s.antennas), spread(s.users)
	var sign string
	switch {
	case t.Len(User) >= fewestUsers && antennas > pathLossSpread && antennas > 2*users:
		sign = fmt.Sprintf("has powers that differ by %.0f dB between antennas and by %.0f dB between users",
			antennas, users)
	case t.Len(User) > t.Len(Antenna)*t.Len(RRH) && !(users > pathLossSpread && users > 2*antennas):
		sign = fmt.Sprintf("has %d users for %d antennas", t.Len(User), t.Len(Antenna)*t.Len(RRH))
	default:
		return ""
	}
	return fmt.Sprintf("%s, %s. The axes are probably swapped: try %s",
		t.Reading(), sign, t.swapped(Antenna, User).setting())
}

// spread returns the standard deviation in dB of the powers that are not 0.
func spread(powers []float64) float64 {
	var levels []float64
	for _, power := range powers {
		if power > 0 {
			levels = append(levels, 10*math.Log10(power))
		}
	}
	if len(levels) < 2 {
		return 0
	}
	return stat.StdDev(levels, nil)
}
