package harq

import (
	"math"
	"math/rand/v2"
	"testing"

	"cranemu/fronthaul/wire"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

const ringSlots = 24

var present = []bool{true}

func oneUser(mcs *int) *Scheduler {
	return New(Config{Users: 1, PRBs: 1, Table: ulsch.QAM256, MCS: mcs, Transmissions: 4, Slots: ringSlots})
}

func result(ok bool, decibels float64) []Result {
	return []Result{{OK: ok, SINR: math.Pow(10, decibels/10)}}
}

// exchange grants a slot and resolves it at once.
func exchange(s *Scheduler, slot timing.Slot, results []Result, inTime bool) Transmission {
	s.Grant(slot, present)
	sent := s.Transmissions(slot)[0]
	s.Resolve(slot, results, inTime)
	return sent
}

func TestAFailingBlockTakesEachVersionAndIsGivenUp(t *testing.T) {
	s := oneUser(nil)
	exchange(s, 0, result(true, 20), true)
	first := exchange(s, 1, result(false, 0), true)
	if !first.First || first.Last || first.RV != 0 || first.Block != 1 || first.MCS == 0 {
		t.Fatalf("the first transmission is %+v", first)
	}
	for i, rv := range []uint8{2, 3, 1} {
		again := exchange(s, timing.Slot(2+i), result(false, 0), true)
		want := wire.Grant{Sends: true, MCS: first.MCS, RV: rv, Block: 1}
		if again.Grant != want || again.First || again.Last != (rv == 1) || again.Buffer != first.Buffer {
			t.Errorf("retransmission %d is %+v", i+1, again)
		}
	}
	if next := exchange(s, 5, nil, false); !next.First || next.Block != 2 || next.MCS >= first.MCS {
		t.Errorf("the next block is %+v", next)
	}
}

func TestAVersionThatWasNotHeardIsSentAgain(t *testing.T) {
	s := oneUser(nil)
	heard := result(false, 0)
	for slot, step := range []struct {
		rv      uint8
		results []Result
	}{{0, nil}, {0, heard}, {2, nil}, {2, heard}} {
		sent := exchange(s, timing.Slot(slot), step.results, true)
		if sent.RV != step.rv || sent.Block != 0 || sent.Last != (slot == 3) {
			t.Errorf("slot %d: %+v, want version %d", slot, sent, step.rv)
		}
	}
}

func TestLateAndLostSlotsAreSentAgainAndLeaveTheMCSAlone(t *testing.T) {
	s := oneUser(nil)
	exchange(s, 0, result(true, 15), true)
	late := exchange(s, 1, result(true, 15), false)
	lost := exchange(s, 2, nil, false)
	passed := exchange(s, 3, result(true, 15), true)
	next := exchange(s, 4, nil, false)
	if lost.Block != late.Block || passed.Block != late.Block || next.Block != late.Block+1 {
		t.Errorf("the blocks are %d, %d, %d and %d", late.Block, lost.Block, passed.Block, next.Block)
	}
	if offset := s.users[0].link.offset; offset < 0 {
		t.Errorf("the outer loop backed off by %v", offset)
	}
}

func TestAUserSendsNothingWhileAbsentOrOutOfProcesses(t *testing.T) {
	s := oneUser(nil)
	if s.Grant(0, []bool{false})[0].Sends {
		t.Error("an absent user has a grant")
	}
	for slot := timing.Slot(1); slot <= processes+1; slot++ {
		if sends := s.Grant(slot, present)[0].Sends; sends != (slot <= processes) {
			t.Errorf("slot %d: sends is %v", slot, sends)
		}
	}
	s.Resolve(9, result(false, 0), true)
	s.Resolve(3, result(false, 0), true)
	s.Resolve(1, result(true, 0), true)
	for i, want := range []uint32{2, 8, processes} {
		if got := s.Grant(timing.Slot(processes+2+i), present)[0].Block; got != want {
			t.Errorf("block %d goes in the place of block %d", got, want)
		}
	}
}

// A slot that was forgotten would leave its failures out of the block error rate.
func TestAStallForgetsNoSlotThatWasGranted(t *testing.T) {
	s := oneUser(nil)
	s.Grant(1, present)
	if grants := s.Grant(1+ringSlots, present); grants != nil || s.Transmissions(1) == nil {
		t.Fatalf("a later slot took the place of one under way: %+v", grants)
	}
	s.Resolve(1, nil, false)
	if grants := s.Grant(1+ringSlots, present); len(grants) != 1 || grants[0].Block != 0 {
		t.Errorf("once there is room, the grants are %+v", grants)
	}
}

func TestNoOrderOfOutcomesDesynchronisesABlock(t *testing.T) {
	type history struct {
		first           Transmission
		sent            int
		underWay, ended bool
	}
	random := rand.New(rand.NewPCG(1, 2))
	s := oneUser(nil)
	var blocks []history
	var open []timing.Slot
	holders := map[*ulsch.SoftBuffer]uint32{}
	for slot := range timing.Slot(20_000) {
		if s.Grant(slot, []bool{random.IntN(20) > 0}) != nil {
			open = append(open, slot)
		}
		if sent := s.Transmissions(slot); sent != nil && sent[0].Sends {
			now := sent[0]
			if now.First {
				if holder, held := holders[now.Buffer]; held && !blocks[holder].ended || int(now.Block) != len(blocks) {
					t.Fatalf("slot %d: block %d takes the buffer of block %d", slot, now.Block, holder)
				}
				holders[now.Buffer] = now.Block
				blocks = append(blocks, history{first: now})
			}
			block := &blocks[now.Block]
			block.sent++
			same := now.Scheme == block.first.Scheme && now.Buffer == block.first.Buffer
			if block.ended || block.underWay || !same || now.Last != (block.sent == 4) {
				t.Fatalf("slot %d: %+v after %+v", slot, now, block)
			}
			block.underWay = true
		}
		for len(open) > random.IntN(40) || len(open) > 0 && slot == 19_999 {
			i := random.IntN(len(open))
			results, inTime := result(random.IntN(2) == 0, 30*random.Float64()), random.IntN(4) > 0
			if random.IntN(4) == 0 {
				results = nil
			}
			if sent := s.Transmissions(open[i])[0]; sent.Sends {
				blocks[sent.Block].underWay = false
				blocks[sent.Block].ended = sent.Last || results != nil && results[0].OK && inTime
			}
			s.Resolve(open[i], results, inTime)
			s.Resolve(open[i], result(true, 0), true) // a second word on a slot means nothing
			open = append(open[:i], open[i+1:]...)
		}
	}
	unfinished := 0
	for _, block := range blocks {
		if !block.ended {
			unfinished++
		}
	}
	if len(blocks) < 1000 || unfinished > processes {
		t.Errorf("%d of %d blocks are unfinished", unfinished, len(blocks))
	}
}

// adapt runs a link whose true SINR scatters by 1 dB around a mean, and is measured with a bias.
// It returns the share of first transmissions that failed after the start, and the last MCS.
func adapt(s *Scheduler, mean, bias float64) (bler float64, mcs uint8) {
	const slots, start, roundTrip = 10_000, 2000, 6
	random := rand.New(rand.NewPCG(3, 4))
	var first, failed float64
	for slot := range timing.Slot(slots) {
		s.Grant(slot, present)
		if slot < roundTrip {
			continue
		}
		sent := s.Transmissions(slot - roundTrip)[0]
		sinr := mean + random.NormFloat64()
		ok := !sent.First || sinr > float64(sent.Scheme.RequiredSINR())
		s.Resolve(slot-roundTrip, result(ok, sinr+bias), true)
		mcs = sent.MCS
		if sent.First && slot > start {
			first++
			if !ok {
				failed++
			}
		}
	}
	return failed / first, mcs
}

func TestTheOuterLoopSettlesAtATenth(t *testing.T) {
	for _, mean := range []float64{2, 12, 22} {
		for _, bias := range []float64{-3, 0, 6} {
			if bler, _ := adapt(oneUser(nil), mean, bias); math.Abs(bler-0.1) > 0.01 {
				t.Errorf("at %g dB, measured %g dB too high, %.3f of first transmissions fail", mean, bias, bler)
			}
		}
	}
}

func TestTheOuterLoopDoesNotWindUpAtTheEndsOfTheTable(t *testing.T) {
	for mean, want := range map[float64]uint8{-20: 0, 50: 27, math.NaN(): 0} {
		s := oneUser(nil)
		if _, mcs := adapt(s, mean, 0); mcs != want || math.Abs(float64(s.users[0].link.offset)) > 0.5 {
			t.Errorf("at %g dB: MCS %d with an offset of %v", mean, mcs, s.users[0].link.offset)
		}
	}
	if bler, mcs := adapt(oneUser(new(20)), 0, 0); mcs != 20 || bler != 1 {
		t.Errorf("a fixed MCS of 20 became %d, and fails %g of the time", mcs, bler)
	}
}

func TestASlotDoesNotAllocate(t *testing.T) {
	s, results := oneUser(nil), result(false, 10)
	var slot timing.Slot
	if allocations := testing.AllocsPerRun(50, func() { exchange(s, slot, results, true); slot++ }); allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}
