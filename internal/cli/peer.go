package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"cranemu/fronthaul"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/internal/node/peer"
	"cranemu/internal/scenario"
	"cranemu/internal/sys/units"
)

// peerFlags are what `oru` and `odu` share.
type peerFlags struct {
	settings              scenarioFlags
	realTime              realTimeFlags
	device, peer, address string
	duration              string
	alpha, beta           int
	ignoreSize, json      bool
}

// register takes the name of the node at the other end.
func (f *peerFlags) register(command *cobra.Command, other string) {
	f.settings.register(command)
	f.realTime.register(command)
	set := command.Flags()
	set.StringVar(&f.device, "interface", "", "send raw Ethernet on the interface `NAME` (required)")
	set.StringVar(&f.peer, "peer", "", "the "+other+"'s address `MAC` (required)")
	set.StringVar(&f.address, "address", "", "use the address `MAC` (default: the interface's)")
	set.StringVar(&f.duration, "duration", "", "end after this `TIME`, such as 30s (default: when stopped)")
	set.IntVar(&f.alpha, "gps-alpha", 0, "delay the frames against GPS time by `N` / 1.2288 GHz")
	set.IntVar(&f.beta, "gps-beta", 0, "delay the frame numbers by `N` frames")
	set.BoolVar(&f.ignoreSize, "ignore-size", false, "take each frame as one message, whatever its eCPRI size says")
	set.BoolVar(&f.json, "json", false, "print the report as JSON")
}

// peerRun is an O-RU or an O-DU that is about to start.
type peerRun struct {
	flags    *peerFlags
	command  *cobra.Command
	scenario *scenario.Scenario
	config   peer.Config
	duration time.Duration
	ends     endpoint.PortConfig
	port     *endpoint.Port
	warnings []string
}

// load checks all that needs no interface.
func (f *peerFlags) load(command *cobra.Command, args []string, use scenario.Use) (*peerRun, error) {
	r := &peerRun{flags: f, command: command}
	path, err := scenarioPath(args)
	if err != nil {
		return nil, err
	}
	var warnings []string
	if r.scenario, warnings, err = scenario.LoadPeer(use, path, f.settings.sets); err != nil {
		return nil, badInput(err)
	}
	r.config = r.scenario.PeerConfig()
	r.config.Exchange.Padded = f.ignoreSize
	if err := errors.Join(f.realTime.check(), r.readEnds(), r.readTimes()); err != nil {
		return nil, badInput(err)
	}
	r.warn(warnings...)
	return r, nil
}

func (r *peerRun) warn(warnings ...string) {
	printWarnings(r.command, warnings...)
	r.warnings = append(r.warnings, warnings...)
}

func (r *peerRun) readEnds() (err error) {
	f := r.flags
	if f.device == "" || f.peer == "" {
		return errors.New("give --interface NAME, and the other end's address as --peer MAC")
	}
	r.ends = endpoint.PortConfig{Interface: f.device, VLAN: r.config.Framing.VLAN}
	if r.ends.Peer, err = parseMAC("--peer", f.peer); err != nil || !r.command.Flags().Changed("address") {
		return err
	}
	own, err := parseMAC("--address", f.address)
	r.ends.Address = &own
	return err
}

func parseMAC(flag, text string) (fronthaul.MAC, error) {
	address, err := net.ParseMAC(strings.TrimSpace(text))
	switch {
	case err != nil || len(address) != len(fronthaul.MAC{}):
		return fronthaul.MAC{}, fmt.Errorf("%s: %.40q is not an Ethernet address, such as 02:00:00:00:00:01", flag, text)
	case address[0]&1 != 0:
		return fronthaul.MAC{}, fmt.Errorf("%s: %v is a group's address, and no frame can come from one", flag, address)
	}
	return fronthaul.MAC(address), nil
}

func (r *peerRun) readTimes() (err error) {
	const mostAlpha, mostBeta = 12_288_000, 1 << 15
	f := r.flags
	switch {
	case f.alpha < 0 || f.alpha > mostAlpha:
		return fmt.Errorf("--gps-alpha: %d is not from 0 to %d", f.alpha, mostAlpha)
	case f.beta < -mostBeta || f.beta >= mostBeta:
		return fmt.Errorf("--gps-beta: %d is not from %d to %d", f.beta, -mostBeta, mostBeta-1)
	case !r.command.Flags().Changed("duration"):
		return nil
	}
	const longest = 10 * 365 * 24 * time.Hour
	if r.duration, err = units.ParseDuration(f.duration); err != nil {
		return fmt.Errorf("--duration: %w", err)
	} else if r.duration <= 0 || r.duration > longest {
		return fmt.Errorf("--duration: %q is not above 0 and within ten years", f.duration)
	}
	return nil
}

// open opens the port, which the caller closes. share is that of the slots that will be requested.
func (r *peerRun) open(share float64) (err error) {
	if r.port, err = endpoint.OpenPort(r.ends); err != nil {
		return badInput(fmt.Errorf("--interface: %w", err))
	}
	c := &r.config
	if r.port.Address == r.ends.Peer {
		r.port.Close()
		return badInput(fmt.Errorf("--peer: %s is this end's own address", r.flags.peer))
	}
	if r.port.MTU < c.Framing.MTU {
		const leastMTU = 576
		r.warn(fmt.Sprintf("fronthaul.mtu is %d, but %s carries only %d bytes; a longer frame from the peer will not arrive",
			c.Framing.MTU, r.flags.device, r.port.MTU))
		c.Exchange.MaxMessage = max(r.port.MTU, leastMTU)
	}
	if needs := fronthaul.Rate(share * float64(c.FullRate())); needs > c.Uplink.Link.Capacity {
		r.warn(fmt.Sprintf("%d streams take %s in an uplink slot, and fronthaul.capacity is %s",
			c.Exchange.Streams, units.FormatRate(c.FullRate()), units.FormatRate(c.Uplink.Link.Capacity)))
	}
	return nil
}

func (r *peerRun) wire() *peer.Ethernet {
	return peer.NewEthernet(r.port, peer.NewClock(oran.GPSEpoch(r.flags.alpha, r.flags.beta)))
}

// peerReport is that of an O-RU or an O-DU.
type peerReport interface {
	Common() *peer.Summary
	Progress() string
	WriteText(io.Writer) error
}

// drive runs a unit, and prints its report also if it fails.
func (r *peerRun) drive(name string, unit peer.Unit, wire *peer.Ethernet, report func() peerReport) error {
	exchange := &r.config.Exchange
	progress := newRunProgress(r.command.ErrOrStderr(), 0)
	progress.notify(fmt.Sprintf("%s %v is on %s, for %v: %d PRBs, %v, eAxC %v", name, net.HardwareAddr(r.port.Address[:]),
		r.flags.device, net.HardwareAddr(r.ends.Peer[:]), exchange.PRBs, exchange.Compression(exchange.Width), exchange.StreamIDs(exchange.Streams)))
	grant, err := peer.Run(r.command.Context(), unit, wire, r.flags.realTime.request(), func() { progress.update(report().Progress()) })
	progress.clear()

	final := report()
	summary := final.Common()
	summary.Scheduling, summary.ClockSteps, summary.Warnings = grant, wire.Clock.Steps, r.warnings
	if !r.flags.json {
		return errors.Join(err, final.WriteText(r.command.OutOrStdout()))
	}
	encoder := json.NewEncoder(r.command.OutOrStdout())
	encoder.SetIndent("", "  ")
	return errors.Join(err, encoder.Encode(final))
}
