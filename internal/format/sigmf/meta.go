package sigmf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"cranemu/hil"
)

// Limits on what is read.
const (
	MaxChannels  = 1024
	maxMetaBytes = 64 << 20
	maxCaptures  = 1_000_000
	maxIndex     = 1 << 62
	maxHertz     = 1e12
)

// Fields holds JSON values by their full names, such as "cranemu:seed".
type Fields map[string]json.RawMessage

// brokenKey marks a capture that follows a gap of unknown length.
const brokenKey = namespace + ":broken"

// Segment is a capture: a stretch of samples without a gap.
type Segment struct {
	hil.Block
	// Fields holds every field of the capture.
	Fields Fields

	start       int64 // the number of its first sample within the data file
	globalIndex int64 // -1 if not given
	headerBytes int64
	byteOffset  int64
}

// Meta describes a recording.
type Meta struct {
	Datatype Datatype
	Channels int
	// SampleRate and Carrier are 0 if the recording does not state them.
	SampleRate hil.Hertz
	Carrier    hil.Hertz
	// Global holds every global field.
	Global   Fields
	Segments []Segment

	dataset       string
	trailingBytes int64
}

// fieldReader notes the first field that is not what it should be.
type fieldReader struct{ err error }

// number also takes a number in quotes, and takes null for absent.
func (r *fieldReader) number(fields Fields, key string) (text string, value float64, found bool) {
	text = strings.TrimSpace(strings.Trim(string(fields[key]), `"`))
	if text == "" || text == "null" {
		return "", 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40q is not a number", key, text))
		return "", 0, false
	}
	return text, value, true
}

func (r *fieldReader) hertz(fields Fields, key string, low float64) hil.Hertz {
	text, value, _ := r.number(fields, key)
	if value != 0 && (value < low || value > maxHertz) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40s is not from %g to %g Hz", key, text, low, maxHertz))
	}
	return hil.Hertz(value)
}

func (r *fieldReader) whole(fields Fields, key string, fallback int64) int64 {
	text, value, found := r.number(fields, key)
	if !found {
		return fallback
	}
	if value < 0 || value >= maxIndex || value != math.Trunc(value) {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40s is not a whole number from 0 to 2^62", key, text))
		return fallback
	}
	if exact, err := strconv.ParseInt(text, 10, 64); err == nil {
		return exact
	}
	return int64(value)
}

func (r *fieldReader) text(fields Fields, key string) (text string) {
	if raw, found := fields[key]; found && json.Unmarshal(raw, &text) != nil {
		r.err = cmp.Or(r.err, fmt.Errorf("%s: %.40q is not text", key, raw))
	}
	return text
}

var errTooManyCaptures = fmt.Errorf("there are more than %d captures", maxCaptures)

// captureList stops at a limit, since an empty capture takes 3 bytes of text but 100 of memory.
type captureList []Fields

func (l *captureList) UnmarshalJSON(text []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(text))
	if opening, err := decoder.Token(); err != nil || opening != nil && opening != json.Delim('[') {
		return errors.New("captures is not a list")
	}
	for decoder.More() {
		if len(*l) == maxCaptures {
			return errTooManyCaptures
		}
		var fields Fields
		if err := decoder.Decode(&fields); err != nil {
			return err
		}
		*l = append(*l, fields)
	}
	return nil
}

func parseMeta(text string) (Meta, error) {
	var file struct {
		Global   Fields      `json:"global"`
		Captures captureList `json:"captures"`
	}
	if err := json.Unmarshal([]byte(text), &file); err != nil {
		return Meta{}, explainJSON(text, err)
	}
	var r fieldReader
	name := r.text(file.Global, "core:datatype")
	if name == "" {
		return Meta{}, cmp.Or(r.err, errors.New("global has no core:datatype"))
	}
	datatype, err := parseDatatype(name)
	if err != nil {
		return Meta{}, fmt.Errorf("core:datatype: %w", err)
	}
	channels := r.whole(file.Global, "core:num_channels", 1)
	if channels < 1 || channels > MaxChannels {
		return Meta{}, fmt.Errorf("core:num_channels: %d is not from 1 to %d", channels, MaxChannels)
	}
	meta := Meta{
		Datatype: datatype, Channels: int(channels), Global: file.Global,
		SampleRate:    r.hertz(file.Global, "core:sample_rate", 1),
		dataset:       r.text(file.Global, "core:dataset"),
		trailingBytes: r.whole(file.Global, "core:trailing_bytes", 0),
		Segments:      r.segments(file.Captures, r.whole(file.Global, "core:offset", 0)),
	}
	if len(file.Captures) > 0 {
		meta.Carrier = r.hertz(file.Captures[0], "core:frequency", -maxHertz)
	}
	return meta, r.err
}

func explainJSON(text string, err error) error {
	if errors.Is(err, errTooManyCaptures) {
		return err
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not valid JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
	}
	return errors.New("this is not SigMF metadata, which is an object that holds the object global and the list captures")
}

// segments returns the captures in order, the first of which starts the data file.
func (r *fieldReader) segments(captures []Fields, offset int64) []Segment {
	segments := make([]Segment, 0, len(captures)+1)
	var start int64
	for _, fields := range captures {
		start = r.whole(fields, "core:sample_start", start)
		segments = append(segments, Segment{
			Block:  hil.Block{Broken: string(fields[brokenKey]) == "true"},
			Fields: fields, start: start,
			globalIndex: r.whole(fields, "core:global_index", -1),
			headerBytes: r.whole(fields, "core:header_bytes", 0),
		})
	}
	slices.SortStableFunc(segments, func(a, b Segment) int { return cmp.Compare(a.start, b.start) })
	// The standard counts from core:offset, but some writers count from the file's start all the same.
	if len(segments) > 0 && segments[0].start >= offset {
		for i := range segments {
			segments[i].start -= offset
		}
	}
	if len(segments) == 0 || segments[0].start > 0 {
		lead := Segment{globalIndex: -1}
		if len(segments) > 0 && segments[0].globalIndex >= segments[0].start {
			lead.globalIndex = segments[0].globalIndex - segments[0].start
		}
		segments = slices.Insert(segments, 0, lead)
	}
	return segments
}

// locate places the segments in a data file of the given size, and drops those that it lacks.
func (m *Meta) locate(size int64) {
	frameSize := int64(m.Channels * m.Datatype.Size())
	end := size - m.trailingBytes
	var at, next, shift int64
	broken := false
	kept := m.Segments[:0]
	for i, s := range m.Segments {
		if s.headerBytes >= end-at {
			break
		}
		at += s.headerBytes
		count := (end - at) / frameSize
		if i+1 < len(m.Segments) {
			count = min(count, m.Segments[i+1].start-s.start)
		}
		broken = broken || s.Broken
		if s.globalIndex >= 0 {
			// After a step back, the later indices count on from where the stream had got to.
			if first := s.globalIndex + shift; first < next || first >= maxIndex {
				broken, shift = true, next-s.globalIndex
			}
			next = s.globalIndex + shift
		}
		if count > 0 {
			s.Block, s.byteOffset = hil.Block{First: hil.SampleIndex(next), Count: int(count), Broken: broken}, at
			kept, broken = append(kept, s), false
		}
		at += count * frameSize
		next += count
	}
	m.Segments = kept
}

// FullScaleKey names the global field in which our floating-point recordings keep their source's full scale.
const FullScaleKey = "cranemu:full_scale"
