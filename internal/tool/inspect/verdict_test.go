package inspect

import (
	"bytes"
	"encoding/binary"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/oran"
	"cranemu/timing"
)

const symbolTime = 500 * time.Microsecond / 14

func framesOf(t testing.TB, file []byte) (frames [][]byte) {
	t.Helper()
	reader, err := capture.NewReader(bytes.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	for frame := (capture.Frame{}); reader.Next(&frame) == nil; {
		frames = append(frames, slices.Clone(frame.Data))
	}
	return frames
}

// symbolOf is the n-th symbol of a stream at 30 kHz, in 9-bit BFP.
func symbolOf(n, prbs int) []byte {
	m, label := static(28, prbs), oran.Numerology(1).Label(timing.Slot(n/14), n%14)
	m[6], m[9], m[10], m[11] = byte(n), byte(label.Frame()), byte(label.Subframe()<<4), byte(label.Slot()<<6|label.Symbol())
	return m
}

// damages are what senders get wrong in a message. None changes its length.
var damages = []func(m []byte, random *rand.Rand){
	func([]byte, *rand.Rand) {},
	func(m []byte, _ *rand.Rand) { binary.BigEndian.PutUint16(m[2:], 0) },
	func(m []byte, _ *rand.Rand) { binary.BigEndian.PutUint16(m[2:], uint16(len(m))) },
	func(m []byte, _ *rand.Rand) { m[2], m[3] = m[3], m[2] },
	func(m []byte, r *rand.Rand) { binary.BigEndian.PutUint16(m[2:], uint16(r.IntN(2*len(m)))) },
	func(m []byte, r *rand.Rand) { m[0] = byte(r.Uint32()) },
	func(m []byte, r *rand.Rand) { m[1] = byte(r.Uint32()) },
	func(m []byte, r *rand.Rand) { m[r.IntN(16)] ^= 1 << r.IntN(8) },
	func(m []byte, _ *rand.Rand) { m[6] = 0 },
	func(m []byte, _ *rand.Rand) { clear(m[6:12]) },
}

// fragments cuts an IPv4 packet into frames of about a size.
func fragments(packet []byte, id, size int) (frames [][]byte) {
	header, at := packet[:20], 0
	for part := range slices.Chunk(packet[20:], size&^7) {
		fragment := slices.Concat(header, part)
		more := min(len(packet)-20-at-len(part), 1) << 13
		binary.BigEndian.PutUint16(fragment[2:], uint16(len(fragment)))
		binary.BigEndian.PutUint16(fragment[4:], uint16(id))
		binary.BigEndian.PutUint16(fragment[6:], uint16(more|at/8))
		frames = append(frames, ethernet([]byte{8, 0}, fragment))
		at += len(part)
	}
	return frames
}

// cookedOn is an Ethernet frame as Linux's "any" device shows it.
func cookedOn(device byte, frame []byte) []byte {
	return slices.Concat(frame[12:14], []byte{0, 0, 0, 0, 0, device, 0, 1, 0, 6}, frame[6:12], []byte{0, 0}, frame[14:])
}

// mutatedCapture returns a capture of one steady link, and the rate on its line.
func mutatedCapture(t *testing.T, random *rand.Rand) (file []byte, rate float64) {
	prbs, carriage := []int{1, 4, 24, 51, 273}[random.IntN(5)], random.IntN(5)
	damage, share := damages[random.IntN(len(damages))], []float64{0.02, 0.5, 1}[random.IntN(3)]
	var frames [][]byte
	for n := range 20 + random.IntN(100) {
		m := symbolOf(n, prbs)
		if random.Float64() < share {
			damage(m, random)
		}
		frames = append(frames, [][][]byte{
			{ethernet(isECPRI, m)},
			{ethernet([]byte{0x81, 0, 0xe0, byte(2 + n%2)}, isECPRI, m)},
			{ethernet([]byte{8, 0}, datagram(t, 4, m))},
			{ethernet([]byte{0x86, 0xdd}, datagram(t, 6, m))},
			fragments(datagram(t, 4, m), n, max(len(m)/3, 40)),
		}[carriage]...)
	}
	var bits float64
	for _, frame := range frames {
		bits += 8 * float64(max(len(frame), 60)+24)
	}
	// The frames last from 3 ms to a second.
	length := time.Duration(3e6 * math.Pow(330, random.Float64()))
	link := capture.LinkEthernet
	switch random.IntN(6) {
	case 0:
		link = capture.LinkCooked2
		var twice [][]byte
		for _, frame := range frames {
			twice = append(twice, cookedOn(2, frame), cookedOn(3, frame))
		}
		frames = twice
	case 1:
		for i := 1; i < len(frames); i += 1 + random.IntN(8) {
			frames[i-1], frames[i] = frames[i], frames[i-1]
		}
	case 2:
		link = capture.LinkType(random.IntN(300))
	}
	snap := []int{1 << 16, 1 << 16, 1 << 16, 128, 10 + random.IntN(60)}[random.IntN(5)]
	return pcapFile(link, length/time.Duration(len(frames)), snap, frames...), bits / length.Seconds()
}

var captures = flag.Int("captures", 400, "how many mutated captures to try")

func TestALinkOverItsCapacityNeverFits(t *testing.T) {
	trials := *captures
	verdicts := map[Verdict]int{}
	for seed := range uint64(trials) {
		random := rand.New(rand.NewPCG(seed, 15))
		file, rate := mutatedCapture(t, random)
		options := defaults
		options.Capacity = fronthaul.Rate(rate / (1.05 * math.Pow(60, random.Float64()*random.Float64())))
		if r, err := Audit(t.Context(), bytes.NewReader(file), options); err == nil && r.Check() == nil {
			t.Errorf("seed %d: %.0f bit/s fits %d", seed, rate, options.Capacity)
		}
		options.Capacity = fronthaul.Rate(2.5 * rate)
		if r, err := Audit(t.Context(), bytes.NewReader(file), options); err == nil {
			verdicts[r.Verdict]++
		}
	}
	// Refusing every verdict would pass the first check.
	t.Log("with room to spare:", verdicts)
	if verdicts[Over] > 0 || verdicts[Fits] < trials/2 {
		t.Error("links with room to spare must fit, or be in doubt")
	}
}
