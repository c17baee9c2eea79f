package recording

import (
	"encoding/json"
	"fmt"

	"cranemu/internal/format/sigmf"
)

// RunOf returns the run that a recording is of, or nil for a radio's raw samples.
func RunOf(meta *sigmf.Meta) (*Run, error) {
	text, found := meta.Global[runKey]
	if !found {
		return nil, nil
	}
	var run Run
	if err := json.Unmarshal(text, &run); err != nil {
		return nil, fmt.Errorf("%s: %w", runKey, err)
	}
	if run.Version != version {
		return nil, fmt.Errorf("%s has version %d, and this build reads version %d", runKey, run.Version, version)
	}
	return &run, nil
}

// Open opens a recording that stands for a front end. run is nil for a radio's raw samples.
func Open(name string, chains int) (file *sigmf.Reader, run *Run, err error) {
	file, err = sigmf.Open(name)
	if err != nil {
		return nil, nil, err
	}
	run, err = RunOf(&file.Meta)
	if err == nil && file.Channels != chains {
		err = fmt.Errorf("it has %d channels, and rrh.chains is %d", file.Channels, chains)
	}
	if err != nil {
		file.Close()
		return nil, nil, fmt.Errorf("the recording %s: %w", name, err)
	}
	return file, run, nil
}
