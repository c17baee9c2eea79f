package scenario

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/sys/units"
)

// Waveform names what the users send.
type Waveform string

// The waveforms.
const (
	FlatWaveform Waveform = "flat"
	NRWaveform   Waveform = "nr"
)

// AutoMCS stands for link adaptation.
const AutoMCS = -1

// NR holds the settings of the NR waveform.
type NR struct {
	Spacing       hil.Hertz
	CellID, RNTI  int
	MCSTable      string
	MCS           int // or AutoMCS
	Transmissions int
	DMRS          nr.DMRS
	Subband       int // PRBs
	Sounding      bool
	Foreign
}

// IsNR reports whether the users send NR.
func (s *Scenario) IsNR() bool { return s.Air.Waveform == NRWaveform }

func (s *Scenario) spacing() nr.Spacing { return nr.Spacing(s.NR.Spacing) }

// PUSCH returns the NR waveform's signal, or nil for the flat one.
func (s *Scenario) PUSCH() *pusch.Config {
	if !s.IsNR() {
		return nil
	}
	// A bandwidth that has no PRBs is refused by checkNR. Until then it counts as one.
	prbs, _ := s.spacing().PRBs(float64(s.Air.Bandwidth))
	table, _ := ulsch.ParseTable(s.NR.MCSTable) // the key takes no other
	c := &pusch.Config{Table: table, Seed: s.Seed}
	c.Config = nr.Config{
		PRBs:    max(prbs, 1),
		Spacing: s.spacing(),
		Users:   s.Cell.Users,
		CellID:  s.NR.CellID,
		RNTI:    s.NR.RNTI,
		DMRS:    s.NR.DMRS,
		Symbols: nr.SlotSymbols,
		Subband: min(s.NR.Subband, max(prbs, 1)),
	}
	if s.NR.Sounding {
		c.Symbols--
	}
	if s.loopsNR() {
		c.Loop = &pusch.Loop{MCS: uint8(max(s.NR.MCS, 0))}
	}
	return c
}

// rateCap returns the rate beyond which a user has no use for more SINR, or 0 for the flat waveform.
func (s *Scenario) rateCap() float64 {
	// The margin covers the receiver's losses, and the channel's change since a plan's CSI.
	const margin units.Decibels = 4
	signal := s.PUSCH()
	if signal == nil {
		return 0
	}
	top := signal.TopMCS()
	if s.NR.MCS != AutoMCS && s.NR.MCS < signal.Table.Len() {
		top = signal.Table.MCS(s.NR.MCS)
	}
	return math.Log2(1 + math.Pow(10, float64(top.RequiredSINR()+margin)/10))
}

// nrDefaults take the place of other keys' defaults under the NR waveform.
var nrDefaults = map[string]fallback{
	"air.bandwidth":      is("20 MHz"),
	"air.carrier":        is("3.5 GHz"),
	"fronthaul.capacity": is("1 Gbps"),
	"timing.deadline":    is("2 ms"),
	"fronthaul.width": {`9, or 16 with oran.compression = "none"`, func(s *Scenario) string {
		if st, stated := s.stated["oran.compression"]; stated && strings.EqualFold(st.value.text, "none") {
			return "16"
		}
		return "9"
	}},
	"control.power": is("full"),
	"control.scheme": {"thcf, or chains without sounding", func(s *Scenario) string {
		if s.NR.Sounding {
			return string(THCF)
		}
		return string(Chains)
	}},
	"timing.slot": {"as the spacing gives: 500 us at 30 kHz", func(s *Scenario) string {
		return units.FormatDuration(s.spacing().SlotLength())
	}},
	"timing.frame": {"10 ms without a slow shifter", defaultFrame},
	"fronthaul.window_start": {"0, or one slot earlier with bursts of under 14 symbols", func(s *Scenario) string {
		if s.Fronthaul.Burst < nr.SlotSymbols {
			return units.FormatDuration(-s.spacing().SlotLength())
		}
		return "0 us"
	}},
	"fronthaul.window_end": {"three quarters of the deadline, to leave time for decoding", func(s *Scenario) string {
		return units.FormatDuration(max(s.Timing.Deadline*3/4, time.Microsecond))
	}},
}

// spacingKind takes the spacings of frequency range 1.
func spacingKind() kind[hil.Hertz] {
	return scalar("15 kHz, 30 kHz, 60 kHz", quoted, func(text string) (hil.Hertz, error) {
		spacing, err := units.ParseHertz(text)
		if err == nil && spacing != 15e3 && spacing != 30e3 && spacing != 60e3 {
			err = fmt.Errorf("%s is not 15 kHz, 30 kHz or 60 kHz", units.FormatHertz(spacing))
		}
		return spacing, err
	}, units.FormatHertz)
}

func defaultDMRSType(s *Scenario) string {
	if length, stated := s.stated["nr.dmrs_length"]; stated && length.value.text == "1" && s.ports() > 4 {
		return "2"
	}
	return strconv.Itoa(nr.LeastDMRS(min(s.ports(), nr.MaxUsers)).Type)
}

func defaultDMRSLength(s *Scenario) string {
	if single := (nr.DMRS{Type: s.NR.DMRS.Type, Length: 1}); s.ports() <= single.Ports() {
		return "1"
	}
	return "2"
}

func defaultDMRSGroups(s *Scenario) string { return strconv.Itoa(s.NR.DMRS.AllGroups()) }

// checkWaveform refuses settings that do not suit the waveform.
func (s *Scenario) checkWaveform() error {
	if s.IsNR() {
		return firstError(s.checkSignal, s.checkNRControl, s.checkExchange, s.checkNRLoop)
	}
	if s.Control.Scheme.FixedWidth() {
		return s.refuse(`this scheme is for the NR waveform`, "control.scheme", "air.waveform")
	}
	if names := s.Checks.NeedingBlocks(); len(names) > 0 {
		return s.refuse("the flat waveform has no transport blocks; check sum_rate, user_rate or ber",
			"checks."+names[0], "air.waveform")
	}
	return nil
}

func firstError(checks ...func() error) error {
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Scenario) checkSignal() error {
	signal := s.PUSCH()
	_, err := s.spacing().PRBs(float64(s.Air.Bandwidth))
	if err == nil {
		err = signal.Check()
	}
	switch {
	case err != nil:
		return s.blameNRKeys(err)
	case s.Timing.Slot != s.spacing().SlotLength():
		return s.refuse("the slot follows from the spacing; leave timing.slot out", "timing.slot", "nr.spacing")
	case s.NR.MCS >= signal.Table.Len():
		return s.refuse(fmt.Sprintf("this table ends at MCS %d", signal.Table.Len()-1), "nr.mcs", "nr.mcs_table")
	}
	for index := range signal.Table.Len() {
		if _, err := signal.Coding(signal.Table.MCS(index)); err != nil {
			return s.refuse(fmt.Sprintf("MCS %d cannot be sent: %v", index, err), "air.bandwidth", "nr.dmrs_additional")
		}
	}
	return nil
}

func (s *Scenario) blameNRKeys(err error) error {
	if fault, isSetting := errors.AsType[*nr.ConfigError](err); isSetting {
		return s.refuse(fault.Error(), keysOfNRSetting(fault.Key)...)
	}
	return err
}

func keysOfNRSetting(key nr.Key) []string {
	switch key {
	case nr.KeyBandwidth:
		return []string{"air.bandwidth", "nr.spacing"}
	case nr.KeyUsers:
		return []string{"cell.users", "air.waveform"}
	case nr.KeyDMRSGroups:
		return []string{"nr.dmrs_groups", "nr.dmrs_type", "cell.users"}
	case nr.KeyDMRSType, nr.KeyDMRSLength, nr.KeyRNTI:
		return []string{"nr." + string(key), "cell.users"}
	case nr.KeySymbols, nr.KeyFirstSymbol:
		return []string{"nr.symbols", "nr.first_symbol", "nr.mapping"}
	case nr.KeyDMRSAdditional:
		return []string{"nr.dmrs_additional", "nr.dmrs_length"}
	case nr.KeySpacing, nr.KeyCellID, nr.KeySounding, nr.KeySubband, nr.KeyDMRSPosition:
		return []string{"nr." + string(key)}
	default:
		return []string{"air.waveform"}
	}
}

func (s *Scenario) checkNRControl() error {
	const mostStreams, mostFilterRows = 255, 65535
	for _, unsuited := range []struct {
		is         bool
		key, cause string
	}{
		{s.Control.Power != "full", "control.power", `NR users send at full power; leave control.power out`},
		{s.Control.Filter != "central", "control.filter", "in NR the BBU finds the filters"},
		{s.Control.Algorithm != "default", "control.algorithm", "the paper's algorithm is for one flat band"},
		{s.Control.FeedbackBits != 0, "control.feedback_bits", "codebooks are for one flat band"},
		{s.Control.Scheme == ASCF, "control.scheme", "phase shifters cannot differ from one sub-band to the next"},
		{!s.NR.Sounding && s.Control.Scheme != Chains, "control.scheme",
			`a filter needs sounding; with nr.sounding = false the scheme is "chains"`},
		{s.Streams() > mostStreams, "rrh.chains", fmt.Sprintf("an RRH sends at most %d streams", mostStreams)},
		{s.ResourceGrid().Subbands()*s.Array.Chains > mostFilterRows, "nr.subband",
			fmt.Sprintf("sub-bands x chains may be at most %d", mostFilterRows)},
	} {
		if unsuited.is {
			return s.refuse(unsuited.cause, unsuited.key, "air.waveform")
		}
	}
	return nil
}

// RequireFlat refuses NR to a command or a flag that stores a run's samples.
func (s *Scenario) RequireFlat(what string) error {
	if !s.IsNR() {
		return nil
	}
	return s.refuse(what+" is for the flat waveform; for NR, record a radio with `cranemu hil capture`",
		"air.waveform")
}
