package scenario

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/oran"
	"cranemu/internal/sys/units"
)

const (
	maxEAxCs      = 1024
	maxPRACHEAxCs = 256
	// maxWindow keeps a time label, which repeats every 2.56 s, unambiguous.
	maxWindow = time.Second
)

// ORAN holds the settings of an O-RAN link that carries NR.
type ORAN struct {
	EAxCs       []oran.EAxC
	PRACHEAxCs  []oran.EAxC
	Compression string // "bfp" or "none"
	// CompHeader is nil where it follows the scheme.
	CompHeader         *bool
	T1a, T2a, Ta3, Ta4 oran.Window
	// FullScale is how far the largest value lies above an antenna's noise.
	FullScale units.Decibels
}

// ORANConfig returns an RRH's link to somebody else's O-DU or O-RU. Its compression is static unless stated.
func (s *Scenario) ORANConfig(rrh int) oran.Config {
	o, down := &s.ORAN, &s.RRHs[rrh].Downlink
	slotWindow := oran.Window{Max: s.Timing.Slot + s.Fronthaul.WindowEnd}
	return oran.Config{
		EAxCs:        o.EAxCs,
		Uncompressed: o.Compression == "none",
		CompHeader:   o.CompHeader != nil && *o.CompHeader,
		T1a:          fillWindow(o.T1a, oran.Window{Min: o.T2a.Min + down.Delay + down.Jitter, Max: o.T2a.Max + down.Delay}),
		T2a:          o.T2a,
		Ta3:          fillWindow(o.Ta3, slotWindow),
		Ta4:          fillWindow(o.Ta4, slotWindow),
	}
}

// SpeaksORAN reports whether RRHs and BBU exchange O-RAN's requests and symbols.
// The flat waveform only borrows the framing.
func (s *Scenario) SpeaksORAN() bool { return s.IsNR() && s.Fronthaul.Format == fronthaul.ORAN }

// eaxcKind also takes hexadecimal, in which the id's four fields can be read.
func eaxcKind() kind[oran.EAxC] {
	decimal := count(0, math.MaxUint16)
	return kind[oran.EAxC]{
		traits: decimal.traits,
		parse: func(v value) (oran.EAxC, error) {
			if digits, isHex := strings.CutPrefix(strings.ToLower(strings.TrimSpace(v.text)), "0x"); isHex {
				if n, err := strconv.ParseUint(digits, 16, 63); err == nil {
					v.text = strconv.FormatUint(n, 10)
				}
			}
			id, err := decimal.parse(v)
			return oran.EAxC(id), err
		},
		format: func(id oran.EAxC) value { return decimal.format(int(id)) },
	}
}

// autoBoolean is a boolean that is nil for "auto".
func autoBoolean() kind[*bool] {
	return kind[*bool]{
		traits: boolean.traits,
		parse: func(v value) (*bool, error) {
			b, err := boolean.parse(v)
			return &b, err
		},
		format: func(b *bool) value {
			if b == nil {
				return value{shape: quoted, text: "auto"}
			}
			return boolean.format(*b)
		},
	}.or("auto", nil)
}

// autoEdge stands for an edge of a window that follows from other keys.
const autoEdge time.Duration = -1

var (
	windowEdge = duration(0, maxWindow)
	edgeOrAuto = windowEdge.orQuoted("auto", autoEdge)
)

// fillWindow takes the edges that are not stated from another window, without crossing a stated one.
func fillWindow(stated, auto oran.Window) oran.Window {
	w := stated
	if w.Max == autoEdge {
		w.Max = max(min(auto.Max, maxWindow), w.Min)
	}
	if w.Min == autoEdge {
		w.Min = min(auto.Min, w.Max)
	}
	return w
}

func (s *Scenario) checkORAN() error {
	o := &s.ORAN
	if err := s.checkEAxCs(o.EAxCs, "oran.eaxc"); err != nil {
		return err
	}
	if err := s.checkEAxCs(o.PRACHEAxCs, "oran.prach_eaxc"); err != nil {
		return err
	}
	for _, w := range []struct {
		oran.Window
		key string
	}{{o.T2a, "oran.t2a"}, {o.T1a, "oran.t1a"}, {o.Ta3, "oran.ta3"}, {o.Ta4, "oran.ta4"}} {
		if w.Min > w.Max && w.Max != autoEdge {
			return s.refuse("a window's minimum must not be above its maximum", w.key+"_min", w.key+"_max")
		}
	}
	return nil
}

func (s *Scenario) checkEAxCs(ids []oran.EAxC, key string) error {
	for i, id := range ids {
		if slices.Contains(ids[:i], id) {
			return s.refuse(fmt.Sprintf("the id %d is there twice, and each stream needs its own", id), key)
		}
	}
	return nil
}
