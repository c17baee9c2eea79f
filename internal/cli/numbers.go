package cli

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// flagForms says what each of the flag parser's own types takes.
var flagForms = map[string]string{
	"bool":     "true or false",
	"int":      "a whole number, in plain digits such as 10000",
	"int64":    "a whole number, in plain digits such as 10000",
	"uint8":    "a whole number from 0 to 255",
	"intSlice": "a list of whole numbers, such as 2,3",
	"float64":  "a number with no unit, such as 7.5",
}

// decimal is a whole-number flag whose leading zeros, as `seq -w` writes them, do not make it octal.
type decimal struct{ pflag.Value }

var leadingZeros = regexp.MustCompile(`^0+(\d)`)

func (d decimal) Set(text string) error {
	return d.Value.Set(leadingZeros.ReplaceAllString(text, "$1"))
}

func readDecimals(command *cobra.Command) {
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if slices.Contains([]string{"int", "int64", "uint8"}, flag.Value.Type()) {
			flag.Value = decimal{flag.Value}
		}
	})
	for _, sub := range command.Commands() {
		readDecimals(sub)
	}
}

// explainFlag puts the parser's complaint about a value in words that say what to type.
func explainFlag(_ *cobra.Command, err error) error {
	invalid, ok := errors.AsType[*pflag.InvalidValueError](err)
	if !ok {
		return err
	}
	flag := invalid.GetFlag()
	value := invalid.GetValue()
	switch form, known := flagForms[flag.Value.Type()]; {
	case errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("--%s: %q is out of range", flag.Name, value)
	case known:
		return fmt.Errorf("--%s: %q is not %s", flag.Name, value, form)
	default:
		return fmt.Errorf("--%s: %w", flag.Name, invalid.Unwrap())
	}
}
