package cranemu_test

import (
	"context"

	"cranemu"
	"cranemu/phaseshifter"
)

// A program whose main does this takes `run --set rrh.0.shifter=model`.
func ExampleMain() {
	cranemu.Main(cranemu.Drivers{
		Shifters: map[string]cranemu.ShifterOpener{
			"model": func(_ context.Context, _ string, array phaseshifter.Array) (phaseshifter.Driver, error) {
				return phaseshifter.NewModel(array), nil
			},
		},
	})
}
