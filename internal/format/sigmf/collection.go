package sigmf

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"slices"
)

// streamName is an entry of core:streams: an object with a name, or in version 1.0 a list of the name and a hash.
type streamName string

func (n *streamName) UnmarshalJSON(text []byte) error {
	var object struct{ Name string }
	var tuple []string
	if json.Unmarshal(text, &tuple) == nil && len(tuple) > 0 {
		object.Name = tuple[0]
	} else if err := json.Unmarshal(text, &object); err != nil {
		return err
	}
	*n = streamName(object.Name)
	return nil
}

// parseCollection returns the metadata files of the streams, from the collection's folder.
func parseCollection(text string) (metaNames []string, _ error) {
	var file struct {
		Collection struct {
			Streams    []streamName    `json:"core:streams"`
			Extensions json.RawMessage `json:"core:extensions"`
		} `json:"collection"`
	}
	err := json.Unmarshal([]byte(text), &file)
	if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
		return nil, explainJSON(text, err)
	}
	switch streams := len(file.Collection.Streams); {
	case err != nil || streams == 0:
		return nil, errors.New("this is not a SigMF collection, which names its recordings in core:streams")
	case streams > MaxChannels:
		return nil, fmt.Errorf("core:streams has more than %d recordings", MaxChannels)
	}
	for _, name := range file.Collection.Streams {
		meta, _ := Paths(path.Clean(string(name)))
		if name == "" || !fs.ValidPath(meta) {
			return nil, fmt.Errorf("core:streams: %.80q must name a recording in the collection's folder, or below", name)
		}
		metaNames = append(metaNames, meta)
	}
	return metaNames, checkExtensions(file.Collection.Extensions)
}

// openCollection opens the stream that is wanted, or else all, as the channels of one recording.
func openCollection(files store, name, wanted string) ([]stream, error) {
	text, err := readText(files, name)
	if err != nil {
		return nil, err
	}
	metaNames, err := parseCollection(text)
	if err == nil && wanted != "" {
		metaNames[0], err = chooseRecording(metaNames, wanted)
		metaNames = metaNames[:1]
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", files.called(name), err)
	}
	for i, meta := range metaNames {
		metaNames[i] = findStream(files, path.Dir(name), meta)
	}
	streams, err := openStreams(files, metaNames...)
	if err != nil {
		return nil, err
	}
	if err := align(streams); err != nil {
		return nil, fmt.Errorf("%s: %w; add #NAME to choose one of its recordings", files.called(name), err)
	}
	return streams, nil
}

// findStream allows for an archive that keeps each recording in a folder of its own.
func findStream(files store, folder, meta string) string {
	beside := path.Join(folder, meta)
	if a, isArchive := files.(*archive); isArchive && a.members[beside] == nil {
		if elsewhere, err := chooseRecording(a.ending(metaSuffix), meta); err == nil {
			return elsewhere
		}
	}
	return beside
}

// align refuses streams that were not taken together, and ends the first where the shortest does.
func align(streams []stream) error {
	first := &streams[0]
	channels := 0
	for i := range streams {
		s := &streams[i]
		channels += s.Channels
		first.Segments = first.Segments[:min(len(first.Segments), len(s.Segments))]
		switch {
		case channels > MaxChannels:
			return fmt.Errorf("it has more than %d channels", MaxChannels)
		case s.SampleRate != first.SampleRate || s.FullScale != first.FullScale:
			return fmt.Errorf("%s has another sample rate or full scale than the first", s.name)
		case !slices.EqualFunc(first.Segments, s.Segments[:len(first.Segments)], beginTogether):
			return fmt.Errorf("%s has other frequencies or gaps than the first", s.name)
		}
		for n := range first.Segments {
			first.Segments[n].Count = min(first.Segments[n].Count, s.Segments[n].Count)
		}
	}
	return nil
}

func beginTogether(a, b Segment) bool {
	return a.First == b.First && a.Broken == b.Broken && a.Carrier == b.Carrier
}
