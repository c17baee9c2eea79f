package sigmf

import (
	"cmp"
	"crypto/sha512"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"maps"
	"os"
	"strings"

	"cranemu/hil"
	"cranemu/internal/sys/outfile"
)

const (
	specVersion      = "1.2.5"
	namespace        = "cranemu"
	namespaceVersion = "1.0.0"
	// maxCaptureBytes keeps the metadata within maxMetaBytes and maxCaptures, so that it can be opened again.
	maxCaptureBytes = 48 << 20
)

// ErrFull means that a recording can take no more samples. Commit still keeps what it has.
var ErrFull = errors.New("the recording's metadata has reached its limit")

// Header describes a recording that is to be written.
type Header struct {
	Channels int
	// SampleRate, Carrier and Hardware are left out when they are zero.
	SampleRate hil.Hertz
	Carrier    hil.Hertz
	Hardware   string
	// Global holds further global fields, all in the cranemu namespace.
	Global Fields
}

// Writer streams a cf32_le recording, which appears only at Commit. Captures go to disk as they
// begin, so its memory does not grow. It blocks on the disk: keep it off the slot path.
type Writer struct {
	header     Header
	meta, data *outfile.File
	dataPath   string
	digest     hash.Hash
	buffer     []byte
	marks      Fields
	samples    int64
	next       hil.SampleIndex
	// captureBytes is the size of the captures' metadata so far.
	captureBytes int
}

// Create begins the recording called name. Commit replaces an earlier one, so callers first pass
// Paths(name) to outfile.Refuse.
func Create(name string, header Header) (*Writer, error) {
	if err := header.check(); err != nil {
		return nil, fmt.Errorf("cannot record %s: %w", name, err)
	}
	metaPath, dataPath := Paths(name)
	data, err := outfile.Create(dataPath)
	if err != nil {
		return nil, err
	}
	meta, err := outfile.Create(metaPath)
	if err != nil {
		data.Discard()
		return nil, err
	}
	fmt.Fprint(meta, "{\n  \"captures\": [")
	return &Writer{header: header, meta: meta, data: data, dataPath: dataPath, digest: sha512.New()}, nil
}

func (h Header) check() error {
	if h.Channels < 1 || h.Channels > MaxChannels {
		return fmt.Errorf("%d channels are not from 1 to %d", h.Channels, MaxChannels)
	}
	rateFits := h.SampleRate == 0 || h.SampleRate >= 1 && h.SampleRate <= maxHertz
	carrierFits := h.Carrier >= -maxHertz && h.Carrier <= maxHertz
	if !rateFits || !carrierFits {
		return fmt.Errorf("SigMF cannot state a rate of %g Hz on a carrier of %g Hz", h.SampleRate, h.Carrier)
	}
	return h.Global.checkOurs()
}

func (f Fields) checkOurs() error {
	for key, value := range f {
		if !strings.HasPrefix(key, namespace+":") || !json.Valid(value) {
			return fmt.Errorf("field %q must be valid JSON in the %s namespace", key, namespace)
		}
	}
	return nil
}

// Mark makes the next block begin a capture that holds fields of the cranemu namespace.
func (w *Writer) Mark(fields Fields) error {
	if err := fields.checkOurs(); err != nil {
		return err
	}
	if w.marks == nil {
		w.marks = Fields{}
	}
	maps.Copy(w.marks, fields)
	return nil
}

// Retune gives the carrier of the blocks that follow, the first of which must be Broken if it has changed.
func (w *Writer) Retune(carrier hil.Hertz) { w.header.Carrier = carrier }

// Write adds the samples that block describes. A gap before them begins a new capture.
func (w *Writer) Write(chains [][]complex64, block hil.Block) error {
	if len(chains) != w.header.Channels || block.First < w.next {
		return fmt.Errorf("cannot write %s: a block of %d chains at sample %d "+
			"does not follow %d chains up to sample %d",
			w.dataPath, len(chains), block.First, w.header.Channels, w.next)
	}
	if w.captureBytes > maxCaptureBytes {
		return ErrFull
	}
	if block.Count == 0 {
		return nil
	}
	if w.samples == 0 || block.Broken || block.First > w.next || w.marks != nil {
		if err := w.beginCapture(block); err != nil {
			return err
		}
	}
	w.buffer = AppendCF32(w.buffer[:0], chains, block.Count)
	w.digest.Write(w.buffer)
	w.samples += int64(block.Count)
	w.next = block.First + hil.SampleIndex(block.Count)
	if _, err := w.data.Write(w.buffer); err != nil {
		// The buffered file remembers its error, and Commit words it for the user.
		return cmp.Or(w.data.Commit(), err)
	}
	return nil
}

func (w *Writer) beginCapture(block hil.Block) error {
	capture := map[string]any{"core:sample_start": w.samples, "core:global_index": block.First}
	if w.header.Carrier != 0 {
		capture["core:frequency"] = w.header.Carrier
	}
	if block.Broken {
		capture[brokenKey] = true
	}
	for key, value := range w.marks {
		capture[key] = value
	}
	w.marks = nil
	text, err := json.Marshal(capture)
	if w.samples > 0 {
		fmt.Fprint(w.meta, ",")
	}
	fmt.Fprintf(w.meta, "\n    %s", text)
	w.captureBytes += len(",\n    ") + len(text)
	return err
}

// Commit puts both files in place.
func (w *Writer) Commit() error {
	defer w.Discard()
	global := map[string]any{
		"core:datatype":     "cf32_le",
		"core:version":      specVersion,
		"core:num_channels": w.header.Channels,
		"core:recorder":     namespace,
		"core:sha512":       fmt.Sprintf("%x", w.digest.Sum(nil)),
		"core:extensions":   []map[string]any{{"name": namespace, "version": namespaceVersion, "optional": true}},
	}
	if w.header.SampleRate != 0 {
		global["core:sample_rate"] = w.header.SampleRate
	}
	if w.header.Hardware != "" {
		global["core:hw"] = w.header.Hardware
	}
	for key, value := range w.header.Global {
		global[key] = value
	}
	text, err := json.MarshalIndent(global, "  ", "  ")
	if err != nil {
		return err
	}
	fmt.Fprintf(w.meta, "\n  ],\n  \"global\": %s,\n  \"annotations\": []\n}\n", text)
	// A full disk must show before the data file replaces an earlier one.
	if w.meta.Flush() != nil {
		return w.meta.Commit()
	}
	if err := w.data.Commit(); err != nil {
		return err
	}
	if err := w.meta.Commit(); err != nil {
		_ = os.Remove(w.dataPath)
		return err
	}
	return nil
}

// Discard drops an unfinished recording. After Commit it does nothing.
func (w *Writer) Discard() {
	w.data.Discard()
	w.meta.Discard()
}
