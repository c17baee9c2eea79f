package frontends

import (
	"context"

	"cranemu/hil"
	"cranemu/hil/internal/replay"
)

// scaledSettings are those of a source whose full scale the user has stated.
type scaledSettings struct {
	frontEndSettings
	fullScale float32
}

func (s scaledSettings) Open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	frontEnd, err := s.frontEndSettings.Open(ctx, config)
	if err != nil {
		return nil, err
	}
	switch source := frontEnd.(type) {
	case *replay.FrontEnd:
		source.SetFullScale(s.fullScale)
		return source, nil
	case hil.StateReader:
		return struct {
			scaled
			hil.StateReader
		}{scaled{frontEnd, s.fullScale}, source}, nil
	}
	return scaled{frontEnd, s.fullScale}, nil
}

type scaled struct {
	hil.FrontEnd
	fullScale float32
}

func (s scaled) Format() hil.Format {
	format := s.FrontEnd.Format()
	format.FullScale = s.fullScale
	return format
}
