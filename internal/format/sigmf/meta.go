package sigmf

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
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

// Meta describes a recording.
type Meta struct {
	Datatype Datatype
	Channels int
	// SampleRate and Carrier are 0 if the recording does not state them.
	SampleRate hil.Hertz
	Carrier    hil.Hertz
	// FullScale is the magnitude at which a part clips, or 0 if that is not known.
	FullScale float32
	// Global holds every global field.
	Global   Fields
	Segments []Segment

	dataset       string
	trailingBytes int64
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
	meta.Carrier, meta.FullScale = meta.Segments[0].Carrier, fullScaleOf(file.Global, datatype)
	return meta, cmp.Or(r.err, checkExtensions(file.Global["core:extensions"]))
}

// fullScaleOf prefers what the recorder states to what the datatype can hold.
func fullScaleOf(global Fields, datatype Datatype) float32 {
	var lenient fieldReader
	if _, stated, _ := lenient.number(global, FullScaleKey); stated > 0 && stated <= math.MaxFloat32 {
		return float32(stated)
	}
	whole := datatype.FullScale()
	if bits := lenient.whole(global, "sdrangel:rx_bits", 0); bits > 1 && bits <= 32 {
		return min(float32(int64(1)<<(bits-1)), whole)
	}
	return whole
}

func explainJSON(text string, err error) error {
	if errors.Is(err, errTooManyCaptures) {
		return err
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d is not valid JSON: %w", 1+strings.Count(text[:syntax.Offset], "\n"), err)
	}
	return errors.New("this is not SigMF metadata, " +
		"which is an object that holds the object global and the list captures")
}
