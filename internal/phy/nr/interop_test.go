//go:build interop

package nr

import (
	"bytes"
	"crypto/subtle"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/test/interop"
	"cranemu/timing"
)

const tolerance = 1e-6

func fromPairs(pairs [][2]float32) (values []complex64) {
	for _, pair := range pairs {
		values = append(values, complex(pair[0], pair[1]))
	}
	return values
}

func mustMatch(t *testing.T, got, want []complex64, within float64) {
	t.Helper()
	if len(got) != len(want) || len(want) == 0 {
		t.Fatalf("%d values, want %d", len(got), len(want))
	}
	for i := range want {
		if !(cmplx.Abs(complex128(got[i]-want[i])) <= within) {
			t.Fatalf("value %d is %v, want %v", i, got[i], want[i])
		}
	}
}

func mustMatchBits(t *testing.T, got []byte, want interop.Bits) {
	t.Helper()
	for i := range want.N {
		if bitAt(got, i) != bitAt(want.Data, i) {
			t.Fatalf("bit %d of %d is wrong", i, want.N)
		}
	}
}

func TestInteropGold(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		Init uint32 `json:"c_init"`
		Bits interop.Bits
	}](t, "gold") {
		got := make([]byte, len(v.Bits.Data))
		Gold(got, v.Init)
		mustMatchBits(t, got, v.Bits)
	}
}

type identities struct {
	RNTI   int `json:"n_rnti"`
	CellID int `json:"n_id"`
	DMRSID int `json:"dmrs_id"`
	SCID   int `json:"n_scid"`
}

func (v identities) scrambled(coded []byte) []byte {
	sequence := Scrambling(v.RNTI, v.CellID, 8*len(coded))
	subtle.XORBytes(sequence, sequence, coded)
	return sequence
}

func (v identities) config(prbs, users int, d DMRS) Config {
	d.HasID, d.ID, d.SCID = true, v.DMRSID, v.SCID
	c := testConfig(prbs, users)
	c.RNTI, c.CellID, c.DMRS, c.Symbols = v.RNTI, v.CellID, d, SlotSymbols
	return c
}

func TestInteropScrambling(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		identities
		Coded, Scrambled interop.Bits
	}](t, "transport_block") {
		mustMatchBits(t, v.scrambled(v.Coded.Data), v.Scrambled)
	}
}

func TestInteropModulation(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		Qm      int
		Bits    interop.Bits
		Symbols [][2]float32
	}](t, "modulation") {
		got := make([]complex64, v.Bits.N/v.Qm)
		kernel.Modulate(got, v.Bits.Data, v.Qm/2)
		mustMatch(t, got, fromPairs(v.Symbols), tolerance)
	}
}

// Soft bits are whole numbers, so each must be the nearest to its ratio: at the decoder's scale, at one that
// clips none, and at a fine one.
func TestInteropSoftDemap(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		Qm       int
		Noise    float32 `json:"noise_variance"`
		Received [][2]float32
		LLR      []float64
	}](t, "soft_demap") {
		n, miss := len(v.Received), v.Noise/(1+v.Noise)
		estimates, symbols := dense(fromPairs(v.Received), 1, n), kernel.NewMatrix(1, n)
		for i, y := range estimates.Data {
			estimates.Data[i] = scaled(1-miss, y)
		}
		for _, d := range []kernel.Demapper{
			{Scale: ulsch.StepsPerLLR, Limit: ulsch.MaxSoft}, {Scale: 1, Limit: 127}, {Scale: 32, Limit: 127},
		} {
			soft := make([]int8, n*v.Qm)
			d.BitsPerAxis = v.Qm / 2
			d.Demap(soft, &symbols, &estimates, slices.Repeat([]complex64{complex(miss, 0)}, n))
			mustMatch(t, symbols.Row(0), fromPairs(v.Received), tolerance)
			for i, got := range soft {
				want := max(-float64(d.Limit), min(float64(d.Limit), v.LLR[i]*float64(d.Scale)))
				if math.Abs(float64(got)-want) > 0.501 {
					t.Fatalf("%+v: soft bit %d is %d, want %g", d, i, got, want)
				}
			}
		}
	}
}

func TestInteropPUSCHGrid(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		identities
		File             string
		Payload          interop.Bits
		Slot             timing.Slot
		PRBs, Layers, Qm int
		Ports            []int
		Rate             float64 `json:"rate_x1024"`
		Type             int     `json:"dmrs_type"`
		Length           int     `json:"dmrs_length"`
		Additional       int     `json:"dmrs_additional_position"`
		Groups           int     `json:"cdm_groups_without_data"`
	}](t, "pusch_grid") {
		t.Run(v.File, func(t *testing.T) {
			dmrs := DMRS{Type: v.Type, Length: v.Length, Additional: v.Additional, Groups: v.Groups}
			c := v.config(v.PRBs, v.Layers, dmrs)
			mcs, tx := ulsch.MCS{Qm: v.Qm, Rate: ulsch.RateX1024(v.Rate)}, must(NewTransmitter(c))
			want, _ := interop.NRArray(t, v.File, "grid")
			got := dense(make([]complex64, len(want)), v.Layers, c.SlotElements())
			if v.Layers == 1 {
				if err := tx.Transmit(got.Row(0), 0, v.Slot, mcs, 0, v.Payload.Data); err != nil {
					t.Fatal(err)
				}
				mustMatch(t, got.Data, want, tolerance)
				mustReceive(t, c, dense(want, 1, len(want)), v.Slot, mcs, v.Payload.Data)
				return
			}
			// A user has one layer, so the layers of one codeword are dealt out to as many users.
			symbols := make([]complex64, v.Layers*c.DataElements())
			coded := make([]byte, len(symbols)*v.Qm/8)
			coding := must(ulsch.NewCoding(v.Payload.N, mcs, v.Layers, 8*len(coded)))
			ulsch.NewEncoder().Encode(coded, v.Payload.Data, coding, 0)
			kernel.Modulate(symbols, v.scrambled(coded), v.Qm/2)
			for layer, port := range v.Ports {
				data := make([]complex64, c.DataElements())
				kernel.Pick(data, symbols[layer:], 1, v.Layers)
				tx.Map(got.Row(layer), port, v.Slot, data)
			}
			mustMatch(t, got.Data, want, tolerance)
		})
	}
}

func mustReceive(t *testing.T, c Config, grid kernel.Matrix, slot timing.Slot, mcs ulsch.MCS, payload []byte) {
	t.Helper()
	receiver := must(NewReceiver(c, []int{1}))
	in := Input{Slot: slot, Streams: grid, Groups: []Group{{Streams: 1}}, Qm: []int{mcs.Qm}}
	if err := receiver.Estimate(in); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, c.PayloadBits(mcs)/8)
	result := ulsch.NewDecoder().Decode(got, receiver.Equalize()[0].Soft, must(c.Coding(mcs)), 0, &ulsch.SoftBuffer{})
	if !result.OK || !bytes.Equal(got, payload) {
		t.Error("the receiver does not recover the payload")
	}
}

// dmrsOf returns a port's own elements of one symbol, at the given amplitude, and their columns.
func dmrsOf(c Config, port int, slot timing.Slot, symbol int, amplitude float64) (values []complex64, columns []int) {
	row := make([]complex64, c.SlotElements())
	must(NewTransmitter(c)).Map(row, port, slot, make([]complex64, c.DataElements()))
	for at := symbol * c.Subcarriers(); at < (symbol+1)*c.Subcarriers(); at++ {
		if row[at] != 0 {
			values = append(values, scaled(float32(amplitude/c.DMRS.amplitude()), row[at]))
			columns = append(columns, at)
		}
	}
	return values, columns
}

func TestInteropDMRSType2(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		identities
		PRBs, Port int
		Slot       timing.Slot
		Symbols    []int
		Values     [][][2]float32
	}](t, "dmrs_type2") {
		for i, symbol := range v.Symbols {
			got, _ := dmrsOf(v.config(v.PRBs, MaxUsers, LeastDMRS(MaxUsers)), v.Port, v.Slot, symbol, 1)
			mustMatch(t, got, fromPairs(v.Values[i]), tolerance)
		}
	}
}

func TestInteropDMRSOffset(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		identities
		File       string
		Amplitude  float64
		PRBs       int
		FirstPRB   int `json:"first_prb"`
		Additional int `json:"dmrs_additional_position"`
	}](t, "dmrs_offset") {
		grid, shape := interop.NRArray(t, v.File, "grid")
		c := v.config(v.PRBs, int(shape[0]), DMRS{Type: 1, Length: 1, Additional: v.Additional, Groups: 2})
		c.FirstPRB = v.FirstPRB
		slots := int(shape[1])
		for row := range c.Users * slots {
			for _, symbol := range c.DMRS.Symbols() {
				got, columns := dmrsOf(c, row/slots, timing.Slot(row%slots), symbol, v.Amplitude)
				var want []complex64
				for _, at := range columns {
					want = append(want, grid[row*c.SlotElements()+at])
				}
				mustMatch(t, got, want, tolerance)
			}
		}
	}
}

func TestInteropOFDM(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		File      string
		FFT       int
		Kilohertz Spacing `json:"scs_khz"`
		CarrierHz float64 `json:"carrier_hz"`
	}](t, "ofdm") {
		grid, shape := interop.NRArray(t, v.File, "grid")
		waveform, _ := interop.NRArray(t, v.File, "waveform")
		// The vectors scale the inverse FFT by 1/N, and OFDM by 1/sqrt(N).
		for i, sample := range waveform {
			waveform[i] = scaled(float32(math.Sqrt(float64(v.FFT))), sample)
		}
		prbs := int(shape[1]) / PRBSubcarriers
		o := must(NewOFDM(OFDMConfig{Spacing: v.Kilohertz * 1000, PRBs: prbs, FFT: v.FFT, CarrierHz: v.CarrierHz}))
		gotGrid, gotWaveform := make([]complex64, len(grid)), make([]complex64, len(waveform))
		for slot, element, sample := timing.Slot(0), 0, 0; element < len(grid); slot++ {
			o.Modulate(gotWaveform[sample:], grid[element:], slot)
			o.Demodulate(gotGrid[element:], waveform[sample:], slot)
			element += SlotSymbols * prbs * PRBSubcarriers
			sample += o.SlotSamples(slot)
		}
		for _, pair := range [][2][]complex64{{gotWaveform, waveform}, {gotGrid, grid}} {
			_, peak := kernel.Level(pair[1])
			mustMatch(t, pair[0], pair[1], 1e-5*float64(peak))
		}
	}
}
