package device

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cranemu/hil"
	"cranemu/phaseshifter"
)

// addedFrontEnd checks its settings only when it is opened.
type addedFrontEnd func(context.Context, hil.Config) (hil.FrontEnd, error)

func (addedFrontEnd) Check(hil.Config) error { return nil }

func (open addedFrontEnd) Open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	frontEnd, err := open(ctx, config)
	if err != nil {
		return nil, err
	}
	if chains := frontEnd.Format().Chains; chains != config.Chains {
		return nil, errors.Join(fmt.Errorf("it delivers %d chains, but %d are asked for", chains, config.Chains), frontEnd.Close())
	}
	return frontEnd, nil
}

// checkKind refuses a name that no device string can reach, or that a scenario takes for more than a driver.
func checkKind(kind string) error {
	if kind == "" || strings.ContainsAny(kind, ": \t") || slices.Contains([]string{"sim", "sigmf", "none"}, strings.ToLower(kind)) {
		return fmt.Errorf("a driver cannot be named %q: a name is one word without a colon, and not sim, sigmf or none", kind)
	}
	return nil
}

// AddFrontEnd adds a kind of front end. It comes before any other call in this package.
func AddFrontEnd(kind string, open func(context.Context, string, hil.Config) (hil.FrontEnd, error)) error {
	if err := checkKind(kind); err != nil {
		return err
	}
	frontEnds[strings.ToLower(kind)] = func(args string) (frontEndSettings, error) {
		return addedFrontEnd(func(ctx context.Context, config hil.Config) (hil.FrontEnd, error) { return open(ctx, args, config) }), nil
	}
	return nil
}

type addedShifter func(context.Context) (phaseshifter.Driver, error)

func (open addedShifter) Open(ctx context.Context) (phaseshifter.Driver, error) { return open(ctx) }

// AddShifter adds a kind of shifter. It comes before any other call in this package.
func AddShifter(kind string, open func(context.Context, string, phaseshifter.Array) (phaseshifter.Driver, error)) error {
	if err := checkKind(kind); err != nil {
		return err
	}
	shifters[strings.ToLower(kind)] = func(args string, array phaseshifter.Array) (shifterSettings, error) {
		return addedShifter(func(ctx context.Context) (phaseshifter.Driver, error) { return open(ctx, args, array) }), nil
	}
	return nil
}
