package channel

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"os"
	"slices"
	"strings"
	"sync"
	"unicode"

	"cranemu/internal/dsp/cmat"
	"cranemu/internal/format/npy"
	"cranemu/internal/scenario"
)

// The axes of a trace.
const (
	slotAxis = iota
	rrhAxis
	antennaAxis
	userAxis
	axisCount
)

var (
	axisNames = [axisCount]string{"slot", "rrh", "antenna", "user"}
	sizeKeys  = [axisCount]string{rrhAxis: "cell.rrhs", antennaAxis: "rrh.antennas", userAxis: "cell.users"}
)

// Outside this range a trace's strongest entry means that channel.scale is wrong.
const weakestDB, strongestDB = -40, 140

// traceFile is an array whose every element is finite.
type traceFile struct {
	*npy.Array
	info     os.FileInfo
	peak     float64 // the largest |h|^2
	checksum uint64
}

// checked keeps the files that were read through. A sweep opens a trace for each radio head of
// each run, and must not check or unpack it each time.
var checked struct {
	sync.Mutex
	files []traceFile
}

func openChecked(path string) (traceFile, error) {
	checked.Lock()
	defer checked.Unlock()
	info, err := os.Stat(path)
	if err != nil {
		return traceFile{}, errors.Unwrap(err)
	}
	for _, f := range checked.files {
		if os.SameFile(f.info, info) && f.info.Size() == info.Size() && f.info.ModTime().Equal(info.ModTime()) {
			return f, nil
		}
	}
	array, err := npy.Open(path)
	if err != nil {
		return traceFile{}, err
	}
	f := traceFile{Array: array, info: info}
	if err := f.scan(); err != nil {
		array.Close()
		return traceFile{}, err
	}
	checked.files = append(checked.files, f)
	return f, nil
}

func (f *traceFile) scan() error {
	r := f.NewReader(1 << 18)
	for i := range f.Len() {
		h, err := r.Element(i)
		if err != nil {
			return err
		}
		const odd = 0x9e3779b97f4a7c15
		f.checksum = bits.RotateLeft64((f.checksum^math.Float64bits(real(h)))*odd, 31) + math.Float64bits(imag(h))
		switch power := cmat.Power(h); {
		case power <= f.peak:
		case power <= math.MaxFloat64:
			f.peak = power
		default:
			index := make(npy.Shape, len(f.Shape))
			for axis, length := range f.Shape {
				index[axis] = i / f.Stride(axis) % length
			}
			return fmt.Errorf("the element at %s is %v; every element must be finite", index, h)
		}
	}
	return nil
}

// Fingerprint tells traces apart by their contents, wherever they are stored.
func Fingerprint(path string) (string, error) {
	f, err := openChecked(path)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	return fmt.Sprintf("%s %t %x", f.Shape, f.Fortran, f.checksum), nil
}

// layout finds a slot, radio head, antenna and user in a file.
type layout struct {
	file           traceFile
	length, stride [axisCount]int64
	amplitude      float64 // turns an element into H
}

func openLayout(s *scenario.Scenario) (layout, error) {
	axes, err := parseAxes(s.Channel.Axes)
	if err != nil {
		return layout{}, fmt.Errorf("channel.axes = %.80q: %w", s.Channel.Axes, err)
	}
	l := layout{length: [axisCount]int64{1, 1, 1, 1}}
	if l.file, err = openChecked(s.Channel.File); err == nil {
		err = errors.Join(l.setAxes(axes, s.Channel.Axes), l.setScale(s))
	}
	if err != nil {
		return layout{}, traceError(s, err)
	}
	return l, nil
}

func traceError(s *scenario.Scenario, err error) error {
	return fmt.Errorf("channel.file: %s: %w", s.Channel.File, err)
}

func parseAxes(text string) (axes []int, err error) {
	for name := range strings.FieldsFuncSeq(strings.ToLower(text), func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
		axis := slices.Index(axisNames[:], strings.TrimSuffix(name, "s"))
		if axis < 0 {
			return nil, fmt.Errorf("%.20q is none of slot, rrh, antenna and user", name)
		}
		if slices.Contains(axes, axis) {
			return nil, fmt.Errorf("%s is there twice", name)
		}
		axes = append(axes, axis)
	}
	if len(axes) == 0 {
		return nil, errors.New("name the trace's axes, as in slot,rrh,antenna,user")
	}
	return axes, nil
}

func (l *layout) setAxes(axes []int, spelled string) error {
	shape := l.file.Shape
	if len(axes) == axisCount && len(shape) == axisCount-1 { // a single snapshot
		axes = slices.DeleteFunc(axes, func(axis int) bool { return axis == slotAxis })
	}
	if len(shape) != len(axes) {
		return fmt.Errorf("the shape %s has %d axes, and channel.axes = %q names %d", shape, len(shape), spelled, len(axes))
	}
	for i, axis := range axes {
		l.length[axis], l.stride[axis] = shape[i], l.file.Stride(i)
	}
	return nil
}

func (l *layout) setScale(s *scenario.Scenario) error {
	gain, other := 1.0, "pathloss"
	if s.Channel.Scale == "pathloss" {
		gain, other = fullPowerSNR(s), "snr"
	}
	l.amplitude = math.Sqrt(gain)
	if l.file.peak == 0 {
		return errors.New("every element is 0")
	}
	if dB := 10 * math.Log10(l.file.peak*gain); dB < weakestDB || dB > strongestDB {
		return fmt.Errorf("with channel.scale = %q the best SNR at any antenna is %.0f dB, outside %d to %d dB; is it %q?",
			s.Channel.Scale, dB, weakestDB, strongestDB, other)
	}
	return nil
}

func sizesOf(s *scenario.Scenario) [axisCount]int {
	return [axisCount]int{rrhAxis: len(s.RRHs), antennaAxis: s.Array.Antennas, userAxis: s.Cell.Users}
}

// Load is scenario.Load for a scenario that may name a trace.
func Load(path string, sets []string) (*scenario.Scenario, error) {
	draft, err := scenario.Draft(path, sets)
	if err != nil {
		return nil, err
	}
	return Resolve(draft)
}

// Resolve completes and checks a scenario.Draft. If it names a trace, Resolve reads that through,
// refuses a bad one, and takes the numbers of radio heads, antennas and users from it.
func Resolve(draft *scenario.Scenario) (*scenario.Scenario, error) {
	if draft.Channel.File == "" {
		return resolveGeometric(draft)
	}
	l, err := openLayout(draft)
	if err != nil {
		return nil, err
	}
	var sets []string
	for axis := rrhAxis; axis < axisCount; axis++ {
		if draft.Stated(sizeKeys[axis]) && int64(sizesOf(draft)[axis]) != l.length[axis] {
			return nil, l.mismatch(draft, axis)
		}
		sets = append(sets, fmt.Sprint(sizeKeys[axis], "=", l.length[axis]))
	}
	if antennas := l.length[antennaAxis]; !draft.Stated("rrh.chains") && antennas < int64(draft.Array.Chains) {
		sets = append(sets, fmt.Sprint("rrh.chains=", antennas))
	}
	s, err := draft.With(sets...)
	if err != nil {
		return nil, traceError(draft, fmt.Errorf("the shape %s, read as channel.axes = %q, sets %s: %w",
			l.file.Shape, draft.Channel.Axes, strings.Join(sets, ", "), err))
	}
	if slices.ContainsFunc(s.Cell.Events, moves) {
		return nil, errors.New("cell.events, channel.file: a trace fixes where the users are; they can join and leave, but not move")
	}
	return s, nil
}

func (l *layout) mismatch(s *scenario.Scenario, axis int) error {
	return traceError(s, fmt.Errorf("%s is %d, but the shape %s, read as channel.axes = %q, has %d",
		sizeKeys[axis], sizesOf(s)[axis], l.file.Shape, s.Channel.Axes, l.length[axis]))
}
