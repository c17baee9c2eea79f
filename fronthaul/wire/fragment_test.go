package wire

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"cranemu/timing"
)

func randomBytes(random *rand.Rand, size int) []byte {
	b := make([]byte, size)
	for i := range b {
		b[i] = byte(random.Uint32())
	}
	return b
}

func fragmentsOf(slot timing.Slot, record []byte) [][]byte {
	burst := NewBurst(BurstConfig{Framing: smallest, Downlink: true, Packets: 20})
	burst.AddRecord(KindPlan, slot, record)
	return burst.Packets
}

// assemble returns the records that the packets complete.
func assemble(t *testing.T, a *Assembler, packets ...[]byte) (records [][]byte) {
	t.Helper()
	for _, data := range packets {
		if record := a.Add(parse(t, data)); record != nil {
			records = append(records, slices.Clone(record))
		}
	}
	return records
}

func TestAssemblerJoinsFragmentsInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	room := fragmentRoom
	a := NewAssembler(16 * room)
	for slot, size := range []int{1, room - 1, room, room + 1, 2 * room, 2 * room, 16*room - 3, 16 * room} {
		record := randomBytes(random, size)
		packets := fragmentsOf(timing.Slot(slot), record)
		if len(packets) != (size+room-1)/room {
			t.Errorf("%d bytes took %d packets", size, len(packets))
		}
		random.Shuffle(len(packets), func(i, j int) { packets[i], packets[j] = packets[j], packets[i] })
		if len(packets) > 1 {
			packets = slices.Insert(packets, len(packets)-1, packets[0])
		}
		if got := assemble(t, &a, packets...); len(got) != 1 || !bytes.Equal(got[0], record) {
			t.Errorf("%d bytes gave %d records, or other bytes", size, len(got))
		}
	}
}

func TestAssemblerKeepsRecordsApart(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	size := 2 * fragmentRoom
	first, second := randomBytes(random, size), randomBytes(random, size)
	early, sameSlot, later := fragmentsOf(4, first), fragmentsOf(4, second), fragmentsOf(5, second)
	for name, c := range map[string]struct {
		packets, want [][]byte
	}{
		"halves of two slots":               {[][]byte{early[0], later[1]}, nil},
		"a whole record after half of one":  {[][]byte{early[0], later[0], later[1]}, [][]byte{second}},
		"the same, for one slot":            {[][]byte{early[0], sameSlot[0], sameSlot[1]}, [][]byte{second}},
		"two whole records for one slot":    {slices.Concat(early, sameSlot), [][]byte{first, second}},
		"a record past the limit, in part":  {fragmentsOf(4, make([]byte, size+1)), nil},
		"one that interrupts a good record": {[][]byte{early[0], fragmentsOf(4, make([]byte, size+1))[0], early[1]}, [][]byte{first}},
	} {
		a := NewAssembler(size)
		if got := assemble(t, &a, c.packets...); !slices.EqualFunc(got, c.want, bytes.Equal) {
			t.Errorf("%s: got %d records, want %d with the right bytes", name, len(got), len(c.want))
		}
	}
}
