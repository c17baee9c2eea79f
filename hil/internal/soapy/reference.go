//go:build !nosoapy && (linux || darwin) && (amd64 || arm64)

package soapy

import (
	"fmt"
	"runtime"
	"slices"
	"time"

	"cranemu/hil"
)

const (
	referenceSensor  = "ref_locked"
	oscillatorSensor = "lo_locked"
	lockPoll         = 20 * time.Millisecond
)

// chooseReferences reaches the first board of a USRP. The device arguments reach the others.
func (d *device) chooseReferences() error {
	if source := d.settings.clock; source != "" {
		if err := d.check(d.setClockSource(d.handle, source), "take its clock from "+source); err != nil {
			return err
		}
	}
	if source := d.settings.timeSource; source != "" {
		return d.check(d.setTimeSource(d.handle, source), "take its time from "+source)
	}
	return nil
}

// latchTime sets the time of every board to 0 at one pulse. UHD waits for a pulse to pass first,
// so that no board takes the one after the others'.
func (d *device) latchTime() error {
	if source := d.settings.timeSource; source == "" || source == "none" || !d.hasHardwareTime(d.handle, "PPS") {
		return nil
	}
	if err := d.check(d.setHardwareTime(d.handle, 0, "UNKNOWN_PPS"), "set its time at a pulse"); err != nil {
		return fmt.Errorf("%w; check the PPS cable, or leave the option time_source out", err)
	}
	return nil
}

func (d *device) awaitLocks() error {
	for giveUp := time.Now().Add(d.settings.startTimeout); ; time.Sleep(lockPoll) {
		locks, err := d.readLocks()
		open := slices.IndexFunc(locks, func(l hil.Lock) bool { return !l.Locked })
		if err != nil || open < 0 {
			return err
		}
		if time.Now().After(giveUp) {
			return fmt.Errorf("%w: %s is false after %v (the option grace); %s",
				hil.ErrUnlocked, locks[open].Sensor, d.settings.startTimeout, locks[open].Advice)
		}
	}
}

// readLocks leaves ref_locked out on the radio's own reference, where some radios keep it false.
func (d *device) readLocks() (locks []hil.Lock, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	note := func(sensor string, reading *byte, advice string) {
		if reading == nil && err == nil {
			err = d.check(-1, "read "+sensor)
		}
		locks = append(locks, hil.Lock{Sensor: sensor, Locked: isTrue(d.takeString(reading)), Advice: advice})
	}
	var count uintptr
	if source := d.settings.clock; source != "" && source != "internal" {
		if names := d.listSensors(d.handle, &count); slices.Contains(d.takeStrings(names, count), referenceSensor) {
			note(referenceSensor, d.readSensor(d.handle, referenceSensor),
				"check the 10 MHz cable and its level, or leave the option clock_source out")
		}
	}
	for _, channel := range d.channels {
		names := d.listChannelSensors(d.handle, d.direction, channel, &count)
		if slices.Contains(d.takeStrings(names, count), oscillatorSensor) {
			note(fmt.Sprintf("%s of channel %d", oscillatorSensor, channel),
				d.readChannelSensor(d.handle, d.direction, channel, oscillatorSensor),
				"check the reference that the option clock_source names, and that the frequency is in the radio's range")
		}
	}
	return locks, err
}

func isTrue(reading string) bool { return reading == "true" || reading == "1" }
