package scenario

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"cranemu/internal/sys/textfile"
	"cranemu/internal/sys/units"
)

type shape int

const (
	quoted shape = iota // text, in quotes in a file
	bare                // a number, true or false
	list
	table
)

// value is what stands to the right of an equals sign, before its key gives it a meaning.
type value struct {
	shape shape
	text  string
	items []value
	names []string // of a table's items
}

func (v *value) add(name string, item value) {
	v.names = append(v.names, name)
	v.items = append(v.items, item)
}

// decodeTOML turns valid TOML into a table.
func decodeTOML(text string) (value, error) {
	var document map[string]any
	err := toml.Unmarshal([]byte(text), &document)
	return valueOf(document), err
}

func valueOf(decoded any) value {
	switch decoded := decoded.(type) {
	case string:
		return value{text: decoded}
	case float64:
		// The point stays, so that a count of 1.000 is refused and not read as 1.
		text := units.FormatNumber(decoded)
		if !strings.ContainsAny(text, ".eNI") {
			text += ".0"
		}
		return value{shape: bare, text: text}
	case []any:
		v := value{shape: list}
		for _, item := range decoded {
			v.items = append(v.items, valueOf(item))
		}
		return v
	case map[string]any:
		v := value{shape: table}
		for _, name := range slices.Sorted(maps.Keys(decoded)) {
			v.add(name, valueOf(decoded[name]))
		}
		return v
	}
	return value{shape: bare, text: fmt.Sprint(decoded)}
}

const openingQuotes = `"'“”„‘«`

// typedValue reads a value from the command line, where a shell has usually eaten the quotes.
// A list may go without its outer brackets.
func typedValue(text string, isList bool) (value, error) {
	text = strings.TrimSpace(text)
	first, _ := utf8.DecodeRuneInString(text)
	switch {
	case !utf8.ValidString(text):
		return value{}, errors.New("the value is not UTF-8")
	case isList:
		if v, ok := inlineTOML(text); ok && v.shape == list {
			return v, nil
		}
		if v, ok := inlineTOML("[" + text + "]"); ok {
			return v, nil
		}
		return value{}, fmt.Errorf(`%#.60q is not a list; write it as in a file, such as [1, 2] or [{at = "1 s"}], `+
			`and quote the whole for the shell`, text)
	case strings.ContainsRune(openingQuotes, first):
		if v, ok := inlineTOML(text); ok {
			return v, nil
		}
		return value{}, fmt.Errorf("%#.60q opens a quote but is not one TOML string; leave the quotes out", text)
	}
	return value{text: text}, nil
}

func inlineTOML(text string) (value, bool) {
	mended, err := textfile.MendTOML("v = " + text)
	if err != nil {
		return value{}, false
	}
	document, err := decodeTOML(mended)
	if err != nil || len(document.items) != 1 {
		return value{}, false
	}
	return document.items[0], true
}

// typed spells v for the command line, with quotes only where typedValue needs them.
func (v value) typed() string {
	first, _ := utf8.DecodeRuneInString(v.text)
	if v.shape != quoted || v.text != strings.TrimSpace(v.text) || strings.ContainsRune(openingQuotes, first) {
		return v.toml()
	}
	return v.text
}

// toml spells v for a file, on one line.
func (v value) toml() string {
	parts := make([]string, len(v.items))
	for i, item := range v.items {
		parts[i] = item.toml()
		if v.shape == table {
			parts[i] = v.names[i] + " = " + parts[i]
		}
	}
	switch v.shape {
	case list:
		return "[" + strings.Join(parts, ", ") + "]"
	case table:
		return "{" + strings.Join(parts, ", ") + "}"
	case bare:
		return v.text
	}
	var text strings.Builder
	for _, r := range v.text {
		switch {
		case r == '"' || r == '\\':
			text.WriteString(`\` + string(r))
		case unicode.IsControl(r):
			fmt.Fprintf(&text, `\u%04X`, r)
		default:
			text.WriteRune(r)
		}
	}
	return `"` + text.String() + `"`
}
