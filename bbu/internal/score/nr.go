package score

import (
	"bytes"

	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/receiver"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// NR scores transport blocks, and the symbols that carried them.
type NR struct {
	signal      *pusch.Config
	active      func(user int, slot timing.Slot) bool
	payloads    *pusch.Payloads
	transmitter *nr.Transmitter
}

// NewNR returns a scorer for a signal. active says who is in the cell during a slot.
func NewNR(signal *pusch.Config, active func(user int, slot timing.Slot) bool) (*NR, error) {
	transmitter, err := nr.NewTransmitter(signal.Config)
	return &NR{signal: signal, active: active, payloads: pusch.NewPayloads(signal), transmitter: transmitter}, err
}

// Score implements Scorer.
func (n *NR) Score(in *receiver.Input, output *receiver.Output, scores []journal.Score) {
	for user, t := range in.Transmissions {
		if !t.Sends || !n.active(user, in.Slot) {
			continue
		}
		if output != nil {
			scores[user] = n.compare(user, t, output)
		}
		block := &scores[user].Block
		block.Sent = true
		block.First, block.Last = t.First, t.Last
		block.MCS = t.MCS
		block.Bits = int32(n.signal.PayloadBits(t.Scheme))
	}
}

func (n *NR) compare(user int, t harq.Transmission, output *receiver.Output) journal.Score {
	payload := n.payloads.Block(user, t.Block, t.Scheme)
	sent, err := n.transmitter.Data(user, t.Scheme, ulsch.RV(t.RV), payload)
	if err != nil {
		return journal.Score{}
	}
	got := output.Symbols[user]
	score := compareSymbols(got, sent)
	score.ModelRate = float32(output.Rates[user])
	score.Bits = int32(len(sent) * t.Scheme.Qm)
	score.BitErrors = int32(kernel.BitErrors(got, sent, t.Scheme.Qm/2))
	score.Block.PassedCRC = output.Blocks[user].OK
	score.Block.Correct = score.Block.PassedCRC && bytes.Equal(output.Payloads[user], payload)
	return score
}
