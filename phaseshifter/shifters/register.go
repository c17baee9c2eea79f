package shifters

import (
	"context"
	"strings"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
)

// Register adds a kind of shifter. open gets what follows the colon. Call it before the first Open.
func Register(kind string, open func(context.Context, string, phaseshifter.Array) (phaseshifter.Driver, error)) error {
	if err := spec.CheckNewKind(kind); err != nil {
		return err
	}
	parsers[strings.ToLower(kind)] = func(args string, array phaseshifter.Array) (shifterSettings, error) {
		return registered(func(ctx context.Context) (phaseshifter.Driver, error) { return open(ctx, args, array) }), nil
	}
	return nil
}

type registered func(context.Context) (phaseshifter.Driver, error)

func (open registered) Open(ctx context.Context) (phaseshifter.Driver, error) { return open(ctx) }
