package blind

import (
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
)

// AnyMCS has each block's MCS found by trial.
const AnyMCS = -1

// Config describes the PUSCH of all users. They share its PRBs and symbols.
type Config struct {
	nr.Config
	// Each user has so many layers, on neighbouring DM-RS ports. User 0 starts at FirstPort.
	Layers, FirstPort int
	Table             ulsch.Table
	MCS               int // or AnyMCS
	// Stepped says that the radios' beams change from one sub-band to the next.
	Stepped bool
}

// Ports returns the signal as if each DM-RS port up to the last were a user with one layer.
func (c Config) Ports() nr.Config {
	ports := c.Config
	ports.Users, ports.RNTI = c.port(c.Users, 0), 0
	return ports
}

func (c Config) port(user, layer int) int { return c.FirstPort + user*c.Layers + layer }

// Check returns a *nr.ConfigError for the first setting that is out of range or does not suit the others.
func (c Config) Check() error {
	if err := c.Config.Check(); err != nil {
		return err
	}
	return c.Ports().Check()
}

// scheme is an MCS with the coding that it gives.
type scheme struct {
	ulsch.MCS
	coding ulsch.Coding
}

// schemes lists those that may have been sent.
func (c Config) schemes() (schemes []scheme) {
	for index := range c.Table.Len() {
		mcs := c.Table.MCS(index)
		payloadBits := mcs.TransportBlockSize(c.PRBs, c.DataPerPRB(), c.Layers)
		coding, err := ulsch.NewCoding(payloadBits, mcs, c.Layers, c.DataElements()*c.Layers*mcs.Qm)
		if err == nil && (c.MCS == AnyMCS || c.MCS == index) {
			schemes = append(schemes, scheme{mcs, coding})
		}
	}
	return schemes
}
