package sigmf

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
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
