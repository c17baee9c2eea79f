package hiltest_test

import (
	"context"
	"fmt"
	"time"

	"cranemu/hil/hiltest"
	"cranemu/phaseshifter"
)

// In a test, pass the results to Require instead.
func ExampleCheckShifter() {
	array := phaseshifter.Array{Antennas: 8, Chains: 2, Resolution: 6, Wiring: phaseshifter.Partial}
	driver := phaseshifter.NewModel(array)
	defer driver.Close()
	for _, result := range hiltest.CheckShifter(context.Background(), driver, array, hiltest.ShifterOptions{MaxSwitch: time.Second}) {
		fmt.Println(result.Verdict, result.Check)
	}
	// Output:
	// PASS apply
	// PASS switching
	// PASS cancellation
}
