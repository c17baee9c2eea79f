package receiver

import (
	"math"

	"cranemu/bbu/internal/harq"
	"cranemu/internal/node"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/phy/ulsch"
)

// NR is the PUSCH receiver. Its channel comes from the DM-RS in the streams.
type NR struct {
	signal   *pusch.Config
	pusch    *nr.Receiver
	decoder  *ulsch.Decoder
	noise    []*noiseModel
	losses   *lossMask
	input    nr.Input
	received []nr.Output
	payloads [][]byte
	output   Output
}

// NewNR returns a receiver for the cell. One that tracks follows each user's own oscillator.
func NewNR(cell *node.Cell, signal *pusch.Config, tracks bool) (*NR, error) {
	r := &NR{
		signal:  signal,
		decoder: ulsch.NewDecoder(),
		losses:  newLossMask(cell),
		input:   nr.Input{Groups: make([]nr.Group, cell.RRHs), Qm: make([]int, cell.Users)},
		output:  newOutput(cell.Users),
	}
	var streams []int
	for range cell.RRHs {
		streams = append(streams, cell.Streams)
		r.noise = append(r.noise, newNoiseModel(cell))
	}
	for range cell.Users {
		r.payloads = append(r.payloads, make([]byte, signal.PayloadBits(signal.TopMCS())/8))
	}
	r.output.Blocks = make([]harq.Result, cell.Users)
	r.output.Payloads = make([][]byte, cell.Users)
	newReceiver := nr.NewReceiver
	if tracks {
		newReceiver = nr.NewTrackingReceiver
	}
	var err error
	r.pusch, err = newReceiver(signal.Config, streams)
	return r, err
}

// Estimate implements Receiver.
func (r *NR) Estimate(in *Input) error {
	clear(r.input.Qm)
	for user, t := range in.Transmissions {
		if t.Sends {
			r.input.Qm[user] = t.Scheme.Qm
		}
	}
	r.losses.erasures.Reset()
	row := 0
	for rrh := range in.Sources {
		source := &in.Sources[rrh]
		r.input.Groups[rrh] = r.noise[rrh].describe(source)
		r.losses.add(source, row)
		row += r.input.Groups[rrh].Streams
	}
	r.input.Slot = in.Slot
	r.input.Streams = in.Samples()
	r.input.Erased = r.losses.erasures
	return r.pusch.Estimate(r.input)
}

// Combine implements Receiver.
func (r *NR) Combine(*Input) {
	r.received = r.pusch.Equalize()
	for user, received := range r.received {
		r.output.Symbols[user] = received.Symbols
		r.output.Rates[user] = math.Log2(1 + received.SINR)
	}
}

// Decode implements Receiver.
func (r *NR) Decode(in *Input) {
	clear(r.output.Blocks)
	for user, t := range in.Transmissions {
		if !t.Sends {
			continue
		}
		coding, err := r.signal.Coding(t.Scheme)
		if err != nil {
			continue // the scenario's check has tried every scheme
		}
		payload := r.payloads[user][:coding.PayloadBits()/8]
		result := r.decoder.Decode(payload, r.received[user].Soft, coding, ulsch.RV(t.RV), t.Buffer)
		r.output.Blocks[user] = harq.Result{OK: result.OK, SINR: r.received[user].SINR}
		r.output.Payloads[user] = payload
	}
}

// Output implements Receiver.
func (r *NR) Output() *Output { return &r.output }
