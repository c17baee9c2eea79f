package odu

import (
	"math"
	"slices"
	"sync"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/peer"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/result/journal"
	"cranemu/timing"
)

// level sums up a stream's whole slots, relative to full scale.
type level struct {
	slots int64
	power float64
	peak  float32
}

// reception sums up the slots in which a user's DM-RS was heard.
type reception struct {
	heard          int64
	rate, offsetHz float64
	// mcs is the next to try, until blocks counts the first.
	mcs            int
	blocks, passed int64
}

// findings are what the decoder has made of its slots.
type findings struct {
	levels  []level
	users   []reception
	latency journal.Distribution
}

// decoder measures a slot's levels, and decodes every user that it hears.
type decoder struct {
	config   *peer.Config
	clock    timing.Clock
	receiver *nr.Receiver
	ldpc     *ulsch.Decoder
	buffer   *ulsch.SoftBuffer
	codings  []ulsch.Coding // by MCS
	qm       []int
	payload  []byte
	users    []reception

	mu    sync.Mutex
	found findings
}

func newDecoder(c *peer.Config, clock timing.Clock) (d *decoder, err error) {
	signal := c.Signal
	d = &decoder{
		config: c, clock: clock,
		ldpc:    ulsch.NewDecoder(),
		buffer:  ulsch.NewSoftBuffer(signal.PRBs),
		codings: make([]ulsch.Coding, signal.Table.Len()),
		qm:      make([]int, signal.Users),
		payload: make([]byte, signal.PayloadBits(signal.TopMCS())/8),
		users:   slices.Repeat([]reception{{mcs: c.MCS}}, signal.Users),
	}
	d.found = findings{levels: make([]level, c.Exchange.Streams), users: slices.Clone(d.users), latency: journal.NewDistribution()}
	for mcs := range d.codings {
		if d.codings[mcs], err = signal.Coding(signal.Table.MCS(mcs)); err != nil {
			return nil, err
		}
	}
	d.receiver, err = nr.NewTrackingReceiver(signal.Config, []int{c.Exchange.Streams})
	return d, err
}

func (d *decoder) decode(j *job) {
	for user := range d.qm {
		d.qm[user] = d.config.Signal.Table.MCS(d.users[user].mcs).Qm
	}
	j.input.Qm = d.qm
	// The sizes are those that the receiver was made for, so it does not fail.
	if d.receiver.Estimate(j.input) == nil {
		d.decodeUsers()
	}
	latency := d.clock.Now().Sub(d.config.Start(j.input.Slot+1, 0))

	d.mu.Lock()
	defer d.mu.Unlock()
	d.found.latency.Add(latency)
	copy(d.found.users, d.users)
	for stream, whole := range j.whole {
		if sum := &d.found.levels[stream]; whole {
			energy, peak := kernel.Level(j.input.Streams.Row(stream))
			*sum = level{sum.slots + 1, sum.power + float64(energy)/float64(j.input.Streams.Cols), max(sum.peak, peak)}
		}
	}
}

// decodeUsers spends nothing on a slot in which nobody is heard. Silence would also pass for a block of zeros.
func (d *decoder) decodeUsers() {
	var outputs []nr.Output
	for user := range d.users {
		presence, sum := d.receiver.Presence(user), &d.users[user]
		if !presence.Heard() {
			continue
		}
		if outputs == nil {
			outputs = d.receiver.Equalize()
		}
		sum.heard++
		sum.rate += math.Log1p(outputs[user].SINR)
		sum.offsetHz += presence.OffsetHz
		d.decodeBlock(sum, outputs[user].Soft)
	}
}

// decodeBlock tries one MCS a slot. The first that passes holds for good.
func (d *decoder) decodeBlock(sum *reception, soft []int8) {
	coding := d.codings[sum.mcs]
	d.buffer.Reset()
	switch {
	case d.ldpc.Decode(d.payload[:coding.PayloadBits()/8], soft, coding, 0, d.buffer).OK:
		sum.blocks++
		sum.passed++
	case d.config.AutoMCS && sum.passed == 0:
		sum.mcs = (sum.mcs + 1) % len(d.codings)
	default:
		sum.blocks++
	}
}
