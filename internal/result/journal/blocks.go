package journal

import (
	"time"

	"cranemu/internal/result/report"
)

// blockTotals adds up one user's transport blocks.
type blockTotals struct {
	sent, mcsSum       int64
	first, firstFailed int64
	// finished counts the blocks that were acknowledged or given up.
	finished, givenUp int64
	undetected        int64
	goodBits          int64
}

func (t *blockTotals) add(r *Record, user int) {
	block := r.Scores[user].Block
	acknowledged := block.PassedCRC && r.InTime
	t.sent++
	t.mcsSum += int64(block.MCS)
	t.first += oneIf(block.First)
	t.firstFailed += oneIf(block.First && !(acknowledged && block.Correct))
	t.finished += oneIf(acknowledged || block.Last)
	t.givenUp += oneIf(!acknowledged && block.Last)
	t.undetected += oneIf(acknowledged && !block.Correct)
	t.goodBits += r.Goodput(user)
}

// report gives the figures for so much emulated time.
func (t *blockTotals) report(elapsed time.Duration) *report.Blocks {
	ratio := func(part, whole int64) *float64 {
		if whole == 0 {
			return nil
		}
		return new(float64(part) / float64(whole))
	}
	return &report.Blocks{
		Goodput:       float64(t.goodBits) / max(elapsed, 1).Seconds(),
		BLER:          ratio(t.firstFailed, t.first),
		ResidualBLER:  ratio(t.givenUp+t.undetected, t.finished),
		MCS:           ratio(t.mcsSum, t.sent),
		Transmissions: t.sent,
		Undetected:    t.undetected,
	}
}
