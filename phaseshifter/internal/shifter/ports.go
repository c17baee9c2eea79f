package shifter

import (
	"fmt"
	"slices"

	"cranemu/internal/format/spec"
)

// Port is one channel of the hardware, and the element that it serves.
type Port struct{ Chip, Channel, Element int }

// TakeMap takes the option map, which gives each channel of each chip in turn its element,
// counted from 1, or 0 for none. It returns the channels in use, chip by chip.
func TakeMap(args *spec.Args, elements, chips, channelsPerChip int, fallback []int) [][]Port {
	if fallback == nil {
		fallback = inOrder(elements)
	}
	numbers := spec.Get(args, "map", fallback, spec.List(spec.Whole(0, elements)))
	if err := checkMap(numbers, elements, chips*channelsPerChip); err != nil {
		args.Failf("%w", err)
		return nil
	}
	var used [][]Port
	for i, number := range numbers {
		port := Port{Chip: i / channelsPerChip, Channel: i % channelsPerChip, Element: number - 1}
		switch last := len(used) - 1; {
		case number == 0:
		case last >= 0 && used[last][0].Chip == port.Chip:
			used[last] = append(used[last], port)
		default:
			used = append(used, []Port{port})
		}
	}
	return used
}

func inOrder(elements int) []int {
	numbers := make([]int, elements)
	for i := range numbers {
		numbers[i] = i + 1
	}
	return numbers
}

func checkMap(numbers []int, elements, channels int) error {
	if elements > channels {
		return fmt.Errorf("the array has %d elements, but the hardware has %d channels", elements, channels)
	}
	if len(numbers) > channels {
		return fmt.Errorf("option map has %d entries, but the hardware has %d channels", len(numbers), channels)
	}
	uses := make([]int, elements+1)
	for _, number := range numbers {
		uses[number]++
	}
	if i := slices.IndexFunc(uses[1:], func(n int) bool { return n != 1 }); i >= 0 {
		return fmt.Errorf("option map must name each element once, but names element %d %d times", i+1, uses[i+1])
	}
	return nil
}
