package rrh

import (
	"path/filepath"
	"strings"
	"testing"

	"cranemu/internal/node/rrhsetup"
	"cranemu/internal/scenario"
)

func TestNRCannotBeRecorded(t *testing.T) {
	s, err := scenario.Load("", []string{"air.waveform=nr"})
	if err != nil {
		t.Fatal(err)
	}
	config := Config{Record: filepath.Join(t.TempDir(), "chains"), Once: true}
	err = Run(t.Context(), rrhsetup.Seal(s.RRHSetup(0)), config)
	if err == nil || !strings.Contains(err.Error(), "Record is for the flat waveform") {
		t.Error(err)
	}
}
