package tracefile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"cranemu/internal/format/mat"
	"cranemu/internal/format/ndarray"
	"cranemu/internal/format/npy"
	"cranemu/internal/sys/unpack"
)

// file is an open channel file.
type file struct {
	info    os.FileInfo
	entries []ndarray.Entry
	isMAT   bool
	// traces are the ways in which it has been read.
	traces map[Config]*Trace
}

func openFile(path string, info os.FileInfo) (*file, error) {
	// Opening a pipe would wait for its writer.
	if !info.Mode().IsRegular() {
		return nil, errors.New("this is not a regular file")
	}
	stored, err := os.Open(path)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	f, err := list(io.NewSectionReader(stored, 0, info.Size()), new(unpack.Spool))
	if err != nil {
		stored.Close()
		return nil, err
	}
	f.info = info
	return f, nil
}

// list tells the formats apart by their contents.
func list(content *io.SectionReader, spool *unpack.Spool) (_ *file, err error) {
	f := &file{traces: map[Config]*Trace{}}
	if f.entries, err = npy.List(content, spool); errors.Is(err, npy.ErrNotNumPy) {
		f.isMAT = true
		f.entries, err = mat.List(content, spool)
	}
	if errors.Is(err, mat.ErrNotMAT) {
		err = otherFormat(content)
	}
	return f, err
}

func otherFormat(content io.ReaderAt) error {
	head := make([]byte, unpack.MagicSize)
	_, _ = content.ReadAt(head, 0) // a shorter file is of no format
	switch packing := unpack.Sniff(head); {
	case packing != unpack.Plain:
		return fmt.Errorf("this is compressed as a whole; unpack it with %s -d first", packing)
	case strings.HasPrefix(string(head), "\x89HDF"):
		return errors.New("this is an HDF5 file; save its array with numpy.save, or with save('-v7', FILE, 'H')")
	case head[0] == 0x80 && head[1] <= 5:
		return errors.New("this is a Python pickle; save its array with numpy.save")
	}
	return errors.New("this is not a .npy, .npz or .mat file")
}

// unnamed reports whether the file is a .npy.
func (f *file) unnamed() bool { return len(f.entries) == 1 && f.entries[0].Name == "" }

// named returns the array that a key names.
func (f *file) named(key, name string) (*ndarray.Array, error) {
	if f.unnamed() {
		return nil, fmt.Errorf("%s = %.80q: a .npy holds one array, which has no name; numpy.savez saves several", key, name)
	}
	array, err := ndarray.Find(f.entries, name)
	if errors.Is(err, ndarray.ErrAbsent) {
		err = fmt.Errorf("%w; the file holds %s", err, ndarray.Describe(f.entries))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", key, err)
	}
	return array, nil
}

// channel returns the stated array, or else the one called H, or else the only one that can be meant.
func (f *file) channel(stated string, split bool) (*ndarray.Array, error) {
	if stated != "" {
		return f.named("channel.array", stated)
	}
	for _, likely := range []func(ndarray.Entry) bool{
		func(e ndarray.Entry) bool { return e.Name == "H" },
		func(e ndarray.Entry) bool { return e.Name == "h" },
		func(e ndarray.Entry) bool { return split && e.Other == "" && !e.Complex && slices.Contains(e.Shape, 2) },
		func(e ndarray.Entry) bool { return e.Other == "" && e.Complex },
		func(ndarray.Entry) bool { return true },
	} {
		first := slices.IndexFunc(f.entries, likely)
		if first < 0 {
			continue
		}
		if slices.ContainsFunc(f.entries[first+1:], likely) {
			break
		}
		return ndarray.Find(f.entries, f.entries[first].Name)
	}
	return nil, fmt.Errorf("name the channel with channel.array; the file holds %s", ndarray.Describe(f.entries))
}

// delays returns the stated array, or else the one with a usual name. It is nil if there is none.
func (f *file) delays(stated string) (*ndarray.Array, error) {
	if stated != "" {
		return f.named("channel.delays", stated)
	}
	for _, e := range f.entries {
		if slices.Contains([]string{"tau", "delay", "delays"}, strings.ToLower(e.Name)) {
			return ndarray.Find(f.entries, e.Name)
		}
	}
	return nil, nil
}
