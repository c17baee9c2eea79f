package sigmf

import (
	"archive/tar"
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"cranemu/internal/sys/unpack"
)

const maxMembers = 100_000

var errTooManyMembers = fmt.Errorf("the archive has more than %d members", maxMembers)

// archive is a tar or zip file. What is not compressed is read in place.
type archive struct {
	name    string
	outside folder
	spool   unpack.Spool
	members map[string]func() (*io.SectionReader, error)
}

func openArchive(name string) (*archive, error) {
	a := &archive{
		name: name, outside: folder{path: filepath.Dir(name)}, members: map[string]func() (*io.SectionReader, error){},
	}
	content, err := a.outside.open(filepath.Base(name))
	if err != nil {
		return nil, err
	}
	head := make([]byte, unpack.MagicSize)
	_, _ = content.ReadAt(head, 0) // a shorter file fails as a tar
	if strings.HasPrefix(string(head), "PK\x03\x04") {
		err = a.listZip(content)
	} else {
		err = a.listTar(content, unpack.Sniff(head))
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("%s: %w", name, err), a.Close())
	}
	return a, nil
}

func (a *archive) add(name string, open func() (*io.SectionReader, error)) {
	// macOS adds a "._" twin of each file.
	if !strings.HasPrefix(path.Base(name), "._") {
		a.members[path.Clean(name)] = open
	}
}

func (a *archive) listZip(content *io.SectionReader) error {
	files, err := zip.NewReader(content, content.Size())
	if err != nil {
		return fmt.Errorf("not a whole zip archive: %w", err)
	}
	if len(files.File) > maxMembers {
		return errTooManyMembers
	}
	for _, file := range files.File {
		a.add(file.Name, func() (*io.SectionReader, error) { return a.spool.Member(content, file) })
	}
	return nil
}

func (a *archive) listTar(content *io.SectionReader, packing unpack.Format) error {
	var source io.Reader = content
	if packing != unpack.Plain {
		unpacked, err := unpack.NewReader(content)
		if err != nil {
			return err
		}
		defer unpacked.Close()
		// The spool bounds the members, and this what lies between them.
		source = io.LimitReader(unpacked, 2*unpack.MaxSpool)
	}
	files := tar.NewReader(source)
	for range maxMembers {
		header, err := files.Next()
		switch {
		case errors.Is(err, io.EOF):
			return readChecksum(source)
		case err != nil:
			return fmt.Errorf("not a whole tar archive: %w", err)
		case header.Typeflag != tar.TypeReg:
			continue
		}
		at, err := content.Seek(0, io.SeekCurrent)
		member := io.NewSectionReader(content, at, header.Size)
		if packing != unpack.Plain {
			member, err = a.spool.Add(files, uint64(header.Size))
		}
		if err != nil {
			return fmt.Errorf("%.80q: %w", header.Name, err)
		}
		a.add(header.Name, func() (*io.SectionReader, error) { return member, nil })
	}
	return errTooManyMembers
}

// readChecksum goes through the padding of a tar, after which a compressed one has its checksum.
func readChecksum(rest io.Reader) error {
	const mostPadding = 1 << 20
	_, err := io.Copy(io.Discard, io.LimitReader(rest, mostPadding))
	return err
}

func (a *archive) called(name string) string { return fmt.Sprintf("%s: %.200q", a.name, name) }

func (a *archive) open(name string) (*io.SectionReader, error) {
	open, found := a.members[name]
	if !found {
		return nil, fmt.Errorf("%s: the archive lacks %.200q", a.name, name)
	}
	member, err := open()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.called(name), err)
	}
	return member, nil
}

func (a *archive) Close() error { return errors.Join(a.outside.Close(), a.spool.Close()) }

func (a *archive) ending(suffix string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a.members)), func(name string) bool { return !strings.HasSuffix(name, suffix) })
}

// streams opens the recording that is wanted, or else the archive's collection, or else its only recording.
func (a *archive) streams(wanted string) ([]stream, error) {
	if collections := a.ending(collectionSuffix); wanted == "" && len(collections) == 1 {
		return openCollection(a, collections[0], "")
	}
	name, err := chooseRecording(a.ending(metaSuffix), wanted)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.name, err)
	}
	return openStreams(a, name)
}

func chooseRecording(metaNames []string, wanted string) (string, error) {
	var all, matching []string
	wantedMeta, _ := Paths(wanted)
	for _, name := range metaNames {
		all = append(all, strings.TrimSuffix(name, metaSuffix))
		if wanted == "" || name == wantedMeta || path.Base(name) == wantedMeta {
			matching = append(matching, name)
		}
	}
	switch {
	case len(matching) == 1:
		return matching[0], nil
	case len(all) == 0:
		return "", errors.New("it holds no recording")
	}
	return "", fmt.Errorf("add #NAME to choose one of its recordings: %.80q", all[:min(len(all), 10)])
}
