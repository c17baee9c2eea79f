package inspect

import (
	"math"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/format/traffic"
	"cranemu/timing"
)

// amount is the bits that a frame surely adds to its link, and the most that it may.
type amount struct{ sure, most fronthaul.Bits }

func exactly(bits fronthaul.Bits) amount { return amount{bits, bits} }

func (a *amount) add(b amount) { *a = amount{a.sure + b.sure, a.most + b.most} }

func lineAmount(p *traffic.Packet) amount {
	return amount{p.LineBits, p.LineBits + p.DoubtfulBits + 8*fronthaul.Bits(p.Unseen)}
}

func carriedBits(p *traffic.Packet) fronthaul.Bits { return 8 * fronthaul.Bits(p.Carried) }

// load meters both bounds. It is over if the lower one is, and fits only if the upper one does.
type load struct {
	sure, most meter
	// missing is an estimate of the bits in the gaps of sequences.
	missing fronthaul.Bits
}

func (a *audit) newLoad() load { return load{sure: a.newMeter(), most: a.newMeter()} }

func (l *load) add(at timing.Instant, size amount) {
	if size.sure > 0 || size.most == 0 {
		l.sure.add(at, size.sure)
	}
	l.most.add(at, size.most)
}

// finishLoad gives no rate unless the bits that count are countable.
func (a *audit) finishLoad(l *load, countable bool) (done Load) {
	if m := &l.sure; m.packets > 0 && countable {
		perSecond := float64(time.Second) / float64(a.options.Slot)
		done.Rate = &Rate{
			Slots:        m.slots(),
			MeanBPS:      math.Round(float64(m.total) * perSecond / float64(m.slots())),
			PeakBPS:      math.Round(float64(m.peak.bits) * perSecond),
			PeakSlotBits: m.peak.bits,
			PeakAtUS:     float64(m.peak.slot) * a.report.SlotUS,
		}
	}
	if a.options.Capacity > 0 {
		if done.Rate != nil {
			done.Rate.SlotsOver = new(l.sure.slotsOver())
		}
		done.Judgement = a.judge(l, done.Rate)
	}
	return done
}
