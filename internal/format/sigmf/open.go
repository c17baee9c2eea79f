package sigmf

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"cranemu/internal/sys/textfile"
)

const (
	metaSuffix    = ".sigmf-meta"
	dataSuffix    = ".sigmf-data"
	archiveSuffix = ".sigmf"
	maxMembers    = 100_000
)

// Paths returns the two files of the recording called name, which may be the name of either.
func Paths(name string) (meta, data string) {
	base := strings.TrimSuffix(strings.TrimSuffix(name, metaSuffix), dataSuffix)
	return base + metaSuffix, base + dataSuffix
}

// Open opens NAME, NAME.sigmf-meta, NAME.sigmf-data, ARCHIVE.sigmf or ARCHIVE.sigmf#NAME.
func Open(name string) (*Reader, error) {
	if archive, member, found := strings.Cut(name, archiveSuffix+"#"); found {
		return openArchive(archive+archiveSuffix, member)
	}
	metaPath, _ := Paths(name)
	if _, err := os.Stat(metaPath); errors.Is(err, fs.ErrNotExist) {
		for _, archive := range []string{name, name + archiveSuffix} {
			if _, err := os.Stat(archive); err == nil && strings.HasSuffix(archive, archiveSuffix) {
				return openArchive(archive, "")
			}
		}
		if strings.Contains(filepath.Base(name), archiveSuffix+".") {
			return nil, fmt.Errorf("%s: a compressed archive must be unpacked first", name)
		}
	}
	return openPair(metaPath)
}

func openPair(metaPath string) (*Reader, error) {
	text, err := textfile.Read(metaPath, maxMetaBytes)
	if err != nil {
		return nil, err
	}
	meta, dataName, err := parseNamed(text, filepath.Base(metaPath))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", metaPath, err)
	}
	file, size, err := openRegular(filepath.Join(filepath.Dir(metaPath), dataName))
	if err != nil {
		return nil, fmt.Errorf("the samples of %s: %w", metaPath, err)
	}
	return newReader(meta, file, io.NewSectionReader(file, 0, size)), nil
}

// parseNamed also returns the name of the data file, which lies in the same folder.
func parseNamed(text, metaName string) (Meta, string, error) {
	meta, err := parseMeta(text)
	if err != nil {
		return Meta{}, "", err
	}
	if strings.ContainsAny(meta.dataset, `/\`) {
		return Meta{}, "", fmt.Errorf("core:dataset: %.80q must name a file in the same folder", meta.dataset)
	}
	if meta.dataset != "" {
		return meta, meta.dataset, nil
	}
	_, dataName := Paths(metaName)
	return meta, dataName, nil
}

func openRegular(name string) (*os.File, int64, error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, 0, err
	}
	if !info.Mode().IsRegular() {
		return nil, 0, fmt.Errorf("%s is not a regular file", name)
	}
	file, err := os.Open(name)
	return file, info.Size(), err
}

func openArchive(archive, member string) (*Reader, error) {
	file, _, err := openRegular(archive)
	if err != nil {
		return nil, err
	}
	reader, err := readArchive(file, member)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", archive, err)
	}
	return reader, nil
}

func readArchive(file *os.File, member string) (*Reader, error) {
	members, err := listArchive(file)
	if err != nil {
		return nil, err
	}
	metaName, err := chooseRecording(slices.Sorted(maps.Keys(members)), member)
	if err != nil {
		return nil, err
	}
	if members[metaName].Size() > maxMetaBytes {
		return nil, fmt.Errorf("%q is larger than %d MiB", metaName, maxMetaBytes>>20)
	}
	raw, err := io.ReadAll(members[metaName])
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		return nil, fmt.Errorf("%q: %w", metaName, err)
	}
	meta, dataName, err := parseNamed(text, path.Base(metaName))
	if err != nil {
		return nil, fmt.Errorf("%q: %w", metaName, err)
	}
	data, found := members[path.Join(path.Dir(metaName), dataName)]
	if !found {
		return nil, fmt.Errorf("the archive lacks %q", dataName)
	}
	return newReader(meta, file, data), nil
}

// listArchive finds where each file lies, so that samples are read in place.
func listArchive(file *os.File) (map[string]*io.SectionReader, error) {
	members := map[string]*io.SectionReader{}
	archive := tar.NewReader(file)
	for range maxMembers {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return members, nil
		} else if err != nil {
			return nil, fmt.Errorf("not a whole, uncompressed tar archive: %w", err)
		}
		at, err := file.Seek(0, io.SeekCurrent)
		if err != nil {
			return nil, err
		}
		// macOS adds a "._" twin of each file.
		if header.Typeflag == tar.TypeReg && !strings.HasPrefix(path.Base(header.Name), "._") {
			members[path.Clean(header.Name)] = io.NewSectionReader(file, at, header.Size)
		}
	}
	return nil, fmt.Errorf("the archive has more than %d members", maxMembers)
}

func chooseRecording(files []string, wanted string) (string, error) {
	var all, matching []string
	wantedMeta, _ := Paths(wanted)
	for _, name := range files {
		if base, isMeta := strings.CutSuffix(name, metaSuffix); isMeta {
			all = append(all, base)
			if wanted == "" || name == wantedMeta || path.Base(name) == wantedMeta {
				matching = append(matching, name)
			}
		}
	}
	switch {
	case len(matching) == 1:
		return matching[0], nil
	case len(all) == 0:
		return "", errors.New("the archive holds no recording")
	}
	return "", fmt.Errorf("add #NAME to choose one of the archive's recordings: %q", all[:min(len(all), 10)])
}
