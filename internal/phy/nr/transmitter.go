package nr

import (
	"crypto/subtle"
	"fmt"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

const maxBitsPerSymbol = 8

// PayloadBits returns the size of a transport block.
func (c Config) PayloadBits(mcs ulsch.MCS) int {
	return mcs.TransportBlockSize(c.PRBs, c.DataPerPRB(), 1)
}

// Coding returns the coding of a slot's transport block. It allocates only an error.
func (c Config) Coding(mcs ulsch.MCS) (ulsch.Coding, error) {
	return ulsch.NewCoding(c.PayloadBits(mcs), mcs, 1, c.DataElements()*mcs.Qm)
}

// Transmitter makes any user's slots, and does not allocate. It serves one goroutine.
type Transmitter struct {
	config      Config
	dataMap     dataMap
	dmrsSymbols []int
	dmrs        *dmrsSequence
	scrambling  [][]byte
	sounding    kernel.Matrix
	encoder     *ulsch.Encoder
	bits        []byte
	data        []complex64
}

// NewTransmitter returns a transmitter, or the error of Check.
func NewTransmitter(c Config) (*Transmitter, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	return &Transmitter{
		config:      c,
		dataMap:     newDataMap(c),
		dmrsSymbols: c.DMRS.Symbols(),
		dmrs:        newDMRSSequence(c),
		scrambling:  c.scramblingSequences(),
		sounding:    soundingSignals(c),
		encoder:     ulsch.NewEncoder(),
		bits:        make([]byte, c.DataElements()*maxBitsPerSymbol/8),
		data:        buffer(c.DataElements()),
	}, nil
}

// Transmit writes every element of a user's row: data of unit mean power, DM-RS and, with 13 PUSCH symbols,
// the sounding symbol. The payload has Config.PayloadBits bits.
func (t *Transmitter) Transmit(
	row []complex64, user int, slot timing.Slot, mcs ulsch.MCS, rv ulsch.RV, payload []byte,
) error {
	data, err := t.Data(user, mcs, rv, payload)
	if err != nil {
		return err
	}
	t.Map(row, user, slot, data)
	return nil
}

// Data returns the data symbols that carry a payload, in the order of Output.Symbols.
// They last until the next call of Data, Modulate or Transmit.
func (t *Transmitter) Data(user int, mcs ulsch.MCS, rv ulsch.RV, payload []byte) ([]complex64, error) {
	coding, err := t.config.Coding(mcs)
	if err != nil {
		return nil, err
	}
	if 8*len(payload) < coding.PayloadBits() {
		return nil, fmt.Errorf("the payload has %d bytes, but MCS %d needs %d",
			len(payload), mcs.Index, coding.PayloadBits()/8)
	}
	coded := t.bits[:(coding.CodedBits()+7)/8]
	t.encoder.Encode(coded, payload[:coding.PayloadBits()/8], coding, rv)
	return t.Modulate(user, mcs.Qm, coded), nil
}

// Modulate is the part of Data that follows the coding: it scrambles, and makes symbols of qm bits.
func (t *Transmitter) Modulate(user, qm int, coded []byte) []complex64 {
	size := (len(t.data)*qm + 7) / 8
	subtle.XORBytes(t.bits, coded[:size], t.scrambling[user])
	kernel.Modulate(t.data, t.bits, qm/2)
	return t.data
}

// Map is the part of Transmit that follows Data.
func (t *Transmitter) Map(row []complex64, user int, slot timing.Slot, data []complex64) {
	sequence, p := t.dmrs.of(slot), t.config.DMRS.port(user)
	for nth, l := range t.dmrsSymbols {
		symbol := t.dataMap.symbolOf(row, l)
		clear(symbol)
		t.config.DMRS.write(symbol, sequence.Row(nth), p, nth)
	}
	t.dataMap.spread(row, data[:len(t.data)])
	t.sound(row, user)
}

// Idle writes the row of a user who sends no PUSCH in this slot. It still sounds.
func (t *Transmitter) Idle(row []complex64, user int) {
	clear(row[:t.config.SlotElements()])
	t.sound(row, user)
}

func (t *Transmitter) sound(row []complex64, user int) {
	if t.config.Symbols == SoundingSymbol {
		copy(t.dataMap.symbolOf(row, SoundingSymbol), t.Sounding(user))
	}
}

// Sounding returns a user's sounding symbol, which is the same in every slot. It must not be changed.
func (t *Transmitter) Sounding(user int) []complex64 { return t.sounding.Row(user) }
