// Package iiod sets ADAR1000 beamformers, such as the two of a CN0566 Phaser, through the text
// protocol of libiio's daemon.
//
//	WRITE device [INPUT channel] attribute N CRLF, then N bytes  ->  N or -errno, LF
package iiod

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"

	"cranemu/internal/format/spec"
	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

const defaultPort = 30431

// The errors of iiod, which are Linux's on every host.
const (
	noAttribute = -2
	noChannel   = -6
	noDevice    = -19
)

var deviceName = regexp.MustCompile(`^[A-Za-z0-9_.:-]+$`)

// Settings is a parsed device string.
type Settings struct {
	address     string
	devices     []string
	chips       [][]shifter.Port
	calibration shifter.Calibration
	setUp       bool
	timeout     time.Duration
}

// Parse reads HOST[:PORT],devices=NAME+NAME...[,OPTION...].
func Parse(text string, array phaseshifter.Array) (Settings, error) {
	return parse(text, array, nil, nil)
}

// ParsePhaser reads HOST[:PORT][,OPTION...], with the Phaser's devices and element order.
func ParsePhaser(text string, array phaseshifter.Array) (Settings, error) {
	if array.Antennas != 8 || array.Chains != 2 || array.Wiring != phaseshifter.Partial {
		return Settings{}, fmt.Errorf("a Phaser has 8 antennas on 2 chains with partial wiring, "+
			"not %d on %d with %s wiring",
			array.Antennas, array.Chains, array.Wiring)
	}
	return parse(text, array, []string{"BEAM0", "BEAM1"}, []int{7, 8, 5, 6, 3, 4, 1, 2})
}

func parse(text string, array phaseshifter.Array, devices []string, order []int) (s Settings, err error) {
	args := spec.Parse(text)
	s.devices = spec.Get(args, "devices", devices, spec.List(parseDevice))
	if len(s.devices) == 0 {
		args.Failf("name the chips, as in devices=BEAM0+BEAM1")
	}
	if len(slices.Compact(slices.Sorted(slices.Values(s.devices)))) != len(s.devices) {
		args.Failf("option devices names a chip twice")
	}
	s.chips = shifter.TakeMap(args, array.Elements(), len(s.devices), shifter.ADARChannels, order)
	s.calibration = shifter.TakeCalibration(args, array.Elements(), true)
	s.setUp = spec.Get(args, "setup", true, spec.Switch)
	s.timeout = spec.Get(args, "timeout", 3*time.Second, spec.Wait)
	if len(args.Targets) != 1 {
		return s, errors.New("name one host that runs iiod, as HOST or HOST:PORT")
	}
	if s.address, err = spec.Address(args.Targets[0], defaultPort); err != nil {
		return s, err
	}
	return s, errors.Join(args.Err(), shifter.CheckResolution(array, "ADAR1000", shifter.ADARBits))
}

// parseDevice keeps a name from being read as more of the command.
func parseDevice(name string) (string, error) {
	if !deviceName.MatchString(name) {
		return "", fmt.Errorf("%q is not the label, name or id of an IIO device", name)
	}
	return name, nil
}

type driver struct {
	Settings
	link shifter.Link
}

// Open connects and sets the chips up to receive, as it does again after a restart of the peer.
func (s Settings) Open(ctx context.Context) (phaseshifter.Driver, error) {
	d := &driver{Settings: s}
	d.link = shifter.Link{
		Name:      "iiod at " + s.address,
		Timeout:   s.timeout,
		Dial:      shifter.DialTCP(s.address),
		Handshake: d.handshake,
	}
	if err := d.link.Connect(ctx); err != nil {
		return nil, err
	}
	return d, nil
}

type setting struct {
	attribute string
	value     int
}

// receiveSetUp hands the chip to its SPI registers and turns its receive path on.
var receiveSetUp = []setting{
	{"sequencer_enable", 0}, {"beam_mem_enable", 0}, {"bias_mem_enable", 0}, {"tr_source", 0}, {"tr_spi", 0},
	{"bias_current_rx_lna", shifter.ADARBiasLNA}, {"bias_current_rx", shifter.ADARBiasRX},
	{"rx_lna_enable", 1}, {"rx_vm_enable", 1}, {"rx_vga_enable", 1}, {"rx_en", 1},
}

func (d *driver) handshake() error {
	if !d.setUp {
		return nil
	}
	for _, ports := range d.chips {
		if err := d.configure(d.devices[ports[0].Chip], receiveSetUp); err != nil {
			return err
		}
		for _, port := range ports {
			gain := int(d.calibration.Trims[port.Element].Gain)
			// Attenuation 1 takes the attenuator out of the path.
			settings := []setting{{"powerdown", 0}, {"attenuation", 1}, {"hardwaregain", gain}}
			if err := d.configure(d.channel(port), settings); err != nil {
				return err
			}
		}
	}
	return nil
}

// configure skips a switch that this version of the kernel driver lacks, but not a
// gain that the calibration asks for.
func (d *driver) configure(target string, settings []setting) error {
	for _, s := range settings {
		status, err := d.write(target, s.attribute, strconv.Itoa(s.value))
		needed := s.attribute == "hardwaregain" && s.value != shifter.MaxGain
		if err != nil && (status != noAttribute || needed) {
			return err
		}
	}
	return nil
}

func (d *driver) channel(port shifter.Port) string {
	return d.devices[port.Chip] + " INPUT voltage" + strconv.Itoa(port.Channel)
}

func (d *driver) Apply(ctx context.Context, phases []phaseshifter.Phase) error {
	if err := d.calibration.Check(phases); err != nil {
		return err
	}
	return d.link.Do(ctx, func() error {
		for _, ports := range d.chips {
			for _, port := range ports {
				// Rounding here keeps clear of the kernel driver's search, which does not wrap at 360 degrees.
				step := d.calibration.Code(port.Element, phases[port.Element], shifter.ADARBits)
				degrees := strconv.FormatFloat(float64(step)*360/(1<<shifter.ADARBits), 'f', 4, 64)
				if _, err := d.write(d.channel(port), "phase", degrees); err != nil {
					return err
				}
			}
		}
		// The latches come last, so that the chips switch as nearly together as they can.
		for _, ports := range d.chips {
			if _, err := d.write(d.devices[ports[0].Chip], "rx_load_spi", "1"); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *driver) write(target, attribute, value string) (status int, err error) {
	if _, err := fmt.Fprintf(d.link.Wire, "WRITE %s %s %d\r\n%s", target, attribute, len(value), value); err != nil {
		return 0, err
	}
	line, err := d.link.ReadLine()
	if err != nil {
		return 0, err
	}
	if status, err = strconv.Atoi(line); err != nil {
		return 0, shifter.Refusal{Reason: fmt.Sprintf("the answer %.40q is not iiod's", line)}
	}
	if status < 0 {
		reason := fmt.Sprintf("cannot set %s of %s: %s", attribute, target, explain(status))
		return status, shifter.Refusal{Reason: reason}
	}
	return status, nil
}

func explain(status int) string {
	switch status {
	case noAttribute:
		return "there is no such attribute"
	case noChannel:
		return "there is no such channel"
	case noDevice:
		return "there is no such device; iio_info lists them"
	}
	return fmt.Sprintf("Linux error %d", -status)
}

func (d *driver) Close() error { return d.link.Close() }
