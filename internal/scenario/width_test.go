package scenario

import (
	"testing"

	"cranemu/adc"
)

// A bit of width takes about 35 Mb/s for each stream at 20 MHz, with its headers.
func TestFitIsTheWidestThatTheSlowestUplinkCarries(t *testing.T) {
	for _, c := range []struct {
		scheme, capacity string
		want             adc.Width
		fits             bool
	}{
		{"chains", "1Gbps", 1, true},
		{"chains", "5.5Gbps", 9, true},
		{"mmse", "1Gbps", 3, true},
		{"mmse", "10Gbps", 16, true},
		{"chains", "300Mbps", 1, false},
	} {
		s, err := Load("", []string{"air.waveform=nr", "fronthaul.width=fit", "control.scheme=" + c.scheme,
			"fronthaul.capacity=10Gbps", "fronthaul.2.uplink.capacity=" + c.capacity})
		if err != nil {
			t.Fatal(err)
		}
		if err := s.CheckEmulable(); s.StreamWidth() != c.want || (err == nil) != c.fits {
			t.Errorf("%s at %s: %d bits, want %d (%v)", c.scheme, c.capacity, s.StreamWidth(), c.want, err)
		}
	}
}
