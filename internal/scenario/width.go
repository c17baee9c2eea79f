package scenario

import (
	"cmp"

	"cranemu/adc"
)

// fitWidth stands for the widest that every uplink can carry.
const fitWidth adc.Width = 0

// widthKind writes fitWidth as the word that users type.
func widthKind() kind[adc.Width] {
	return whole[adc.Width](1, int64(adc.MaxWidth)).orQuoted("fit", fitWidth)
}

// StreamWidth returns that of a scheme with fixed widths.
func (s *Scenario) StreamWidth() adc.Width {
	return cmp.Or(s.Fronthaul.Width, s.fittedWidth, s.narrowestStream())
}

// FitsWidth reports whether the streams' fixed width follows the capacity.
func (s *Scenario) FitsWidth() bool {
	return s.Fronthaul.Width == fitWidth && s.Control.Scheme.FixedWidth()
}

// fitStreamWidth settles what "fit" means. If no width fits, that is the narrowest.
func (s *Scenario) fitStreamWidth() {
	if !s.FitsWidth() {
		return
	}
	for s.fittedWidth = adc.MaxWidth; s.fittedWidth > s.narrowestStream(); s.fittedWidth-- {
		if s.CheckUplinks(s.Budget()) == nil {
			return
		}
	}
}
