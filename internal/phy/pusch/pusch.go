// Package pusch is the NR waveform as the emulator's nodes see it: the users, who send what they
// were granted, and the RRH's measurement of their sounding.
package pusch

import (
	"encoding/binary"
	"math/rand/v2"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

// Config describes the users' signal.
type Config struct {
	nr.Config
	Table ulsch.Table
	// Seed draws the payloads.
	Seed uint64
	// Loop is nil for users who follow grants.
	Loop *Loop
}

// Grid returns a slot that an RRH handles so many symbols at a time.
func (c *Config) Grid(burst int) phy.Grid {
	return phy.Grid{
		Symbols:     nr.SlotSymbols,
		Subcarriers: c.Subcarriers(),
		SubbandSize: min(c.Subband, c.PRBs) * nr.PRBSubcarriers,
		Burst:       burst,
		Forwarded:   phy.Span{Count: c.Symbols},
		Sounding:    phy.Span{First: c.Symbols, Count: nr.SlotSymbols - c.Symbols},
	}
}

// TopMCS returns the scheme that carries the most.
func (c *Config) TopMCS() ulsch.MCS { return c.Table.MCS(c.Table.Len() - 1) }

// Payloads makes the users' transport blocks. Each follows from the seed, so every node has the same.
type Payloads struct {
	config *Config
	key    kernel.Key
	bytes  []byte
}

// NewPayloads returns the payloads of a signal.
func NewPayloads(c *Config) *Payloads {
	const label = 0x7B10C
	return &Payloads{config: c, key: kernel.NewKey(c.Seed, label), bytes: make([]byte, c.PayloadBits(c.TopMCS())/8+8)}
}

// Block returns a user's numbered transport block, which holds until the next call.
func (p *Payloads) Block(user int, number uint32, mcs ulsch.MCS) []byte {
	var source rand.PCG
	key := p.key.Sub(uint64(user)).Sub(uint64(number))
	source.Seed(uint64(key), uint64(key.Sub(0)))
	size := p.config.PayloadBits(mcs) / 8
	for at := 0; at < size; at += 8 {
		binary.LittleEndian.PutUint64(p.bytes[at:], source.Uint64())
	}
	return p.bytes[:size]
}

// Grant is what a user is told to send in a slot.
type Grant struct {
	Sends   bool
	MCS, RV uint8
	Block   uint32
}

// Users is a phy.Transmitter that follows grants, or plays a loop.
type Users struct {
	// Grants holds each user's for the next slot that is made.
	Grants []Grant

	config      *Config
	payloads    *Payloads
	transmitter *nr.Transmitter
}

// NewUsers returns users who have no grant yet.
func NewUsers(c *Config) (*Users, error) {
	transmitter, err := nr.NewTransmitter(c.Config)
	if err != nil {
		return nil, err
	}
	return &Users{Grants: make([]Grant, c.Users), config: c, payloads: NewPayloads(c), transmitter: transmitter}, nil
}

// Transmit implements phy.Transmitter. A user who cannot follow its grant only sounds.
func (u *Users) Transmit(users kernel.Matrix, slot timing.Slot) {
	for user, grant := range u.Grants {
		if u.config.Loop != nil {
			grant = u.config.LoopGrant(slot)
		}
		if row := users.Row(user); !u.send(row, user, slot, grant) {
			u.transmitter.Idle(row, user)
		}
	}
}

func (u *Users) send(row []complex64, user int, slot timing.Slot, grant Grant) (sent bool) {
	if !grant.Sends || int(grant.MCS) >= u.config.Table.Len() {
		return false
	}
	mcs := u.config.Table.MCS(int(grant.MCS))
	payload := u.payloads.Block(user, grant.Block, mcs)
	return u.transmitter.Transmit(row, user, slot, mcs, ulsch.RV(grant.RV), payload) == nil
}

// Sounding is a phy.CSIEstimator. Both of its measurements come from the sounding symbol.
type Sounding struct {
	*nr.SoundingEstimator
	grid phy.Grid
}

// NewSounding returns the estimator for a signal that has a sounding symbol.
func NewSounding(c *Config) (*Sounding, error) {
	estimator, err := nr.NewSoundingEstimator(c.Config)
	if err != nil {
		return nil, err
	}
	return &Sounding{SoundingEstimator: estimator, grid: c.Grid(nr.SlotSymbols)}, nil
}

// Effective implements phy.CSIEstimator.
func (s *Sounding) Effective(csi, samples kernel.Matrix, subband int) {
	s.Sounded(csi, samples, subband)
}

// Sounded implements phy.CSIEstimator.
func (s *Sounding) Sounded(csi, samples kernel.Matrix, subband int) {
	s.Estimate(csi, s.grid.View(samples, s.grid.Sounding), subband)
}
