package frontends

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"cranemu/hil"
	"cranemu/internal/format/spec"
)

// Register adds a kind of front end. open gets what follows the colon. Call it before the first Open.
func Register(kind string, open func(context.Context, string, hil.Config) (hil.FrontEnd, error)) error {
	if err := spec.CheckNewKind(kind); err != nil {
		return err
	}
	parsers[strings.ToLower(kind)] = func(args string) (frontEndSettings, error) {
		return registered{open: open, args: args}, nil
	}
	return nil
}

// registered checks its arguments only when it is opened.
type registered struct {
	open func(context.Context, string, hil.Config) (hil.FrontEnd, error)
	args string
}

func (registered) Check(hil.Config) error { return nil }

func (r registered) Open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	frontEnd, err := r.open(ctx, r.args, config)
	if err != nil {
		return nil, err
	}
	if chains := frontEnd.Format().Chains; chains != config.Chains {
		err := fmt.Errorf("it delivers %d chains, but %d are asked for", chains, config.Chains)
		return nil, errors.Join(err, frontEnd.Close())
	}
	return frontEnd, nil
}
