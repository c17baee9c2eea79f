package sigmf

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path"
	"slices"
	"strings"

	"cranemu/internal/sys/textfile"
)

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
