// Package codecs gives package unpack the formats that Go's own library lacks, once it is imported.
//
// Only the program imports it. A module that calls cranemu.Main then needs no further entries in its go.sum.
package codecs

import (
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"cranemu/internal/sys/unpack"
)

func init() {
	unpack.Register(unpack.Zstd, unpack.Codec{
		Open: openZstd,
		PastWindow: func(err error) bool {
			return errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded)
		},
	})
	unpack.Register(unpack.XZ, unpack.Codec{
		Open: func(packed io.Reader) (io.ReadCloser, error) {
			r, err := xz.ReaderConfig{DictCap: unpack.MaxWindow}.NewReader(packed)
			return io.NopCloser(r), err
		},
		PastWindow: func(err error) bool { return errors.As(err, new(*lzma.ErrDictSize)) },
	})
	unpack.Register(unpack.LZ4, unpack.Codec{
		Open: func(packed io.Reader) (io.ReadCloser, error) { return io.NopCloser(lz4.NewReader(packed)), nil },
	})
}

func openZstd(packed io.Reader) (io.ReadCloser, error) {
	decoder, err := zstd.NewReader(packed, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
		zstd.WithDecoderMaxWindow(unpack.MaxWindow), zstd.WithDecoderMaxMemory(unpack.MaxWindow))
	if err != nil {
		return nil, err
	}
	return decoder.IOReadCloser(), nil
}
