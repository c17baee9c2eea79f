package wire

import (
	"math"

	"cranemu/adc"
	"cranemu/fronthaul"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/oran"
	"cranemu/internal/dsp/kernel"
	"cranemu/timing"
)

// Burst collects the packets that one end of a link sends together, and numbers them.
type Burst struct {
	// Packets are whole eCPRI messages. They hold until Reset.
	Packets [][]byte
	// Counted is what each packet takes of the capacity.
	Counted []fronthaul.Bits

	framing    fronthaul.Framing
	maxMessage int
	arena      []byte
	start      int // of the packet being written

	rrh        int
	flow       uint32
	sequence   uint32
	perStream  [256]uint8 // O-RAN's sequences
	sampleBits fronthaul.Bits
	open       bool // whether the packet being written takes more sections
	// selfNumbered means that O-RAN messages come with their sequence ids.
	selfNumbered bool
}

// BurstConfig describes one direction of an RRH's link.
type BurstConfig struct {
	Framing  fronthaul.Framing
	RRH      int
	Downlink bool
	// Packets is the most that a burst holds.
	Packets int
}

// NewBurst returns an empty burst.
func NewBurst(c BurstConfig) *Burst {
	b := &Burst{
		Packets:    make([][]byte, 0, c.Packets),
		Counted:    make([]fronthaul.Bits, 0, c.Packets),
		framing:    c.Framing,
		maxMessage: c.Framing.MaxMessage(),
		arena:      make([]byte, 0, c.Packets*c.Framing.MaxMessage()),
		rrh:        c.RRH,
		flow:       flowMark<<24 | uint32(c.RRH),
	}
	if c.Downlink {
		b.flow |= 1 << 16
	}
	return b
}

// Reset empties the burst. Numbering goes on.
func (b *Burst) Reset() {
	b.Packets, b.Counted = b.Packets[:0], b.Counted[:0]
	b.arena = b.arena[:0]
	b.start = 0
}

// Total returns what the burst takes of the capacity.
func (b *Burst) Total() (total fronthaul.Bits) {
	for _, bits := range b.Counted {
		total += bits
	}
	return total
}

// Number gives the packets their sequence numbers. It comes last, so that a burst that is
// not sent leaves no gap.
func (b *Burst) Number() {
	for _, packet := range b.Packets {
		payload := packet[ecpri.HeaderSize:]
		switch ecpri.Type(packet[1]) {
		case ecpri.GenericData:
			big.PutUint32(payload[4:], b.sequence)
			b.sequence++
		case ecpri.IQData, ecpri.RealTimeControl:
			if b.selfNumbered {
				continue
			}
			stream := StreamOf(oran.EAxC(big.Uint16(payload)))
			payload[2] = b.perStream[stream]
			b.perStream[stream]++
		default:
		}
	}
}

func (b *Burst) beginNative(kind Kind, slot timing.Slot) {
	b.arena = ecpri.AppendHeader(b.arena, ecpri.GenericData, 0)
	b.arena = big.AppendUint32(big.AppendUint32(b.arena, b.flow), 0)
	b.arena = big.AppendUint32(append(b.arena, version, uint8(kind)), uint32(slot))
}

func (b *Burst) endPacket() {
	packet := b.arena[b.start:]
	big.PutUint16(packet[2:], uint16(len(packet)-ecpri.HeaderSize))
	b.Packets = append(b.Packets, packet)
	b.Counted = append(b.Counted, b.framing.Counted(len(packet), b.sampleBits))
	b.start = len(b.arena)
	b.sampleBits = 0
	b.open = false
}

// AddRecord adds a whole record.
func (b *Burst) AddRecord(kind Kind, slot timing.Slot, record []byte) {
	b.AddPart(kind, slot, record, 0, len(record))
}

// AddPart adds record[from:to], in as many packets as that needs.
func (b *Burst) AddPart(kind Kind, slot timing.Slot, record []byte, from, to int) {
	room := b.maxMessage - HeaderSize - FragmentHeaderSize
	for ; from < to; from += room {
		b.beginNative(kind, slot)
		b.arena = big.AppendUint32(big.AppendUint32(b.arena, uint32(from)), uint32(len(record)))
		b.arena = append(b.arena, record[from:min(to, from+room)]...)
		b.endPacket()
	}
}

// SetTimes rewrites the times in the slot header that opens the burst.
func (b *Burst) SetTimes(times *Times) { times.append(b.Packets[0][:HeaderSize+FragmentHeaderSize]) }

// SetSkipCause rewrites that field of the slot header with which the burst begins.
func (b *Burst) SetSkipCause(cause Cause) {
	flags := &b.Packets[0][HeaderSize+FragmentHeaderSize+flagsOffset]
	*flags = *flags&^causeMask | uint8(cause)
}

// AddSamples quantizes a stream into native packets. Streams share packets, so that each packet
// is full. EndSamples must follow the last stream.
func (b *Burst) AddSamples(slot timing.Slot, stream int, x []complex64, q adc.Quantizer) {
	width := int(q.Width)
	for first := 0; first < len(x); {
		if !b.open {
			b.beginNative(KindSamples, slot)
			b.open = true
		}
		space := b.maxMessage - (len(b.arena) - b.start) - SectionHeaderSize
		count := min(len(x)-first, space/width*sampleGroup, math.MaxUint16&^(sampleGroup-1))
		if count <= 0 {
			b.endPacket()
			continue
		}
		section := Section{Stream: stream, Width: q.Width, First: first, Count: count}
		b.arena = section.appendHeader(b.arena)
		at := len(b.arena)
		b.arena = b.arena[:at+kernel.PackedSize(count, width)]
		kernel.Pack(b.arena[at:], x[first:first+count], q.Step, width)
		b.sampleBits += fronthaul.Bits(2 * count * width)
		first += count
	}
}

// EndSamples closes the last packet of AddSamples or AddGridSamples.
func (b *Burst) EndSamples() {
	if b.open {
		b.endPacket()
	}
}

// oranHeader has the RRH in the eAxC's high byte, and the stream in its low one.
func (b *Burst) oranHeader(slot timing.Slot, stream int) oran.Header {
	return oran.Header{EAxC: oran.EAxC(b.rrh<<8 | stream), Label: oran.LabelOf(slot)}
}

// StreamOf returns the stream that an eAxC names.
func StreamOf(id oran.EAxC) int { return int(uint8(id)) }

// AddUPlane compresses a stream into O-RAN packets. A 16-bit value of 1 stands for q.Step.
func (b *Burst) AddUPlane(slot timing.Slot, stream int, x []complex64, q adc.Quantizer) {
	message := oran.UPlane{Header: b.oranHeader(slot, stream), Width: q.Width}
	most := oran.UPlaneSamples(b.maxMessage, q.Width)
	for first := 0; first < len(x); first += most {
		run := x[first:min(len(x), first+most)]
		message.Section.StartPRB = uint16(first / oran.PRBSamples)
		b.arena = message.Append(b.arena, run, q.Step)
		b.sampleBits = fronthaul.Bits(2 * oran.PRBSamples * oran.PRBs(len(run)) * int(q.Width))
		b.endPacket()
	}
}

// AddCPlane adds the C-plane message that sets a stream's width. Its beam id is the plan's.
func (b *Burst) AddCPlane(slot timing.Slot, stream int, width adc.Width, plan ID, samples int) {
	message := oran.CPlane{Header: b.oranHeader(slot, stream), Width: width, Beam: uint16(plan)}
	if prbs := oran.PRBs(samples); prbs <= oran.MaxPRBs {
		message.Section.PRBs = uint8(prbs)
	}
	b.arena = message.Append(b.arena)
	b.endPacket()
}

// The bytes of a delay measurement, and of an event with both of its elements.
const (
	DelaySize = ecpri.HeaderSize + 20
	EventSize = ecpri.HeaderSize + 4 + 2*8
)

// AddDelay adds a one-way delay message.
func (b *Burst) AddDelay(message *ecpri.Delay) {
	b.arena = message.Append(b.arena)
	b.endPacket()
}

// AddEvents adds an event message.
func (b *Burst) AddEvents(message *ecpri.Events) {
	b.arena = message.Append(b.arena)
	b.endPacket()
}
