package score

import (
	"slices"
	"testing"

	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/receiver"
	"cranemu/fronthaul/wire"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/result/journal"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOnlyTheGrantedPayloadWithItsCRCIsCorrect(t *testing.T) {
	signal := must(scenario.Load("", []string{"air.waveform=nr", "air.bandwidth=5MHz", "cell.users=1"})).PUSCH()
	scheme := signal.Table.MCS(7)
	payloadOf := func(block uint32) []byte { return pusch.NewPayloads(signal).Block(0, block, scheme) }
	granted := harq.Transmission{Grant: wire.Grant{Sends: true, MCS: 7, RV: 2, Block: 5}, Scheme: scheme, Last: true}
	symbols := must(must(nr.NewTransmitter(signal.Config)).Data(0, scheme, 2, payloadOf(5)))
	decoded := func(ok bool, payload []byte) *receiver.Output {
		return &receiver.Output{
			Symbols: [][]complex64{symbols}, Rates: []float64{3},
			Blocks: []harq.Result{{OK: ok}}, Payloads: [][]byte{payload},
		}
	}
	flipped := slices.Clone(payloadOf(5))
	flipped[len(flipped)-1] ^= 1
	counted := func(passed, correct bool) journal.Block {
		bits := int32(8 * len(flipped))
		return journal.Block{Sent: true, Last: true, PassedCRC: passed, Correct: correct, MCS: 7, Bits: bits}
	}

	const awaySlot = 1
	scorer := must(NewNR(signal, func(_ int, slot timing.Slot) bool { return slot != awaySlot }))
	for name, c := range map[string]struct {
		slot   timing.Slot
		sent   harq.Transmission
		output *receiver.Output
		want   journal.Block
	}{
		"the payload":          {0, granted, decoded(true, payloadOf(5)), counted(true, true)},
		"a failed CRC":         {0, granted, decoded(false, payloadOf(5)), counted(false, false)},
		"its last bit wrong":   {0, granted, decoded(true, flipped), counted(true, false)},
		"the block before":     {0, granted, decoded(true, payloadOf(4)), counted(true, false)},
		"a slot that was lost": {0, granted, nil, counted(false, false)},
		"no grant":             {0, harq.Transmission{}, decoded(true, payloadOf(5)), journal.Block{}},
		"a user who has left":  {awaySlot, granted, decoded(true, payloadOf(5)), journal.Block{}},
	} {
		scores := make([]journal.Score, 1)
		scorer.Score(&receiver.Input{Slot: c.slot, Transmissions: []harq.Transmission{c.sent}}, c.output, scores)
		score := scores[0]
		heard := c.want.Sent && c.output != nil
		if score.Block != c.want || score.Decoded != heard || heard && (score.BitErrors != 0 || score.SINR < 1e6) {
			t.Errorf("%s: %+v, want %+v", name, score, c.want)
		}
	}
}
