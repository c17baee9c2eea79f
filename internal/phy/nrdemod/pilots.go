package nrdemod

import (
	"math"
	"math/cmplx"
	"slices"

	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/timing"
)

// differenceOrder is that of the filter across subcarriers that takes the channel away and leaves the noise.
const differenceOrder = 6

// pilots measures each user's channel at the DM-RS: one value for each pair of pilots, position and chain.
type pilots struct {
	symbols []int
	// length is the symbols at one position, and period the subcarriers from one pair to the next.
	length, period int
	// conjugates holds for each slot of the frame and user the DM-RS symbols' conjugates, scaled to keep energy.
	conjugates [][]kernel.Matrix
	// pairs holds each user's two subcarriers within a period.
	pairs [][2]int

	// received is the DM-RS symbols of each chain in turn.
	received kernel.Matrix
	// channels holds for each user a row for each chain at each position in turn. before is the slot before's.
	channels, before []kernel.Matrix
	chains           int

	difference kernel.Matrix
	work       []complex64
}

func newPilots(c Config, transmitter *nr.Transmitter) *pilots {
	signal := c.Signal
	width := signal.Subcarriers()
	p := &pilots{symbols: signal.DMRS.Symbols(), length: signal.DMRS.Length, period: 2 * signal.DMRS.AllGroups(), chains: c.Chains}
	row, noData := make([]complex64, signal.SlotElements()), make([]complex64, signal.DataElements())
	for slot := range timing.Slot(signal.Spacing.SlotsPerFrame()) {
		var users []kernel.Matrix
		for user := range signal.Users {
			transmitter.Map(row, user, slot, noData)
			users = append(users, p.conjugatesOf(kernel.Dense(nr.SlotSymbols, width, row)))
		}
		p.conjugates = append(p.conjugates, users)
	}
	for _, conjugates := range p.conjugates[0] {
		isPilot := func(v complex64) bool { return v != 0 }
		first := slices.IndexFunc(conjugates.Row(0), isPilot)
		p.pairs = append(p.pairs, [2]int{first, first + 1 + slices.IndexFunc(conjugates.Row(0)[first+1:], isPilot)})
		p.channels = append(p.channels, kernel.NewMatrix(p.positions()*c.Chains, width/p.period))
		p.before = append(p.before, kernel.NewMatrix(p.positions()*c.Chains, width/p.period))
	}
	p.received, p.work = kernel.NewMatrix(c.Chains*len(p.symbols), width), baseband.Buffer(width)
	p.difference = differenceFilter(min(differenceOrder, width/p.period-1))
	return p
}

func (p *pilots) conjugatesOf(slot kernel.Matrix) kernel.Matrix {
	conjugates := kernel.NewMatrix(len(p.symbols), slot.Cols)
	for nth, symbol := range p.symbols {
		for k, v := range slot.Row(symbol) {
			if v != 0 {
				conjugates.Row(nth)[k] = complex64(cmplx.Rect(1/math.Sqrt(float64(2*p.length)), -cmplx.Phase(complex128(v))))
			}
		}
	}
	return conjugates
}

// differenceFilter returns the binomial coefficients with signs in turn, at unit energy.
func differenceFilter(order int) kernel.Matrix {
	filter := kernel.NewMatrix(1, order+1)
	taps := filter.Row(0)
	taps[0] = 1
	for i := range order {
		taps[i+1] = -taps[i] * complex(float32(order-i)/float32(i+1), 0)
	}
	energy, _ := kernel.Level(taps)
	baseband.Affine(taps, taps, float32(1/math.Sqrt(float64(energy))), 0)
	return filter
}

func (p *pilots) positions() int { return len(p.symbols) / p.length }

// despread sets the channels from what was received, in a slot with that place in the frame.
func (p *pilots) despread(position int) {
	for user, channels := range p.channels {
		first, second := p.pairs[user][0], p.pairs[user][1]
		for chain := range p.chains {
			for nth := range p.symbols {
				channel := channels.Row(nth/p.length*p.chains + chain)
				if nth%p.length == 0 {
					clear(channel)
				}
				baseband.Multiply(p.work, p.received.Row(chain*len(p.symbols)+nth), p.conjugates[position][user].Row(nth), 1)
				for i := range channel {
					channel[i] += p.work[i*p.period+first] + p.work[i*p.period+second]
				}
			}
		}
	}
}

// smoothness is how a user's channel agrees from one pair of pilots to the next.
type smoothness struct {
	// correlation has the energy that agrees as its size, and tells the delay by its angle.
	correlation complex128
	energy      float64
	// evidence is about 1 for anything but that DM-RS, even if the chains all hear the same. It is at most terms.
	evidence float64
	terms    int
	// weakest is the least evidence that one position gives alone.
	weakest float64
}

// smoothness measures a user on so many chains from the first.
func (p *pilots) smoothness(user, first, chains int) (s smoothness) {
	channels := p.channels[user]
	products := p.work[:channels.Cols-1]
	var spread float64
	s.weakest = math.Inf(1)
	for position := range p.positions() {
		clear(products)
		for chain := first; chain < first+chains; chain++ {
			row := channels.Row(position*p.chains + chain)
			energy, _ := kernel.Level(row)
			s.energy += float64(energy)
			for i, a := range row[:len(products)] {
				b := row[i+1]
				products[i] += complex(real(b)*real(a)+imag(b)*imag(a), imag(b)*real(a)-real(b)*imag(a))
			}
		}
		sum := complex128(baseband.Sum(products))
		energy, _ := kernel.Level(products)
		s.correlation += sum
		spread += float64(energy)
		s.weakest = min(s.weakest, cmat.Power(sum)/float64(energy))
	}
	s.evidence, s.terms = cmat.Power(s.correlation)/spread, p.positions()*len(products)
	return s
}

// exceeds tells whether the evidence passes a threshold, which a narrow allocation lowers.
func (s smoothness) exceeds(threshold float64) bool {
	return s.evidence > min(threshold, 0.6*float64(s.terms))
}

// at returns a user's channels at one position, chains x pairs.
func (p *pilots) at(channels kernel.Matrix, position int) kernel.Matrix {
	return channels.View(position*p.chains, 0, p.chains, channels.Cols)
}

// change compares a channel with an earlier one, in so many parts of the band. The angle of turn is by how much
// it has turned, and that of tilt by how much more in each part than in the one below. Their sizes are at most 1.
func change(later, earlier kernel.Matrix, parts int) (turn, tilt complex128) {
	width := later.Cols / parts
	var below complex128
	var energy, energyBelow, tiltEnergy float64
	for part := range parts {
		var sum complex128
		var partEnergy float64
		for chain := range later.Rows {
			a, b := later.Row(chain)[part*width:][:width], earlier.Row(chain)[part*width:][:width]
			energyA, _ := kernel.Level(a)
			energyB, _ := kernel.Level(b)
			sum += complex128(kernel.Correlate(a, b))
			partEnergy += float64(energyA+energyB) / 2
		}
		turn, energy = turn+sum, energy+partEnergy
		tilt, tiltEnergy = tilt+sum*cmplx.Conj(below), tiltEnergy+partEnergy*energyBelow
		below, energyBelow = sum, partEnergy
	}
	if !(tiltEnergy > 0) || !finite(tiltEnergy) {
		return 0, 0
	}
	return turn / complex(energy, 0), tilt / complex(tiltEnergy, 0)
}

// noise returns the variance of a chain's noise in a resource element.
func (p *pilots) noise(chain int) (variance float64) {
	for _, channels := range p.channels {
		rest := kernel.Dense(1, channels.Cols-p.difference.Cols+1, p.work)
		for position := range p.positions() {
			shifted := kernel.Matrix{Rows: p.difference.Cols, Cols: rest.Cols, Stride: 1, Data: channels.Row(position*p.chains + chain)}
			kernel.Mul(rest, p.difference, shifted)
			energy, _ := kernel.Level(rest.Data)
			variance += float64(energy) / float64(rest.Cols*p.positions()*len(p.channels))
		}
	}
	return variance
}
