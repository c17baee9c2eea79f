// Package rtp receives IQ samples as RFC 3551 L16 audio: big-endian int16, with I and Q of each
// chain as a pair of audio channels, and a timestamp that counts samples.
package rtp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"time"

	"cranemu/hil"
	"cranemu/hil/internal/frontend"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/format/spec"
)

const anyType = -1

// Settings is a parsed device string.
type Settings struct {
	addresses   []string
	payloadType int
	reorder     time.Duration
}

// Parse reads HOST:PORT[,HOST:PORT...][,OPTION...].
func Parse(text string) (Settings, error) {
	args := spec.Parse(text)
	s := Settings{
		payloadType: spec.Get(args, "type", anyType, spec.Whole(0, 127)),
		reorder:     spec.Get(args, "reorder", 10*time.Millisecond, spec.Wait),
	}
	for _, target := range args.Targets {
		address, err := spec.Address(strings.TrimPrefix(target, "//"), 0)
		if err != nil {
			return s, err
		}
		if ip, err := netip.ParseAddrPort(address); err == nil && ip.Addr().IsMulticast() {
			return s, fmt.Errorf("%s is a multicast group, which is not supported", address)
		}
		s.addresses = append(s.addresses, address)
	}
	if len(s.addresses) == 0 {
		args.Failf("name the address to listen on, as in rtp:127.0.0.1:5004")
	}
	return s, args.Err()
}

// Check tells whether the ports can carry what is asked for.
func (s Settings) Check(config hil.Config) error {
	return frontend.CheckLanes(len(s.addresses), config.Chains)
}

type frontEnd struct {
	chains int
	ports  []*port
	merger *frontend.Merger
}

// Open begins to listen.
func (s Settings) Open(ctx context.Context, config hil.Config) (hil.FrontEnd, error) {
	f := &frontEnd{chains: config.Chains}
	frameSize := config.Chains / len(s.addresses) * sigmf.CI16BE.Size()
	clock := &unwrapper{}
	var lanes []frontend.Lane
	for _, address := range s.addresses {
		conn, err := new(net.ListenConfig).ListenPacket(ctx, "udp", address)
		if err != nil {
			return nil, errors.Join(err, f.Close())
		}
		p := newPort(conn.(*net.UDPConn), frameSize, s.payloadType)
		p.order = sequencer{clock: clock, frameSize: frameSize, reorderWait: s.reorder, release: p.release}
		go p.listen()
		f.ports = append(f.ports, p)
		lanes = append(lanes, p)
	}
	f.merger = frontend.NewMerger(lanes, config.Chains, sigmf.CI16BE)
	return f, nil
}

func (f *frontEnd) Format() hil.Format {
	return hil.Format{Chains: f.chains, FullScale: sigmf.CI16BE.FullScale()}
}

func (f *frontEnd) Read(chains [][]complex64, timeout time.Duration) (hil.Block, error) {
	return f.merger.Read(chains, time.Now().Add(timeout))
}

func (f *frontEnd) Close() (err error) {
	for _, p := range f.ports {
		err = errors.Join(err, p.conn.Close())
	}
	return err
}
