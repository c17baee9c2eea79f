// Package zmq receives samples from GNU Radio's and srsRAN's ZeroMQ sinks, and sends to their sources.
//
// It speaks ZMTP itself. go-zeromq/zmq4 allocates whatever frame size a peer announces, puts no
// deadline on a receive, and must be told the socket type before it has met the peer.
package zmq

import (
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
)

type endpoint struct{ network, address string }

// Settings is a parsed device string.
type Settings struct {
	endpoints    []endpoint
	datatype     sigmf.Datatype
	tags         string
	replyTimeout time.Duration
}

// Parse reads ENDPOINT[,ENDPOINT...][,OPTION...].
func Parse(text string) (Settings, error) {
	args := spec.Parse(text)
	s := Settings{
		datatype:     sigmf.CF32LE,
		tags:         spec.Get(args, "tags", tagsAuto, spec.OneOf(tagsAuto, tagsOn, tagsOff)),
		replyTimeout: spec.Get(args, "reconnect", 5*time.Second, spec.Wait),
	}
	if spec.Get(args, "format", "cf32", spec.OneOf("cf32", "sc16")) == "sc16" {
		s.datatype = sigmf.CI16LE
	}
	s.endpoints = takeEndpoints(args)
	return s, args.Err()
}

func takeEndpoints(args *spec.Args) (endpoints []endpoint) {
	for _, target := range args.Targets {
		switch transport, place, _ := strings.Cut(target, "://"); {
		case transport == "tcp":
			address, err := spec.Address(place, 0)
			if err != nil {
				args.Failf("%w", err)
			}
			endpoints = append(endpoints, endpoint{"tcp", address})
		case transport == "ipc" && place != "":
			endpoints = append(endpoints, endpoint{"unix", place})
		default:
			args.Failf("%q is neither tcp://HOST:PORT nor ipc://PATH", target)
		}
	}
	if len(endpoints) == 0 {
		args.Failf("name the sink, as in zmq:tcp://127.0.0.1:5555")
	}
	return endpoints
}

// Check tells whether the sockets can carry what is asked for.
func (s Settings) Check(config hil.Config) error {
	return frontend.CheckLanes(len(s.endpoints), config.Chains)
}
