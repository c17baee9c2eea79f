package cranemu_test

import (
	"context"
	"fmt"
	"log"

	"cranemu"
	"cranemu/bbu"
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

func ExampleScenario_Run() {
	scenario, err := cranemu.LoadScenario("", "cell.rrhs=2", "cell.users=3")
	if err != nil {
		log.Fatal(err)
	}
	report, err := scenario.Run(context.Background(), bbu.Config{Slots: 100, Virtual: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d of %d slots on time, for %d users\n", report.OnTime, report.Slots, len(report.Rates))
	// Output: 100 of 100 slots on time, for 3 users
}
