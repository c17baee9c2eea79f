package nr

import (
	"bytes"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func decibels(ratio float64) float64 { return 10 * math.Log10(ratio) }
func ratio(decibels float64) float64 { return math.Pow(10, decibels/10) }

func testConfig(prbs, users int) Config {
	return Config{
		PRBs: prbs, Spacing: Spacing30, Users: users, CellID: 1, RNTI: 1,
		DMRS: LeastDMRS(users), Symbols: 13, Subband: 4,
	}
}

// topMCS is 256-QAM at a rate of 948/1024.
var topMCS = ulsch.QAM256.MCS(27)

type tap struct{ nanoseconds, decibels float64 }

// The profiles of TS 38.104 tables G.2.1.1-2 to -4.
var (
	tdla30 = []tap{
		{0, -15.5}, {10, 0}, {15, -5.1}, {20, -5.1}, {25, -9.6}, {50, -8.2},
		{65, -13.1}, {75, -11.5}, {105, -11}, {135, -16.2}, {150, -16.6}, {290, -26.2},
	}
	tdlb100 = []tap{
		{0, 0}, {10, -2.2}, {20, -0.6}, {30, -0.6}, {35, -0.3}, {45, -1.2},
		{55, -5.9}, {120, -2.2}, {170, -0.8}, {245, -6.3}, {330, -7.5}, {480, -7.1},
	}
	tdlc300 = []tap{
		{0, -6.9}, {65, 0}, {70, -7.7}, {190, -2.5}, {195, -2.4}, {200, -9.9},
		{240, -8}, {325, -6.6}, {520, -7.1}, {1045, -13}, {1510, -14.2}, {2595, -16},
	}
)

// stretched returns a profile with its delays multiplied and then shifted.
func stretched(taps []tap, factor, nanoseconds float64) (out []tap) {
	for _, t := range taps {
		out = append(out, tap{t.nanoseconds*factor + nanoseconds, t.decibels})
	}
	return out
}

// cell is a test bench: users, Rayleigh channels that are drawn afresh for each slot, and RRHs with noise of power 1.
type cell struct {
	Config
	taps         []tap
	doppler      float64
	snr          []float64 // of each user at an antenna, in dB
	streams      []int     // of each group
	filtered     bool      // each group has a random filter in each sub-band
	alike        float64   // if not 0, a filter's last row is the sum of the first two but for this share
	quantization float64   // noise as a share of each stream's power
	mcs          ulsch.MCS

	random      *rand.Rand
	transmitter *Transmitter
	receiver    *Receiver
	payloads    [][]byte
	data        [][]complex64
	sent        kernel.Matrix
	channels    []kernel.Matrix // for each user, laid out as the streams
	in          Input
}

func (c cell) start() *cell {
	c.random = rand.New(rand.NewPCG(1, 2))
	c.transmitter = must(NewTransmitter(c.Config))
	c.receiver = must(NewReceiver(c.Config, c.streams))
	c.sent = kernel.NewMatrix(c.Users, c.SlotElements())
	rows := 0
	for _, n := range c.streams {
		rows += n
		c.in.Groups = append(c.in.Groups, Group{Streams: n, Stepless: !c.filtered})
	}
	c.in.Streams = kernel.NewMatrix(rows, c.SlotElements())
	for range c.Users {
		c.in.Qm = append(c.in.Qm, c.mcs.Qm)
		c.payloads = append(c.payloads, make([]byte, c.PayloadBits(c.mcs)/8))
		c.data = append(c.data, make([]complex64, c.DataElements()))
		c.channels = append(c.channels, kernel.NewMatrix(rows, c.SlotElements()))
	}
	return &c
}

// spreadSNR returns SNRs from low to high, with neighbouring ports at the two ends.
func spreadSNR(users int, low, high float64) (snr []float64) {
	for user := range users {
		step := (high - low) * float64(user/2) / float64(2*users)
		snr = append(snr, []float64{low + step, high - step}[user%2])
	}
	return snr
}

func (c *cell) gaussian() complex128 {
	return complex(c.random.NormFloat64(), c.random.NormFloat64()) * math.Sqrt2 / 2
}

func (c *cell) newPayloads() {
	for _, payload := range c.payloads {
		for i := range payload {
			payload[i] = byte(c.random.Uint32())
		}
	}
}

// next makes a slot of new payloads.
func (c *cell) next() {
	c.newPayloads()
	c.send(0)
}

// send makes the next slot, with a redundancy version of the present payloads.
func (c *cell) send(rv ulsch.RV) {
	c.in.Slot += timing.Slot(1)
	streams := c.in.Streams
	kernel.Noise(streams.Data, kernel.Key(c.random.Uint64()))
	for user, channel := range c.channels {
		if c.in.Qm[user] == 0 {
			c.transmitter.Idle(c.sent.Row(user), user)
		} else {
			copy(c.data[user], must(c.transmitter.Data(user, c.mcs, rv, c.payloads[user])))
			c.transmitter.Map(c.sent.Row(user), user, c.in.Slot, c.data[user])
		}
		c.drawChannel(channel, ratio(c.snr[user]))
		for row := range streams.Rows {
			y, h := streams.Row(row), channel.Row(row)
			for i, x := range c.sent.Row(user) {
				y[i] += h[i] * x
			}
		}
	}
	first := 0
	for i, n := range c.streams {
		if c.filtered {
			c.filter(&c.in.Groups[i], first)
		}
		if c.quantization > 0 {
			c.quantize(&c.in.Groups[i], first)
		}
		first += n
	}
}

func (c *cell) drawChannel(channel kernel.Matrix, power float64) {
	const sinusoids = 4
	var total float64
	responses := kernel.NewMatrix(len(c.taps), c.Subcarriers())
	for i, t := range c.taps {
		total += ratio(t.decibels)
		phasor, step := complex(1, 0), cmplx.Rect(1, -2*math.Pi*float64(c.Spacing)*t.nanoseconds*1e-9)
		for k := range responses.Cols {
			responses.Row(i)[k] = complex64(phasor)
			phasor *= step
		}
	}
	symbolTime := c.Spacing.SlotLength().Seconds() / SlotSymbols
	gains := kernel.NewMatrix(SlotSymbols, len(c.taps))
	for row := range channel.Rows {
		clear(gains.Data)
		for i, t := range c.taps {
			for range sinusoids {
				gain := c.gaussian() * complex(math.Sqrt(power*ratio(t.decibels)/total/sinusoids), 0)
				step := cmplx.Rect(1, 2*math.Pi*c.doppler*math.Cos(2*math.Pi*c.random.Float64())*symbolTime)
				for symbol := range SlotSymbols {
					gains.Row(symbol)[i] += complex64(gain)
					gain *= step
				}
			}
		}
		kernel.Mul(dense(channel.Row(row), SlotSymbols, c.Subcarriers()), gains, responses)
	}
}

// filter passes a group's streams and channels through a random matrix for each sub-band.
func (c *cell) filter(g *Group, firstRow int) {
	n := g.Streams
	g.Shape = nil
	for subband := range c.Subbands() {
		f := cmat.New(n, n)
		for i := range f.Data {
			f.Data[i] = complex128(complex64(c.gaussian()))
		}
		if c.alike > 0 {
			for j, v := range f.Row(n - 1) {
				f.Set(n-1, j, f.At(0, j)+f.At(1, j)+cmat.Times(c.alike, v))
			}
		}
		g.Shape = append(g.Shape, cmat.Mul(cmat.New(n, n), f, cmat.Adjoint(cmat.New(n, n), f)))
		first, count := c.SubbandPRBs(subband)
		weights, out := kernel.NewMatrix(n, n), kernel.NewMatrix(n, count*PRBSubcarriers)
		narrow(weights, f)
		for _, m := range append([]kernel.Matrix{c.in.Streams}, c.channels...) {
			for symbol := range SlotSymbols {
				block := m.View(firstRow, symbol*c.Subcarriers()+first*PRBSubcarriers, n, out.Cols)
				kernel.Mul(out, weights, block)
				for i := range n {
					copy(block.Row(i), out.Row(i))
				}
			}
		}
	}
}

func (c *cell) quantize(g *Group, firstRow int) {
	powers := make([]float64, g.Streams)
	for stream := range powers {
		row := c.in.Streams.Row(firstRow + stream)
		energy, _ := kernel.Level(row)
		powers[stream] = c.quantization * float64(energy) / float64(len(row))
		for i := range row {
			row[i] += complex64(cmat.Times(math.Sqrt(powers[stream]), c.gaussian()))
		}
	}
	g.Quantization = nil
	for range c.Subbands() {
		g.Quantization = append(g.Quantization, powers)
	}
}

func (c *cell) receive(t testing.TB) []Output {
	t.Helper()
	if err := c.receiver.Estimate(c.in); err != nil {
		t.Fatal(err)
	}
	return c.receiver.Equalize()
}

func (c *cell) decodes(user int, out Output, rv ulsch.RV, buffer *ulsch.SoftBuffer) bool {
	payload := make([]byte, len(c.payloads[user]))
	result := ulsch.NewDecoder().Decode(payload, out.Soft, must(c.Coding(c.mcs)), rv, buffer)
	return result.OK && bytes.Equal(payload, c.payloads[user])
}

// erase marks samples as lost, and makes NaN of them.
func (c *cell) erase(stream, firstSymbol, symbols, firstPRB, prbs int) {
	if c.in.Erased == nil {
		c.in.Erased = NewErasures(c.in.Streams.Rows, c.PRBs)
	}
	c.in.Erased.Erase(stream, firstSymbol, symbols, firstPRB, prbs)
	lost := dense(c.in.Streams.Row(stream), SlotSymbols, c.Subcarriers())
	lost = lost.View(firstSymbol, firstPRB*PRBSubcarriers, symbols, prbs*PRBSubcarriers)
	for i := range lost.Rows {
		for k := range lost.Cols {
			lost.Row(i)[k] = complex64(cmplx.NaN())
		}
	}
}

// randomCell has any valid settings on a narrow carrier, and an easy channel.
func randomCell(seed uint64) *cell {
	pick := rand.New(rand.NewPCG(seed, 0)).IntN
	for {
		config := Config{
			PRBs: 1 + pick(11), FirstPRB: pick(3), Spacing: Spacing15 << pick(3), Users: 1 + pick(MaxUsers),
			CellID: pick(1024), RNTI: pick(60000), Symbols: 13 + pick(2), Subband: 1 + pick(12),
			DMRS: DMRS{Type: 1 + pick(2), Length: 1 + pick(2), Additional: pick(4), Groups: 1 + pick(3)},
		}
		if config.Check() == nil {
			return cell{
				Config: config, taps: tdla30, doppler: 5, snr: spreadSNR(config.Users, 30, 35),
				streams: []int{config.Users + 1, 1 + pick(3)}, filtered: pick(2) == 0, quantization: 1e-5,
				mcs: ulsch.QAM256.MCS(pick(22)),
			}.start()
		}
	}
}
