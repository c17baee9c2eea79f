package journal

import (
	"reflect"
	"testing"
	"time"

	"cranemu/internal/result/report"
	"cranemu/timing"
)

type transmission struct {
	Block
	late bool
}

// blocksOf journals one user's transmissions of 1000 bits, in slots of 1 ms.
func blocksOf(t *testing.T, warmup timing.Slot, transmissions ...transmission) *report.Blocks {
	t.Helper()
	j := Open(Options{Users: 1, Slot: time.Millisecond, Coded: true, Warmup: warmup})
	for i, sent := range transmissions {
		record, err := j.Begin(timing.Slot(i))
		if err != nil {
			t.Fatal(err)
		}
		record.InTime = !sent.late
		record.Scores[0].Block = sent.Block
		record.Scores[0].Block.Bits = 1000
		j.Publish(timing.Slot(i + 1))
	}
	j.Close()
	var r report.Report
	j.Fill(&r, false)
	if *r.Rates.Goodput != r.Users[0].Goodput {
		t.Errorf("the sum is %g, and the one user has %g", *r.Rates.Goodput, r.Users[0].Goodput)
	}
	return r.Users[0].Blocks
}

var passedAtOnce = transmission{Block: Block{Sent: true, First: true, PassedCRC: true, Correct: true, MCS: 9}}

func TestEachBlockCountsOnce(t *testing.T) {
	got := blocksOf(t, 1,
		passedAtOnce, // in the warm-up
		passedAtOnce,
		transmission{}, // no grant
		// Decoded too late, and then in time.
		transmission{Block: Block{Sent: true, First: true, PassedCRC: true, Correct: true}, late: true},
		transmission{Block: Block{Sent: true, Last: true, PassedCRC: true, Correct: true}},
		// Failed, and then too late for good.
		transmission{Block: Block{Sent: true, First: true}},
		transmission{Block: Block{Sent: true, Last: true, PassedCRC: true, Correct: true}, late: true},
		// Passed its CRC, and wrong.
		transmission{Block: Block{Sent: true, First: true, PassedCRC: true}},
		// Still under way when the run ends.
		transmission{Block: Block{Sent: true, First: true, MCS: 5}},
	)
	if !near(got.Goodput, 2000/8e-3) || got.Transmissions != 7 || got.Undetected != 1 || *got.MCS != 2 {
		t.Errorf("%+v, with a mean MCS of %g", got, *got.MCS)
	}
	if *got.BLER != 4.0/5 || *got.ResidualBLER != 2.0/4 {
		t.Errorf("%g of first transmissions failed, and %g of blocks", *got.BLER, *got.ResidualBLER)
	}
}

func TestAUserWithoutGrantsHasNoRatios(t *testing.T) {
	if got := blocksOf(t, 1, passedAtOnce, transmission{}); !reflect.DeepEqual(got, new(report.Blocks)) {
		t.Errorf("%+v", got)
	}
}
