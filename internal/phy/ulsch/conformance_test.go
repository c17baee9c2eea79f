//go:build conformance

package ulsch

import (
	"math"
	"testing"
)

// crossing finds the SNR within 1 dB of a guess at which the block errors fall to the target, to about 0.01 dB.
func crossing(t *testing.T, l *link, c Coding, guessDB, target float64, blocks int) float64 {
	t.Helper()
	for step := 0.5; step > 0.01; step /= 2 {
		if l.blockErrors(t, c, guessDB, blocks) > target {
			guessDB += step
		} else {
			guessDB -= step
		}
	}
	return guessDB
}

// The points are from a Huawei contribution to 3GPP, as OpenAirInterface's LDPC notes quote it: QPSK in white noise,
// at 1 % block errors. Their block sizes include the CRC.
func TestConformanceDecoderNearPublishedPoints(t *testing.T) {
	const allowedDB, target, iterations = 0.5, 0.01, 50
	for _, point := range []struct {
		payloadBits, codedBits int
		rate, snrDB            float64
	}{
		{1280 - shortCRCBits, 6400, 1. / 5, -3.91839},
		{1280 - shortCRCBits, 1920, 2. / 3, 3.28392},
		{8448 - longCRCBits, 9504, 8. / 9, 6.118717},
	} {
		l := newLink(1)
		l.decoder.MaxIterations = iterations
		c := mustCode(t, point.payloadBits, MCS{Qm: 2, Rate: RateX1024(1024 * point.rate)}, 1, point.codedBits)
		ours := crossing(t, l, c, point.snrDB, target, 3000)
		atLimit := l.blockErrors(t, c, point.snrDB+allowedDB, 5000)
		t.Logf("graph %d, %d bits, rate %.2f: 1 %% at %.2f dB, published %.2f dB, margin %.2f dB; %.2f %% at the limit",
			c.code.Graph, c.blockBits, point.rate, ours, point.snrDB, point.snrDB+allowedDB-ours, 100*atLimit)
		if ours > point.snrDB+allowedDB || atLimit > target {
			t.Errorf("the decoder is more than %g dB behind", allowedDB)
		}
	}
}

// This prints what belongs in the table of RequiredSINR.
func TestConformanceRequiredSINR(t *testing.T) {
	l := newLink(1)
	for _, mcs := range everyMCS() {
		listed := float64(mcs.RequiredSINR())
		measured := crossing(t, l, referenceCoding(t, mcs), listed, 0.1, 150)
		t.Logf("Qm %d, rate %g/1024: %.2f dB", mcs.Qm, 1024*mcs.Rate.Fraction(), measured)
		if math.Abs(measured-listed) > 0.1 {
			t.Errorf("the table has %.2f dB", listed)
		}
	}
}
