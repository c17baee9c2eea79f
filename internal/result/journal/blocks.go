package journal

import (
	"time"

	"cranemu/internal/result/report"
)

// mcsIndices is what the five bits of a grant can name.
const mcsIndices = 32

// blockTotals adds up one user's transport blocks.
type blockTotals struct {
	sent, mcsSum       int64
	first, firstFailed int64
	// finished counts the blocks that were acknowledged or given up.
	finished, givenUp int64
	undetected        int64
	goodBits          int64
	atMCS             [mcsIndices]int64
}

func (t *blockTotals) add(r *Record, user int) {
	block := r.Scores[user].Block
	acknowledged := block.PassedCRC && r.InTime
	t.sent++
	t.mcsSum += int64(block.MCS)
	t.atMCS[block.MCS%mcsIndices]++
	t.first += oneIf(block.First)
	t.firstFailed += oneIf(block.First && r.Goodput(user) == 0)
	t.finished += oneIf(acknowledged || block.Last)
	t.givenUp += oneIf(!acknowledged && block.Last)
	t.undetected += oneIf(acknowledged && !block.Correct)
	t.goodBits += r.Goodput(user)
}

// report gives the figures for so much emulated time.
func (t *blockTotals) report(elapsed time.Duration) *report.Blocks {
	counts := t.atMCS[:]
	for len(counts) > 0 && counts[len(counts)-1] == 0 {
		counts = counts[:len(counts)-1]
	}
	return &report.Blocks{
		Goodput:       float64(t.goodBits) / max(elapsed, 1).Seconds(),
		BLER:          ratio(t.firstFailed, t.first),
		ResidualBLER:  ratio(t.givenUp+t.undetected, t.finished),
		MCS:           ratio(t.mcsSum, t.sent),
		Transmissions: t.sent,
		MCSCounts:     append([]int64(nil), counts...),
		First:         t.first,
		Finished:      t.finished,
		Undetected:    t.undetected,
	}
}

func ratio(part, whole int64) *float64 {
	if whole == 0 {
		return nil
	}
	return new(float64(part) / float64(whole))
}

// slotBlocks adds up the users' transport blocks in one slot. One that failed added no goodput.
type slotBlocks struct{ sent, failed, mcsSum, goodBits int64 }

func slotBlocksOf(r *Record) (blocks slotBlocks) {
	for user, score := range r.Scores {
		if score.Block.Sent {
			blocks.sent++
			blocks.failed += oneIf(r.Goodput(user) == 0)
			blocks.mcsSum += int64(score.Block.MCS)
			blocks.goodBits += r.Goodput(user)
		}
	}
	return blocks
}
