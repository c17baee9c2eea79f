// Package iiod sets ADAR1000 beamformers, such as the two of a CN0566 Phaser, through the text
// protocol of libiio's daemon.
//
//	WRITE device [INPUT channel] attribute N CRLF, then N bytes  ->  N or -errno, LF
package iiod

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"cranemu/phaseshifter"
	"cranemu/phaseshifter/internal/shifter"
)

// The errors of iiod, which are Linux's on every host.
const (
	noAttribute = -2
	noChannel   = -6
	denied      = -13
	noDevice    = -19
	invalid     = -22
)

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
func (d *driver) receiveSetUp() []setting {
	return []setting{
		{"sequencer_enable", 0}, {"beam_mem_enable", 0}, {"bias_mem_enable", 0}, {"tr_source", 0}, {"tr_spi", 0},
		{"bias_current_rx_lna", shifter.ADARBiasLNA}, {"bias_current_rx", d.bias},
		{"rx_lna_enable", 1}, {"rx_vm_enable", 1}, {"rx_vga_enable", 1}, {"rx_en", 1},
	}
}

func (d *driver) handshake() error {
	if !d.setUp {
		return nil
	}
	for _, ports := range d.chips {
		if err := d.configure(d.devices[ports[0].Chip], d.receiveSetUp()); err != nil {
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
				step := d.calibration.Code(port.Element, phases, shifter.ADARBits)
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
	status, err = d.ask(fmt.Sprintf("WRITE %s %s %d\r\n%s", target, attribute, len(value), value))
	if status == denied && d.lacks(target, attribute) {
		status = noAttribute
	}
	if status < 0 {
		err = shifter.Refusal{Reason: fmt.Sprintf("cannot set %s of %s: %s", attribute, target, explain(attribute, status))}
	}
	return status, err
}

// lacks tells a missing attribute from a protected one. iiod writes to a device's missing one by
// creating its file, which sysfs denies. A value that is read goes with the refused connection.
func (d *driver) lacks(target, attribute string) bool {
	status, _ := d.ask(fmt.Sprintf("READ %s %s\r\n", target, attribute))
	return status == noAttribute
}

// ask returns the number that begins every answer.
func (d *driver) ask(command string) (int, error) {
	if _, err := io.WriteString(d.link.Wire, command); err != nil {
		return 0, err
	}
	line, err := d.link.ReadLine()
	if err != nil {
		return 0, err
	}
	status, err := strconv.Atoi(line)
	if err != nil {
		return 0, shifter.Refusal{Reason: fmt.Sprintf("the answer %.40q is not iiod's", line)}
	}
	return status, nil
}

const oldDriver = "; the board's adar1000 kernel driver is too old, so update its image"

func explain(attribute string, status int) string {
	switch {
	case attribute == "hardwaregain" && status == invalid:
		return "it takes dB, not a gain code" + oldDriver
	case attribute == "rx_load_spi" && status == noAttribute:
		return "there is no such attribute, so phases cannot be latched" + oldDriver
	}
	switch status {
	case noAttribute:
		return "there is no such attribute"
	case noChannel:
		return "there is no such channel"
	case denied:
		return "permission denied; run iiod as root"
	case noDevice:
		return "there is no such device; iio_info lists them"
	}
	return fmt.Sprintf("Linux error %d", -status)
}

func (d *driver) Close() error { return d.link.Close() }
