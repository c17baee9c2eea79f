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
)

// The axes of a trace.
const (
	slotAxis = iota
	rrhAxis
	antennaAxis
	userAxis
	frequencyAxis
	axisCount
)

var (
	axisNames = [axisCount]string{"slot", "rrh", "antenna", "user", "frequency"}
	sizeKeys  = [axisCount]string{rrhAxis: "cell.rrhs", antennaAxis: "rrh.antennas", userAxis: "cell.users"}
)

// maxSnapshotEntries bounds one RRH's channel in one slot, of which a run holds four copies.
const maxSnapshotEntries = 1 << 23

// Outside this range a trace's strongest entry means that channel.scale is wrong.
const weakestDB, strongestDB = -40, 140

// traceFile is an array whose every element is finite.
type traceFile struct {
	*npy.Array
	info     os.FileInfo
	peak     float64 // the largest |h|^2
	checksum uint64
}

// checked keeps the files that were read through. A sweep opens a trace for each RRH of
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
		unchanged := f.info.Size() == info.Size() && f.info.ModTime().Equal(info.ModTime())
		if os.SameFile(f.info, info) && unchanged {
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

// layout finds a slot, RRH, antenna, user and frequency in a file.
type layout struct {
	file           traceFile
	length, stride [axisCount]int64
	amplitude      float64 // turns an element into H
}

func openLayout(c *Config) (layout, error) {
	axes, err := parseAxes(c.Propagation.Axes)
	if err != nil {
		return layout{}, fmt.Errorf("channel.axes = %.80q: %w", c.Propagation.Axes, err)
	}
	file, err := openChecked(c.Propagation.File)
	if err != nil {
		return layout{}, traceError(c, err)
	}
	l := layout{file: file, length: [axisCount]int64{1, 1, 1, 1, 1}}
	if err := errors.Join(l.setAxes(axes, c), l.setScale(c)); err != nil {
		return layout{}, traceError(c, err)
	}
	return l, nil
}

// snapshotEntries returns the size of one RRH's channel in one slot.
func (l *layout) snapshotEntries() int64 {
	return l.length[antennaAxis] * l.length[userAxis] * l.length[frequencyAxis]
}

func traceError(c *Config, err error) error {
	return fmt.Errorf("channel.file: %s: %w", c.Propagation.File, err)
}

func parseAxes(text string) (axes []int, err error) {
	separator := func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }
	for name := range strings.FieldsFuncSeq(strings.ToLower(text), separator) {
		singular := strings.TrimSuffix(strings.Replace(name, "ies", "y", 1), "s")
		axis := slices.Index(axisNames[:], singular)
		if axis < 0 {
			return nil, fmt.Errorf("%.20q is none of slot, rrh, antenna, user and frequency", name)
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

func (l *layout) setAxes(axes []int, c *Config) error {
	shape := l.file.Shape
	exported := []int{slotAxis, rrhAxis, antennaAxis, userAxis, frequencyAxis}
	unnamed := func(axis int) bool { return !slices.Contains(axes, axis) }
	switch {
	case len(shape) == len(axes)-1 && !slices.ContainsFunc(exported[:frequencyAxis], unnamed): // a single snapshot
		axes = slices.DeleteFunc(axes, func(axis int) bool { return axis == slotAxis })
	case len(shape) == axisCount && c.Subcarriers > 1 && slices.Equal(axes, exported[:frequencyAxis]):
		axes = exported
	}
	if len(shape) != len(axes) {
		return fmt.Errorf("the shape %s has %d axes, and channel.axes = %q names %d",
			shape, len(shape), c.Propagation.Axes, len(axes))
	}
	for i, axis := range axes {
		l.length[axis], l.stride[axis] = shape[i], l.file.Stride(i)
	}
	if l.length[frequencyAxis] > 1 && l.snapshotEntries() > maxSnapshotEntries {
		return fmt.Errorf("the shape %s has %d entries for one RRH in one slot, and the limit is %d",
			shape, l.snapshotEntries(), maxSnapshotEntries)
	}
	return nil
}

func (l *layout) setScale(c *Config) error {
	gain := 1.0
	other := "pathloss"
	if c.Propagation.Scale == "pathloss" {
		gain = c.losslessSNR()
		other = "snr"
	}
	l.amplitude = math.Sqrt(gain)
	if l.file.peak == 0 {
		return errors.New("every element is 0")
	}
	if dB := 10 * math.Log10(l.file.peak*gain); dB < weakestDB || dB > strongestDB {
		return fmt.Errorf(
			"with channel.scale = %q the best SNR at any antenna is %.0f dB, outside %d to %d dB; is it %q?",
			c.Propagation.Scale, dB, weakestDB, strongestDB, other)
	}
	return nil
}

func sizesOf(c *Config) [axisCount]int {
	return [axisCount]int{rrhAxis: c.RRHs, antennaAxis: c.Antennas, userAxis: c.Cell.Users}
}

// TraceShape is the size of the cell that a trace holds.
type TraceShape struct {
	RRHs, Antennas, Users int64
	// Stored is the array's shape in the file, for messages.
	Stored string
}

// CheckTrace reads c's trace through, and refuses a bad one. It does not compare the sizes in c.
func CheckTrace(c *Config) (TraceShape, error) {
	l, err := openLayout(c)
	if err != nil {
		return TraceShape{}, err
	}
	return TraceShape{
		RRHs: l.length[rrhAxis], Antennas: l.length[antennaAxis], Users: l.length[userAxis],
		Stored: l.file.Shape.String(),
	}, nil
}

func (l *layout) mismatch(c *Config, axis int) error {
	return traceError(c, fmt.Errorf("%s is %d, but the shape %s, read as channel.axes = %q, has %d",
		sizeKeys[axis], sizesOf(c)[axis], l.file.Shape, c.Propagation.Axes, l.length[axis]))
}
