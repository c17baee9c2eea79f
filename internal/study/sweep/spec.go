// Package sweep runs a scenario over keys x schemes x seeds, keeps each result as it comes, and
// makes tables and plots of them.
package sweep

import (
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"cranemu/internal/scenario"
	"cranemu/internal/sys/textfile"
	"cranemu/internal/sys/units"
)

// format is the version of sweep files, and of what a sweep stores in its folder.
const format = 1

const (
	maxFileSize = 1 << 20
	maxPoints   = 20_000
	maxRuns     = 1_000_000
)

// Engine names what computes the rates.
type Engine string

// The engines.
const (
	Model    Engine = "sim"
	Emulator Engine = "run"
)

// Spec is what a user asks for, in a file or with flags. Zero values stand for the defaults.
type Spec struct {
	Format   int
	Scenario string
	Set      []string
	Engine   Engine
	Slots    *int64
	Warmup   *int64
	Stride   *int64
	Seeds    Seeds
	Schemes  []string
	Vary     []Axis

	// File, if not nil, is the scenario, which has been read already.
	File *scenario.File `toml:"-"`
}

// Axis is a scenario key and the values that it takes.
type Axis struct {
	Key    string
	Values []Text
}

// Text is a value as --set takes it. In a file, a number needs no quotes.
type Text string

// UnmarshalText keeps the spelling.
func (t *Text) UnmarshalText(text []byte) error {
	*t = Text(text)
	return nil
}

// Seeds is a count, or a list such as 1-10,15.
type Seeds string

// UnmarshalTOML also takes a TOML list, which never stands for a count.
func (s *Seeds) UnmarshalTOML(raw []byte) error {
	var document struct{ V []Text }
	if toml.Unmarshal(append([]byte("v = "), raw...), &document) != nil {
		var single struct{ V Text }
		err := toml.Unmarshal(append([]byte("v = "), raw...), &single)
		*s = Seeds(single.V)
		return err
	}
	*s = ","
	for _, item := range document.V {
		*s += Seeds(item) + ","
	}
	return nil
}

// ReadSpec reads a sweep file. Its paths start from its own folder.
func ReadSpec(path string) (Spec, error) {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return Spec{}, err
	}
	spec, err := parseSpec(text)
	if err != nil {
		return Spec{}, fmt.Errorf("%s: %w", path, err)
	}
	spec.anchor(textfile.Folder(path))
	return spec, nil
}

func parseSpec(text string) (spec Spec, err error) {
	if text, err = textfile.MendTOML(text); err != nil {
		return spec, err
	}
	// A newer format has keys that would seem misspelled, so its version is read first.
	var version struct{ Format int }
	if toml.Unmarshal([]byte(text), &version) == nil && version.Format > format {
		return spec, newerFormat(version.Format)
	}
	err = toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().EnableUnmarshalerInterface().Decode(&spec)
	cause := `that is the wrong kind of value; docs/guides/studies.md shows each key`
	if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
		err = &unknown.Errors[0]
		cause = "a sweep file has format, scenario, set, engine, slots, warmup, stride, seeds, schemes, " +
			"and [[vary]] tables of key and values"
	}
	if located, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := located.Position()
		lines := strings.Split(text, "\n")
		err = fmt.Errorf("line %d: %#.80q: %s", line, strings.TrimSpace(lines[min(max(line, 1), len(lines))-1]), cause)
	}
	if err == nil && reflect.ValueOf(spec).IsZero() {
		err = errors.New("the sweep file sets nothing")
	}
	return spec, err
}

func newerFormat(version int) error {
	return fmt.Errorf("this is sweep format %d, and this cranemu reads up to format %d; install a newer cranemu",
		version, format)
}

const traceKey = "channel.file"

func (s *Spec) anchor(folder string) {
	from := func(path string) string {
		path = strings.TrimSpace(path)
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(folder, path)
	}
	if s.Scenario != textfile.StandardInput {
		s.Scenario = from(s.Scenario)
	}
	for i, set := range s.Set {
		key, path, _ := strings.Cut(set, "=")
		if strings.TrimSpace(key) == traceKey {
			s.Set[i] = traceKey + "=" + from(path)
		}
	}
	for _, axis := range s.Vary {
		for i, path := range axis.Values {
			if strings.TrimSpace(axis.Key) == traceKey {
				axis.Values[i] = Text(from(string(path)))
			}
		}
	}
}

// ParseAxis reads KEY=A,B,C. A comma inside brackets, braces or double quotes parts nothing.
func ParseAxis(text string) (Axis, error) {
	key, list, ok := strings.Cut(text, "=")
	if !ok {
		return Axis{}, fmt.Errorf("--vary %.60q: write KEY=A,B,C, as in --vary fronthaul.capacity=16Mbps,64Mbps", text)
	}
	axis := Axis{Key: key}
	depth := 0
	quoted := false
	start := 0
	for i, r := range list {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			axis.Values = append(axis.Values, Text(list[start:i]))
			start = i + 1
		}
	}
	axis.Values = append(axis.Values, Text(list[start:]))
	return axis, nil
}

// parseSeeds reads a count, which stands for that many seeds from the first, or a list of seeds
// and ranges such as 1-10,15.
func parseSeeds(text string, first uint64) (seeds []uint64, err error) {
	unreadable := fmt.Errorf("seeds = %.60q: give a count such as 20, or seeds such as 1-10,15", text)
	list := strings.ReplaceAll(text, "–", "-")
	if !strings.ContainsAny(list, ",-") {
		count, err := units.ParseCount(list)
		if err != nil || count < 1 {
			return nil, unreadable
		}
		list = fmt.Sprint(first, "-", first+uint64(count)-1)
	}
	for part := range strings.SplitSeq(strings.Trim(list, ", "), ",") {
		low, high, isRange := strings.Cut(part, "-")
		if !isRange {
			high = low
		}
		from, fromErr := strconv.ParseUint(strings.TrimSpace(low), 10, 63)
		to, toErr := strconv.ParseUint(strings.TrimSpace(high), 10, 63)
		switch {
		case fromErr != nil || toErr != nil || to < from:
			return nil, unreadable
		case to-from >= uint64(maxRuns-len(seeds)):
			return nil, fmt.Errorf("seeds = %.60q: the limit is %d seeds", text, maxRuns)
		}
		for seed := from; seed <= to; seed++ {
			seeds = append(seeds, seed)
		}
	}
	slices.Sort(seeds)
	return slices.Compact(seeds), nil
}

// Shard is part Index of Count of a sweep's runs, counted from 1.
type Shard struct{ Index, Count int }

// Whole is the only shard of a sweep that is not divided.
var Whole = Shard{1, 1}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, indexErr := strconv.Atoi(strings.TrimSpace(index))
	n, countErr := strconv.Atoi(strings.TrimSpace(count))
	if indexErr != nil || countErr != nil || i < 1 || i > n {
		return Shard{}, fmt.Errorf("--shard %.40q: write I/N with I from 1 to N, as in 2/8", text)
	}
	return Shard{i, n}, nil
}
