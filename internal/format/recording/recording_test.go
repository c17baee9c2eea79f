package recording_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/recording"
	"cranemu/internal/phy"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

// sample is `cranemu run --record` of 3 slots of 20 symbols, as version 1 wrote it.
const sample = "testdata/v1"

func replaying(name string, sets ...string) (*scenario.Scenario, error) {
	s, err := scenario.Load("", append([]string{"cell.rrhs=1", "rrh.frontend=sigmf:" + name}, sets...))
	if err != nil {
		return nil, err
	}
	return s.FitRecordings()
}

type slotRead struct {
	slot    timing.Slot
	state   recording.State
	samples kernel.Matrix
}

func readAll(name string, sets ...string) (all []slotRead, err error) {
	s, err := replaying(name, sets...)
	if err != nil {
		return nil, err
	}
	if err := s.CheckDevices(0); err != nil {
		return nil, err
	}
	file, _, err := recording.Open(name, s.Array.Chains)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for reader := recording.NewReader(file, s.RRHSetup(0).Radio.Recording); ; {
		read := slotRead{samples: kernel.NewMatrix(s.Array.Chains, s.Layout().Symbols())}
		read.slot, err = reader.ReadSlot(read.samples, &read.state)
		if errors.Is(err, io.EOF) {
			return all, nil
		} else if err != nil {
			return all, err
		}
		all = append(all, read)
	}
}

func TestVersion1IsReadAndWrittenAgainWithAGap(t *testing.T) {
	all, err := readAll(sample)
	if err != nil || len(all) != 3 || all[1].state.Block != 1 || all[2].state.Block != phy.NoBlock || all[2].samples.Cols != 20 {
		t.Fatalf("%+v, %v", all, err)
	}
	s, _ := replaying(sample)
	name := filepath.Join(t.TempDir(), "again")
	writer, err := recording.Create(name, s.RRHSetup(0).Radio.Recording, false)
	if err != nil {
		t.Fatal(err)
	}
	// After a gap the state holds on.
	all = append(all, all[2])
	all[3].slot = 9
	for _, read := range all {
		err = errors.Join(err, writer.WriteSlot(read.slot, read.samples, &read.state))
	}
	if err := errors.Join(err, writer.Commit()); err != nil {
		t.Fatal(err)
	}
	if again, err := readAll(name); err != nil || !reflect.DeepEqual(again, all) {
		t.Errorf("%+v, %v", again, err)
	}
	if _, err := readAll(name, "control.power=fast"); err == nil || !strings.Contains(err.Error(), "control.power") {
		t.Errorf("a recording on the real clock takes power commands: %v", err)
	}
}

// withMeta returns a recording of the sample's data with other metadata.
func withMeta(t *testing.T, meta string) string {
	name := filepath.Join(t.TempDir(), "edited")
	data, err := os.ReadFile(sample + ".sigmf-data")
	if err := errors.Join(err, os.WriteFile(name+".sigmf-data", data, 0o644), os.WriteFile(name+".sigmf-meta", []byte(meta), 0o644)); err != nil {
		t.Fatal(err)
	}
	return name
}

func sampleMeta(t testing.TB) string {
	meta, err := os.ReadFile(sample + ".sigmf-meta")
	if err != nil {
		t.Fatal(err)
	}
	return string(meta)
}

func TestBadRecordingsAreExplained(t *testing.T) {
	for _, c := range [][3]string{
		{`"version": 1,`, `"version": 2,`, "has version 2"},
		{`"block":1`, `"block":2`, "does not fit the run"},
		{`"amplitudes":[1,1]`, `"amplitudes":[1]`, "does not fit the run"},
		{`"amplitudes":[1,1]`, `"amplitudes":[1,-1]`, "does not fit the run"},
		{`"core:global_index":40`, `"core:global_index":45`, "whole slots"},
		{`"cranemu:state"`, `"other:state"`, "has no cranemu:state"},
		{`"cell.users": "2"`, `"cell.users": "many"`, "cell.users"},
		{`"core:num_channels": 2`, `"core:num_channels": 1`, "rrh.chains is 2"},
	} {
		if _, err := readAll(withMeta(t, strings.Replace(sampleMeta(t), c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: %v", c[1], err)
		}
	}
}

func FuzzRecording(f *testing.F) {
	f.Add(sampleMeta(f))
	f.Fuzz(func(t *testing.T, meta string) {
		all, _ := readAll(withMeta(t, meta), "air.bandwidth=20kHz", "timing.slot=1ms")
		if !slices.IsSortedFunc(all, func(a, b slotRead) int { return int(a.slot - b.slot) }) {
			t.Error("the slots are out of order")
		}
	})
}
