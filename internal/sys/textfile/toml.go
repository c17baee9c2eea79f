package textfile

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// MendTOML returns text as valid TOML. Where a word processor or a web page has put typographic
// quotes around a value, or no-break spaces between values, it puts plain ones back.
// Its error shows the line and, where it can tell, the fix.
func MendTOML(text string) (string, error) {
	err := checkTOML(text)
	if err != nil {
		text = tomlToken.ReplaceAllStringFunc(text, straighten)
		err = checkTOML(text)
	}
	if err == nil {
		return text, nil
	}
	cause := strings.TrimPrefix(err.Error(), "toml: ")
	located, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return "", errors.New(cause)
	}
	number, _ := located.Position()
	lines := strings.Split(text, "\n")
	line := strings.TrimSpace(lines[max(0, min(number, len(lines))-1)])
	return "", fmt.Errorf("line %d: %#.80q is not valid TOML: %s", number, line, explain(line, cause))
}

// MaxTOMLKeys bounds the decoder's search for repeated keys, whose time grows with their square.
const MaxTOMLKeys = 20_000

func checkTOML(text string) error {
	var parser unstable.Parser
	parser.Reset([]byte(text))
	keys := 0
	for parser.NextExpression() {
		keys += countKeys(parser.Expression())
		if keys > MaxTOMLKeys {
			return fmt.Errorf("there are more than the limit of %d keys", MaxTOMLKeys)
		}
	}
	var document map[string]any
	return toml.Unmarshal([]byte(text), &document)
}

// countKeys counts each word of a dotted key, also in headers and inline tables.
func countKeys(node *unstable.Node) int {
	if node.Kind == unstable.Key {
		return 1
	}
	keys := 0
	for child := node.Children(); child.Next(); {
		keys += countKeys(child.Node())
	}
	return keys
}

// tomlToken matches what must stay as it is (comments and strings), then what must not.
var tomlToken = regexp.MustCompile(`#.*|(?s:""".*?"""|'''.*?''')|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'` +
	`|["“”„«»][^"“”„«»\n]*["“”«»]|['‘’‚][^'‘’‚\n]*['‘’]|[\p{Zs}\x{200B}\x{FEFF}−]`)

func straighten(token string) string {
	runes := []rune(token)
	first, last := runes[0], runes[len(runes)-1]
	switch {
	case first == '#':
		return token
	case first == '−':
		return "-"
	case len(runes) == 1:
		return " "
	case strings.ContainsRune(`'‘’‚`, last):
		return "'" + string(runes[1:len(runes)-1]) + "'"
	}
	return `"` + string(runes[1:len(runes)-1]) + `"`
}

var (
	assignment   = regexp.MustCompile(`^([\w.]+)\s*=\s*([^"'\[{#\s][^"'#]*)`)
	decimalComma = regexp.MustCompile(`^-?\d+,\d`)
)

// explain replaces the parser's message for common mistakes.
func explain(line, cause string) string {
	bare := assignment.FindStringSubmatch(line)
	switch {
	case strings.Contains(cause, "already"):
		return cause
	case strings.Contains(cause, "escape") && strings.Contains(line, `\`):
		return `a backslash starts an escape; put a Windows path in single quotes, as in 'C:\data'`
	case bare == nil:
		return cause
	case decimalComma.MatchString(bare[2]):
		return "write decimals with a point (1.5), thousands with no separator (1500), and a list in brackets ([1, 5])"
	case strings.ContainsFunc(bare[2], func(r rune) bool { return r == '%' || unicode.IsLetter(r) }):
		return fmt.Sprintf("words and quantities need quotes, as in %.80s = %.80q", bare[1], strings.TrimSpace(bare[2]))
	}
	return cause
}
