// Package unpack reads a stream that may be compressed. The stream's first bytes say how, and not its name.
package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// Format is a way to compress a stream.
type Format string

// The formats.
const (
	Plain Format = ""
	Gzip  Format = "gzip"
	Zstd  Format = "zstd"
	XZ    Format = "xz"
	LZ4   Format = "lz4"
	Bzip2 Format = "bzip2"
)

// Codec unpacks one format.
type Codec struct {
	Open func(packed io.Reader) (io.ReadCloser, error)
	// PastWindow, if not nil, reports whether an error means that the stream needs more than MaxWindow.
	PastWindow func(error) bool
}

var codecs = map[Format]Codec{
	Plain: {Open: func(packed io.Reader) (io.ReadCloser, error) { return io.NopCloser(packed), nil }},
	Gzip:  {Open: func(packed io.Reader) (io.ReadCloser, error) { return gzip.NewReader(packed) }},
	Bzip2: {Open: func(packed io.Reader) (io.ReadCloser, error) { return io.NopCloser(bzip2.NewReader(packed)), nil }},
}

// Register adds a format while the program is initialised.
func Register(format Format, codec Codec) { codecs[format] = codec }

// MaxWindow is the most history that a stream may need in memory, in bytes.
// That is enough for xz -9, zstd --ultra -22 and zstd --long.
const MaxWindow = 128 << 20

// MagicSize is how many bytes Sniff needs.
const MagicSize = 10

var magics = []struct {
	start  string
	format Format
}{
	{"\x1f\x8b\x08", Gzip},
	{"\x28\xb5\x2f\xfd", Zstd},
	{"\x50\x2a\x4d\x18", Zstd}, // pzstd starts with a skippable frame
	{"\xfd7zXZ\x00", XZ},
	{"\x04\x22\x4d\x18", LZ4},
	{"\x02\x21\x4c\x18", LZ4}, // lz4 -l
}

// Sniff names the format of a stream that starts with head.
func Sniff(head []byte) Format {
	for _, magic := range magics {
		if bytes.HasPrefix(head, []byte(magic.start)) {
			return magic.format
		}
	}
	// "BZh" alone could be text, so the first block's magic must follow, or that of the stream's end.
	if len(head) >= MagicSize && string(head[:3]) == "BZh" {
		if block := string(head[4:MagicSize]); block == "1AY&SY" || block == "\x17\x72\x45\x38\x50\x90" {
			return Bzip2
		}
	}
	return Plain
}

// Reader gives a stream's unpacked bytes, in bounded memory. It sets no limit on how many there are.
// If the stream is cut short, Read gives what it can and then an error that is an io.ErrUnexpectedEOF.
type Reader struct {
	Format Format

	source   watchedReader
	unpacked io.ReadCloser
}

// watchedReader keeps a fault of the disk apart from a fault of the data.
type watchedReader struct {
	io.Reader
	failure error
	last    [2]byte // the latest bytes before any padding of zeros
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		w.failure = err
	}
	data := bytes.TrimRight(p[:n], "\x00")
	for _, b := range data[max(len(data)-2, 0):] {
		w.last = [2]byte{w.last[1], b}
	}
	return n, err
}

// NewReader unpacks source, or passes it on if it is not compressed. It never seeks, so source may be a pipe.
func NewReader(source io.Reader) (*Reader, error) {
	r := &Reader{source: watchedReader{Reader: source}}
	packed := bufio.NewReaderSize(&r.source, 64<<10)
	head, _ := packed.Peek(MagicSize) // a shorter stream is plain
	if r.source.failure != nil {
		return nil, r.source.failure
	}
	r.Format = Sniff(head)
	codec, known := codecs[r.Format]
	if !known {
		return nil, fmt.Errorf("this build does not read %s; unpack the file with %[1]s -d first", r.Format)
	}
	var err error
	if r.unpacked, err = codec.Open(packed); err != nil {
		return nil, r.explain(err)
	}
	return r, nil
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.unpacked.Read(p)
	ended := err == io.EOF // only io.EOF itself is a stream's proper end
	if r.Format == XZ && string(r.source.last[:]) != "YZ" {
		ended = false // the library takes a cut between two blocks for the end
	}
	if err == nil || ended {
		return n, err
	}
	return n, r.explain(err)
}

// Close frees the decoder. It leaves the source open.
func (r *Reader) Close() error { return r.unpacked.Close() }

func (r *Reader) explain(err error) error {
	pastWindow := codecs[r.Format].PastWindow
	switch {
	case r.source.failure != nil:
		return r.source.failure
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("the %s data is cut short: %w", r.Format, io.ErrUnexpectedEOF)
	case pastWindow != nil && pastWindow(err):
		return fmt.Errorf("the %s data needs more than %d MiB of history in memory; unpack it with %[1]s -d first", r.Format, MaxWindow>>20)
	}
	return fmt.Errorf("the %s data is damaged: %w", r.Format, err)
}
