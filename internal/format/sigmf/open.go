package sigmf

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

const (
	metaSuffix       = ".sigmf-meta"
	dataSuffix       = ".sigmf-data"
	collectionSuffix = ".sigmf-collection"
	archiveSuffix    = ".sigmf"
)

// bundleName matches an archive or a collection, and the choice of one of its recordings.
var bundleName = regexp.MustCompile(`(?s)^(.*?(?:\.sigmf(?:\.(?:gz|xz|zip|zst|bz2|lz4))?|\.sigmf-collection))(?:#(.*))?$`)

// Paths returns the two files of the recording called name, which may be the name of either.
func Paths(name string) (meta, data string) {
	base := strings.TrimSuffix(strings.TrimSuffix(name, metaSuffix), dataSuffix)
	return base + metaSuffix, base + dataSuffix
}

// Names reports whether a name is one that Open looks into.
func Names(name string) bool {
	meta, data := Paths(name)
	if name == meta || name == data || bundleName.MatchString(name) {
		return true
	}
	return !exists(name) && (exists(meta) || bundleOf(name) != "")
}

func exists(name string) bool {
	_, err := os.Stat(name)
	return !errors.Is(err, fs.ErrNotExist)
}

// bundleOf returns the archive or collection that a name stands for, with or without its suffix, or else nothing.
func bundleOf(name string) string {
	if bundleName.MatchString(name) {
		return name
	}
	for _, suffix := range []string{collectionSuffix, archiveSuffix, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip"} {
		if exists(name + suffix) {
			return name + suffix
		}
	}
	return ""
}

// Open opens a recording by either of its files, an archive, or a collection. The suffix may be left out.
// #NAME after an archive or a collection chooses one of its recordings.
func Open(name string) (*Reader, error) {
	meta, _ := Paths(name)
	bundle := bundleName.FindStringSubmatch(bundleOf(name))
	if bundle == nil || exists(meta) {
		files := &folder{path: filepath.Dir(meta)}
		return readFrom(files, func() ([]stream, error) { return openStreams(files, filepath.Base(meta)) })
	}
	file, wanted := bundle[1], bundle[2]
	if strings.HasSuffix(file, collectionSuffix) {
		files := &folder{path: filepath.Dir(file)}
		return readFrom(files, func() ([]stream, error) { return openCollection(files, filepath.Base(file), wanted) })
	}
	files, err := openArchive(file)
	if err != nil {
		return nil, err
	}
	return readFrom(files, func() ([]stream, error) { return files.streams(wanted) })
}

// readFrom gives the store to the reader, or closes it.
func readFrom(files store, open func() ([]stream, error)) (*Reader, error) {
	streams, err := open()
	if err != nil {
		return nil, errors.Join(err, files.Close())
	}
	return newReader(files, streams), nil
}

func openStreams(files store, metaNames ...string) (streams []stream, _ error) {
	for _, name := range metaNames {
		s, err := openStream(files, name)
		if err != nil {
			return nil, err
		}
		streams = append(streams, s)
	}
	return streams, nil
}

func openStream(files store, metaName string) (stream, error) {
	text, err := readText(files, metaName)
	if err != nil {
		return stream{}, err
	}
	meta, err := parseMeta(text)
	if err == nil && strings.ContainsAny(meta.dataset, `/\`) {
		err = fmt.Errorf("core:dataset: %.80q must name a file in the same folder", meta.dataset)
	}
	if err != nil {
		return stream{}, fmt.Errorf("%s: %w", files.called(metaName), err)
	}
	_, dataName := Paths(metaName)
	if meta.dataset != "" {
		dataName = path.Join(path.Dir(metaName), meta.dataset)
	}
	data, err := files.open(dataName)
	if err != nil {
		return stream{}, fmt.Errorf("the samples of %s: %w", files.called(metaName), err)
	}
	meta.locate(data.Size())
	return stream{Meta: meta, name: files.called(dataName), data: data}, nil
}
