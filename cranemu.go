// Package cranemu is the emulator as a library. [Main] is the whole program, with drivers of your
// own that implement [hil.FrontEnd] or [phaseshifter.Driver]. A [Scenario] runs a cell in a Go
// test, or sets up one node for the packages rrh and bbu.
package cranemu

import (
	"context"
	"os"

	"cranemu/hil"
	"cranemu/hil/frontends"
	"cranemu/internal/cli"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/shifters"
)

// FrontEndOpener opens a front end from what follows the colon in rrh.frontend.
// ctx bounds the opening only. The front end must have config.Chains chains.
// An error ends the command with exit status 3.
type FrontEndOpener func(ctx context.Context, args string, config hil.Config) (hil.FrontEnd, error)

// ShifterOpener does the same for rrh.shifter.
type ShifterOpener func(ctx context.Context, args string, array phaseshifter.Array) (phaseshifter.Driver, error)

// Drivers adds kinds of device, by the name that comes before the colon, in any case.
// A name that a built-in driver has replaces that driver, but sim, sigmf and none are reserved.
// Drivers may gain fields, so write its literals with keys.
type Drivers struct {
	FrontEnds map[string]FrontEndOpener
	Shifters  map[string]ShifterOpener
}

// Main runs the command line and exits. `run` starts its nodes from the same executable,
// so they have the same drivers. It panics on a name that is reserved or is not one word.
func Main(drivers Drivers) {
	for kind, open := range drivers.FrontEnds {
		if err := frontends.Register(kind, open); err != nil {
			panic(err)
		}
	}
	for kind, open := range drivers.Shifters {
		if err := shifters.Register(kind, open); err != nil {
			panic(err)
		}
	}
	os.Exit(cli.Main(os.Args[1:], os.Stdout, os.Stderr))
}
