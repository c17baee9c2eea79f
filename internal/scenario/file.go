package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"cranemu/internal/sys/textfile"
	"cranemu/internal/sys/units"
)

func (stated statements) addFile(path string) error {
	text, err := textfile.Read(path, maxFileSize)
	if err != nil {
		return err
	}
	// Every key is optional, but a file with nothing in it is most likely a save that failed.
	if strings.TrimSpace(text) == "" {
		return fmt.Errorf("%s is empty; for the default cell, name no file, or write one with `cranemu init`", path)
	}
	return stated.addText(path, text)
}

// addText takes the statements of a file in the order of its lines, so the first fault is the one reported.
func (stated statements) addText(path, text string) error {
	text, err := textfile.MendTOML(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	document, err := decodeTOML(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := refuseNewer(document); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	found := flatten(document, "", findLines(text))
	slices.SortStableFunc(found, func(a, b assignment) int { return cmp.Compare(a.lines[0], b.lines[0]) })
	for _, a := range found {
		line := a.lines[0]
		err := stated.add(a.name, a.value, fmt.Sprint(path, ":", line), textfile.Folder(path))
		if inEntry, ok := errors.AsType[entryError](err); ok && inEntry.index < len(a.lines) {
			line = a.lines[inEntry.index]
		}
		if err != nil {
			return fmt.Errorf("%s:%d: %s: %w", path, line, printable(a.name), err)
		}
	}
	return nil
}

// refuseNewer comes before all else, since a newer format has keys that would seem misspelled.
func refuseNewer(document value) error {
	if i := slices.Index(document.names, "format"); i >= 0 {
		if version, err := units.ParseCount(document.items[i].text); err == nil && version > formatVersion {
			return fmt.Errorf("this is scenario format %d, and this cranemu reads up to format %d; "+
				"install a newer cranemu", version, formatVersion)
		}
	}
	return nil
}

// assignment is a key in a file. A list of tables has a line for each entry.
type assignment struct {
	name  string
	value value
	lines []int
}

// deepestName is the number of words in the longest name, fronthaul.2.uplink.delay.
const deepestName = 4

func flatten(section value, prefix string, lines map[string][]int) []assignment {
	var found []assignment
	for i, v := range section.items {
		name := fmt.Sprintf("%s%.80s", prefix, section.names[i])
		switch {
		case v.shape != table || strings.Count(name, ".")+1 >= deepestName || isKey(name):
		case len(v.items) > 0:
			found = append(found, flatten(v, name+".", lines)...)
			continue
		case isSection(name):
			continue
		}
		found = append(found, assignment{name, v, linesOf(name, lines)})
	}
	return found
}

func isKey(name string) bool {
	_, _, err := findKey(name)
	return err == nil
}

// linesOf falls back on the enclosing key, for a name inside an inline table.
func linesOf(name string, lines map[string][]int) []int {
	for ; name != ""; name, _ = splitName(name) {
		if found, ok := lines[name]; ok {
			return found
		}
	}
	return []int{1}
}

// findLines returns the lines on which each key and table of valid TOML is named.
func findLines(text string) map[string][]int {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	lines := map[string][]int{}
	var section []string
	line, counted := 1, 0
	for parser.NextExpression() {
		expression := parser.Expression()
		var words []string
		if expression.Kind == unstable.KeyValue {
			words = slices.Clone(section)
		}
		for word := expression.Key(); word.Next() && len(words) <= deepestName; {
			words = append(words, fmt.Sprintf("%.80s", word.Node().Data))
			offset := max(counted, int(word.Node().Raw.Offset))
			line += strings.Count(text[counted:offset], "\n")
			counted = offset
		}
		if expression.Kind != unstable.KeyValue {
			section = words
		}
		name := strings.Join(words, ".")
		lines[name] = append(lines[name], line)
	}
	return lines
}
