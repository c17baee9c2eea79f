package scenario

import (
	"strings"
)

const noLimit = "none"

// isCheck reports whether a key is a limit. Those are local to the host that reports.
func isCheck(name string) bool { return strings.HasPrefix(name, "checks.") }

// limit makes a kind optional.
func limit[T any](k kind[T]) kind[*T] {
	optional := kind[*T]{
		traits: k.traits,
		parse: func(v value) (*T, error) {
			x, err := k.parse(v)
			return &x, err
		},
		format: func(x *T) value {
			if x == nil {
				return value{text: noLimit}
			}
			return k.format(*x)
		},
	}
	return optional.or(noLimit, nil)
}

// spectralEfficiency is a number of bit/s/Hz, with or without that unit.
func spectralEfficiency() kind[float64] {
	k := number(0, 1e6)
	parse := k.parse
	k.parse = func(v value) (float64, error) {
		for _, unit := range []string{"bit/s/hz", "bits/s/hz", "bps/hz", "b/s/hz"} {
			if rest, found := strings.CutSuffix(strings.ToLower(strings.TrimSpace(v.text)), unit); found {
				v.text = rest
			}
		}
		return parse(v)
	}
	return k
}
