package units

import "fmt"

// FormatCount gives a number with its noun, which takes an s unless the number is 1.
func FormatCount[T int | int64](n T, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
