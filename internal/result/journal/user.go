package journal

import (
	"math"

	"cranemu/internal/result/report"
)

// minSINR keeps the decibels of a slot without signal finite.
const minSINR = 1e-3

// userTotals adds up one user's scores.
type userTotals struct {
	rate, modelRate, cappedRate float64
	sinrDecibels                float64
	blocks                      blockTotals
	all, complete, partial      symbolTotals
}

// symbolTotals adds up the symbols of some slots. Powers are relative to that of the symbols sent.
type symbolTotals struct {
	slots, bits, bitErrors  int64
	signalPower, errorPower float64
}

func (u *userTotals) add(score Score, outcome Outcome, symbolBits int) {
	rate := score.Rate()
	u.rate += rate
	u.cappedRate += min(rate, float64(symbolBits))
	u.modelRate += float64(score.ModelRate)
	u.sinrDecibels += 10 * math.Log10(max(float64(score.SINR), minSINR))
	u.all.add(score)
	if outcome == Partial {
		u.partial.add(score)
	} else {
		u.complete.add(score)
	}
}

func (t *symbolTotals) add(score Score) {
	// A slot of pure error weighs no more than one that was not received at all.
	errorPower := min(float64(score.Error), 1)
	t.slots++
	t.bits += int64(score.Bits)
	t.bitErrors += int64(score.BitErrors)
	t.errorPower += errorPower
	t.signalPower += float64(score.SINR) * errorPower
}

// addRates appends the user's means over so many slots.
func (u *userTotals) addRates(rates *report.Rates, slots int64) {
	appendMean := func(each *[]float64, sum *float64, total float64) {
		mean := total / float64(max(slots, 1))
		*each = append(*each, mean)
		*sum += mean
	}
	appendMean(&rates.Measured, &rates.MeasuredSum, u.rate)
	appendMean(&rates.Model, &rates.ModelSum, u.modelRate)
	if rates.SymbolBits > 0 {
		appendMean(&rates.Capped, &rates.CappedSum, u.cappedRate)
	}
}

func (u *userTotals) report() report.User {
	if u.all.slots == 0 {
		return report.User{}
	}
	decoded := float64(u.all.slots)
	return report.User{
		SINR:     new(u.sinrDecibels / decoded),
		EVM:      new(100 * math.Sqrt(u.all.errorPower/decoded)),
		BER:      u.all.ber(),
		Bits:     u.all.bits,
		Complete: u.complete.quality(),
		Partial:  u.partial.quality(),
	}
}

func (t *symbolTotals) ber() *float64 {
	if t.bits == 0 {
		return nil
	}
	return new(float64(t.bitErrors) / float64(t.bits))
}

func (t *symbolTotals) quality() *report.Quality {
	if t.slots == 0 {
		return nil
	}
	sinr := minSINR
	if t.errorPower > 0 {
		sinr = max(t.signalPower/t.errorPower, minSINR)
	}
	return &report.Quality{
		Slots: t.slots,
		SINR:  10 * math.Log10(sinr),
		EVM:   100 / math.Sqrt(sinr),
		BER:   t.ber(),
	}
}
