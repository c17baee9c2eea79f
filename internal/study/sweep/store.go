package sweep

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"cranemu/internal/result/report"
	"cranemu/internal/sys/outfile"
	"cranemu/internal/sys/textfile"
)

const (
	planFile      = "sweep.json"
	journalFolder = "journal"
	maxLineSize   = 1 << 20
	maxPlanSize   = 64 << 20
)

// Result is each user's mean achievable rate in one run, in bit/s/Hz.
type Result struct {
	Model    []float64 `json:"model,omitempty"`
	Measured []float64 `json:"measured,omitempty"` // by the emulator
	// Slots and Doubt are the emulator's too; see report.Report.RateDoubt. Older runs have neither.
	Slots *report.Slots `json:"slots,omitempty"`
	Doubt string        `json:"doubt,omitempty"`
	// Blocks is nil for the flat waveform.
	Blocks *Blocks `json:"blocks,omitempty"`
}

// rates returns the rates that count.
func (r Result) rates() []float64 {
	if len(r.Measured) > 0 {
		return r.Measured
	}
	return r.Model
}

// record is one line of a journal.
type record struct {
	run
	Result
	Kept  json.RawMessage `json:"kept,omitempty"` // by Keep, in place of a result
	Build string          `json:"build"`
}

// Store holds finished runs. Each process appends to a journal of its own, so shards can share
// a folder without locks, on a network file system too.
type Store struct {
	folder string

	mutex   sync.Mutex
	records map[run]record
	journal *os.File
}

// Open reads the runs in a folder, which need not exist.
func Open(folder string) (*Store, error) {
	s := &Store{folder: folder, records: map[run]record{}}
	journals, err := os.ReadDir(filepath.Join(folder, journalFolder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, journal := range journals {
		if journal.Type().IsRegular() && strings.HasSuffix(journal.Name(), ".jsonl") {
			if err := s.readFile(filepath.Join(folder, journalFolder, journal.Name())); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (s *Store) readFile(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := s.read(file); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// read skips a line that a crash cut short. That run is then done again.
func (s *Store) read(journal io.Reader) error {
	lines := bufio.NewScanner(journal)
	lines.Buffer(nil, maxLineSize)
	for lines.Scan() {
		var r record
		if json.Unmarshal(lines.Bytes(), &r) == nil && len(r.Model)+len(r.Kept) > 0 &&
			s.records[r.run].Build != build() {
			s.records[r.run] = r
		}
	}
	return lines.Err()
}

func (s *Store) add(r record) error {
	line, err := json.Marshal(r)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.journal == nil {
		if s.journal, err = outfile.Unique(filepath.Join(s.folder, journalFolder), "", ".jsonl"); err != nil {
			return err
		}
	}
	if _, err := s.journal.Write(append(line, '\n')); err != nil {
		return err
	}
	s.records[r.run] = r
	return nil
}

// Keep returns what is stored under an ID and a seed. Failing that, it computes and stores it.
func Keep[T any](s *Store, id string, seed uint64, compute func() (T, error)) (value T, err error) {
	key := run{id, seed}
	s.mutex.Lock()
	kept := s.records[key].Kept
	s.mutex.Unlock()
	if json.Unmarshal(kept, &value) == nil {
		return value, nil
	}
	if value, err = compute(); err != nil {
		return value, err
	}
	if kept, err = json.Marshal(value); err != nil {
		return value, err
	}
	return value, s.add(record{run: key, Kept: kept, Build: build()})
}

// Close ends this process's journal.
func (s *Store) Close() error {
	journal := s.journal
	s.journal = nil
	if journal == nil {
		return nil
	}
	return errors.Join(journal.Sync(), journal.Close())
}

// build names this program, so that results of different versions are not mixed unnoticed.
var build = sync.OnceValue(func() string {
	digest := sha256.New()
	if path, err := os.Executable(); err == nil {
		if file, err := os.Open(path); err == nil {
			_, _ = io.Copy(digest, file)
			file.Close()
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil)[:6])
})

// Foreign returns how many of the stored runs another build of the program made.
func (s *Store) Foreign() (count int) {
	for _, r := range s.records {
		if r.Build != build() {
			count++
		}
	}
	return count
}

// ForgetForeign makes those runs pending again.
func (s *Store) ForgetForeign() {
	maps.DeleteFunc(s.records, func(_ run, r record) bool { return r.Build != build() })
}

func readPlan(folder string) (*Plan, error) {
	path := filepath.Join(folder, planFile)
	text, err := textfile.Read(path, maxPlanSize)
	if err != nil {
		return nil, err
	}
	var p Plan
	if err = json.Unmarshal([]byte(text), &p); err == nil || p.Format > format {
		err = p.check()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &p, nil
}

// Claim marks a folder as a plan's. It refuses one with another sweep's results, unless forced.
func (p *Plan) Claim(folder string, force bool) error {
	stored, err := readPlan(folder)
	switch {
	case err == nil && stored.equal(p):
		return nil
	case force:
		for _, path := range outputs(folder) {
			if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
	case err == nil:
		return fmt.Errorf("%s holds another sweep; choose another folder, "+
			"or pass --force to replace its tables and plots and reuse the runs that both have", folder)
	case !errors.Is(err, fs.ErrNotExist):
		return err
	default:
		if err := outfile.Refuse(false, outputs(folder)...); err != nil {
			return err
		}
	}
	return outfile.Write(filepath.Join(folder, planFile),
		func(w io.Writer) error { return json.NewEncoder(w).Encode(p) })
}

// SharedPlan returns the plan of folders that must all hold the same one.
func SharedPlan(folders []string) (*Plan, error) {
	var shared *Plan
	for _, folder := range folders {
		p, err := readPlan(folder)
		switch {
		case err != nil:
			return nil, err
		case shared == nil:
			shared = p
		case !shared.equal(p):
			return nil, fmt.Errorf("%s and %s hold different sweeps", folders[0], folder)
		}
	}
	return shared, nil
}

// Take copies the runs in another folder that the store lacks.
func (s *Store) Take(folder string) error {
	other, err := Open(folder)
	if err != nil {
		return err
	}
	for key, r := range other.records {
		if _, have := s.records[key]; !have {
			if err := s.add(r); err != nil {
				return err
			}
		}
	}
	return nil
}
