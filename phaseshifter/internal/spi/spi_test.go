package spi

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"cranemu/phaseshifter"
)

// probe records what all buses carry.
type probe struct {
	frames []string
	fault  error
	open   int
}

type probedBus struct {
	*probe
	name string
}

func (b probedBus) send(frame []byte) error {
	b.frames = append(b.frames, fmt.Sprintf("%s:% X", b.name, frame))
	return b.fault
}

func (b probedBus) Close() error { b.open--; return nil }

func (p *probe) take() string {
	defer func() { p.frames = nil }()
	return strings.Join(p.frames, ", ")
}

func open(t *testing.T, parse func(string, phaseshifter.Array) (Settings, error), text string, elements int) (phaseshifter.Driver, *probe) {
	t.Helper()
	settings, err := parse(text, phaseshifter.Array{Antennas: elements, Chains: 1, Resolution: 3})
	if err != nil {
		t.Fatal(err)
	}
	p := &probe{}
	driver, err := settings.open(t.Context(), func(path string, _ uint32) (bus, error) { p.open++; return probedBus{p, path}, nil })
	if err != nil {
		t.Fatal(err)
	}
	return driver, p
}

func expect(t *testing.T, driver phaseshifter.Driver, p *probe, want string, phases ...phaseshifter.Phase) {
	t.Helper()
	if err := driver.Apply(t.Context(), phases); err != nil {
		t.Fatal(err)
	}
	if got := p.take(); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

const chip1SetUp = "a:00 00 81, a:24 01 02, a:24 00 55, a:20 10 FF, a:20 38 60, a:20 34 08, a:20 35 55, a:20 2E 47, a:20 31 20"

func TestADAR1000Bytes(t *testing.T) {
	driver, p := open(t, ParseADAR1000, "a,map=0+0+0+0+1", 1)
	if got := p.take(); got != chip1SetUp {
		t.Error(got)
	}
	codesI := []byte{0x3F, 0x36, 0x21, 0x16, 0x1F, 0x16, 0x01, 0x36}
	codesQ := []byte{0x20, 0x35, 0x3D, 0x35, 0x20, 0x15, 0x1D, 0x15}
	for k := range 8 {
		expect(t, driver, p, fmt.Sprintf("a:20 14 %02X, a:20 15 %02X, a:20 28 01", codesI[k], codesQ[k]), phaseshifter.Phase(k<<13))
	}
}

func TestADAR1000CalibratesAndLatchesLastOnEveryBus(t *testing.T) {
	driver, p := open(t, ParseADAR1000, "a,b,cal=../shifter/testdata/calibration-v1.csv,map="+strings.Repeat("0+", 15)+"2+0+1", 2)
	if got := p.take(); !strings.HasPrefix(got, "a:00 00 81, b:00 00 81, a:64 01 02, a:64 00 55, a:60 13 E4,") {
		t.Error(got)
	}
	expect(t, driver, p, "a:60 1A 01, a:60 1B 1D, b:00 16 36, b:00 17 35, a:60 28 01, b:00 28 01", 0x1000, 0)

	_, p = open(t, ParseADAR1000, "a", 4)
	if got := p.take(); !strings.Contains(got, "a:00 2E 7F") {
		t.Error(got)
	}
}

// A slip in the tables would show as a vector that points elsewhere, or turns back.
func TestADAR1000VectorsTurnOnce(t *testing.T) {
	signed := func(code byte) float64 { return float64(code&31) * (float64(code>>5)*2 - 1) }
	last := -1.0
	for step := range 128 {
		i, q := vector(step)
		degrees := math.Mod(math.Atan2(signed(q), signed(i))*180/math.Pi+360, 360)
		size := math.Hypot(signed(i), signed(q))
		if degrees <= last || math.Abs(degrees-float64(step)*2.8125) > 3.5 || size < 28.5 || size > 32 {
			t.Errorf("step %d points at %.1f degrees with size %.1f", step, degrees, size)
		}
		last = degrees
	}
}

func TestPE44820Bytes(t *testing.T) {
	driver, p := open(t, ParsePE44820, "a,map=1+2+0+0+0+0+0+0+0+0+0+0+3", 3)
	// 000 D0..D7 OPT A0..A3: 45 degrees at address 0, 90 at address 1, and 181.4 at address 12.
	want := fmt.Sprintf("a:% X, a:% X, a:% X", []byte{0b000_00000, 0b100_0_0000}, []byte{0b000_00000, 0b010_1_1000}, []byte{0b000_10000, 0b001_0_0011})
	expect(t, driver, p, want, 0x2000, 0x4000, 0x8100)
}

func TestFailuresAndCancellation(t *testing.T) {
	driver, p := open(t, ParseADAR1000, "a,map=0+0+0+0+1", 1)
	p.take()
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := driver.Apply(ended, []phaseshifter.Phase{0}); !errors.Is(err, context.Canceled) || driver.Apply(t.Context(), nil) == nil || p.take() != "" {
		t.Errorf("a cancelled or ill-sized Apply went ahead: %v", err)
	}
	p.fault = errors.New("unplugged")
	if err := driver.Apply(t.Context(), []phaseshifter.Phase{0}); !errors.Is(err, p.fault) {
		t.Error(err)
	}
	p.frames = nil
	p.fault = nil
	expect(t, driver, p, chip1SetUp+", a:20 14 36, a:20 15 35, a:20 28 01", 0x2000)
	if err := driver.Close(); err != nil || p.open != 0 {
		t.Errorf("%v, with %d buses open", err, p.open)
	}
}
