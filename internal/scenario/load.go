package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"strings"
)

// statement is a value that the user gave to a key.
type statement struct {
	key    *key
	rrh    int // or everyRRH
	value  value
	origin string // "lab.toml:7" or "--set"
	// implied marks a value that the program added, which draws no warning.
	implied bool
}

const setOrigin = "--set"

// statements holds the last statement under each name.
type statements map[string]statement

func (stated statements) has(name string) bool {
	_, found := stated[name]
	return found
}

// without returns a copy in which k is not stated under any name.
func (stated statements) without(k *key) statements {
	rest := maps.Clone(stated)
	maps.DeleteFunc(rest, func(_ string, st statement) bool { return st.key == k })
	return rest
}

// Default returns the scenario in which no key is stated.
func Default() *Scenario {
	s, err := Load("", nil)
	if err != nil {
		panic("the default scenario is invalid: " + err.Error())
	}
	return s
}

// Load reads the file at path, unless path is empty, and then applies sets, each KEY=VALUE.
func Load(path string, sets []string) (*Scenario, error) { return checked(Draft(path, sets)) }

// Draft is Load without the check that the keys fit together, for a caller that has more to set.
// With makes that check.
func Draft(path string, sets []string) (*Scenario, error) {
	file, err := ReadFile(path)
	if err != nil {
		return nil, err
	}
	return file.Draft(sets)
}

// File is what a scenario file states. A command that makes several scenarios reads it once, since it may be a pipe.
type File struct{ stated statements }

// ReadFile reads the file at path, unless path is empty.
func ReadFile(path string) (*File, error) {
	file := &File{statements{}}
	if path == "" {
		return file, nil
	}
	return file, file.stated.addFile(path)
}

// Draft applies sets to the file, which stays as it is.
func (f *File) Draft(sets []string) (*Scenario, error) {
	return maps.Clone(f.stated).resolveWith(sets, setOrigin)
}

// With loads s again with further settings, so that defaults which follow other keys follow
// these too. It does not read the file again, nor see changes made to the fields of s.
func (s *Scenario) With(sets ...string) (*Scenario, error) { return s.withFrom(setOrigin, sets) }

// withFrom is With for settings of another origin, which refusals then name.
func (s *Scenario) withFrom(origin string, sets []string) (*Scenario, error) {
	stated := statements{}
	maps.Copy(stated, s.stated)
	changed, err := checked(stated.resolveWith(sets, origin))
	for name, st := range stated {
		if !s.Stated(name) {
			st.implied = true
			stated[name] = st
		}
	}
	return changed, err
}

// Stated reports whether the file or a setting gave a value under exactly this name.
func (s *Scenario) Stated(key string) bool { return s.stated.has(key) }

func (stated statements) resolveWith(sets []string, origin string) (*Scenario, error) {
	for _, set := range sets {
		if err := stated.addSet(set, origin); err != nil {
			return nil, err
		}
	}
	return resolve(stated)
}

func (stated statements) addSet(set, origin string) error {
	name, typed, ok := strings.Cut(set, "=")
	name = strings.TrimSpace(name)
	if !ok || name == "" {
		return fmt.Errorf("--set %.60q: write KEY=VALUE, as in --set fronthaul.capacity=32Mbps", set)
	}
	k, _, _ := findKey(name)
	v, err := typedValue(typed, k != nil && k.written == list)
	if err == nil || k == nil {
		err = stated.add(name, v, origin, ".")
	}
	if err != nil {
		return fmt.Errorf("--set %s: %w", printable(name), err)
	}
	return nil
}

// add checks one statement by itself. Its relative paths start from folder.
func (stated statements) add(name string, v value, origin, folder string) error {
	k, rrh, err := findKey(name)
	if err != nil && isSection(name) {
		return fmt.Errorf("is a table; give a value to a key in it, as %s.KEY", name)
	}
	if errors.Is(err, errUnknownKey) {
		return fmt.Errorf("%w; the nearest is %s", err, nearestKey(name))
	}
	if err != nil {
		return err
	}
	if k.anchor != nil {
		if folder, err = filepath.Abs(folder); err != nil {
			return err
		}
		v.text = k.anchor(v.text, folder)
	}
	if _, err := k.parse(v); err != nil {
		return err
	}
	stated[name] = statement{key: k, rrh: rrh, value: v, origin: origin, implied: stated[name].implied}
	return nil
}

// printable keeps a mistyped name short, and free of control characters.
func printable(name string) string {
	escaped := fmt.Sprintf("%.80q", name)
	return cmp.Or(escaped[1:len(escaped)-1], escaped)
}

func resolve(stated statements) (*Scenario, error) {
	s := &Scenario{stated: stated}
	// Other keys' defaults follow these two.
	for _, name := range []string{"air.waveform", "nr.spacing"} {
		if err := s.fill(keyNamed(name)); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	for _, derived := range []bool{false, true} {
		for i := range keys {
			if k := &keys[i]; derived == (k.fallback.derive != nil) {
				if err := s.fill(k); err != nil {
					return nil, fmt.Errorf("%s: %w", k.name, err)
				}
			}
		}
	}
	return s, nil
}

func checked(s *Scenario, err error) (*Scenario, error) {
	if err == nil {
		err = s.check()
	}
	if err != nil {
		return nil, err
	}
	s.fitStreamWidth()
	return s, nil
}

// fill stores k's value at each of its sites. It parses a statement once, however many it serves.
func (s *Scenario) fill(k *key) error {
	stores := map[string]func(*Scenario, site){}
	var err error
	for name, st := range s.stated {
		if st.key == k {
			if stores[name], err = k.parse(st.value); err != nil {
				return err
			}
		}
	}
	if stores[k.name] == nil {
		v, err := k.defaultIn(s)
		if err != nil {
			return err
		}
		if stores[k.name], err = k.parse(v); err != nil {
			return err
		}
	}
	for _, at := range k.sites(len(s.RRHs)) {
		if store, ok := mostSpecific(stores, k, at); ok {
			store(s, at)
		}
	}
	return nil
}

func (k *key) defaultIn(s *Scenario) (value, error) {
	usual := k.fallback
	if forNR, differs := nrDefaults[k.name]; differs && s.IsNR() {
		usual = forNR
	}
	if usual.derive != nil {
		return typedValue(usual.derive(s), k.written == list)
	}
	return typedValue(usual.text, k.written == list)
}
