package scenario

import (
	"fmt"

	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
)

// What the keys' words stand for.
const (
	cellsID    = -1
	asInFile   = -1
	restOfSlot = -1
)

// Foreign describes what anyone's PUSCH may have, and the emulator's own never has. Only decode reads it.
type Foreign struct {
	Layers, FirstPort int
	FirstPRB, PRBs    int // or asInFile
	Allocation        nr.Allocation
}

func loadDMRSID(s *Scenario, _ site) int {
	if !s.NR.DMRS.HasID {
		return cellsID
	}
	return s.NR.DMRS.ID
}

func storeDMRSID(s *Scenario, _ site, id int) {
	s.NR.DMRS.HasID, s.NR.DMRS.ID = id != cellsID, max(id, 0)
}

// ports is the number of DM-RS ports up to the last that is in use.
func (s *Scenario) ports() int { return s.NR.FirstPort + s.Cell.Users*s.NR.Layers }

// LoadForDecoding is Load for a file's PUSCH. The waveform is NR, and only the keys of the signal must fit together.
func LoadForDecoding(path string, sets []string) (*Scenario, error) {
	s, err := Draft(path, sets)
	if err == nil && !s.Stated("air.waveform") {
		s, err = s.stated.resolveWith([]string{"air.waveform=" + string(NRWaveform)}, setOrigin)
	}
	if err != nil {
		return nil, err
	}
	if !s.IsNR() {
		return nil, s.refuse("only NR has blocks to decode", "air.waveform")
	}
	return s, firstError(s.checkORAN, s.checkForeign)
}

func (s *Scenario) checkForeign() error {
	if _, err := s.spacing().PRBs(float64(s.Air.Bandwidth)); err != nil {
		return s.blameNRKeys(err)
	}
	c := s.BlindConfig()
	switch {
	case s.ports() > nr.MaxUsers:
		return s.refuse(fmt.Sprintf("that takes %d DM-RS ports, and there are %d", s.ports(), nr.MaxUsers),
			"cell.users", "nr.layers", "nr.first_port")
	case c.MCS >= c.Table.Len():
		return s.refuse(fmt.Sprintf("this table ends at MCS %d", c.Table.Len()-1), "nr.mcs", "nr.mcs_table")
	}
	return s.blameNRKeys(c.Check())
}

// BlindConfig returns the PUSCH that decode looks for, on the whole carrier. See StatedPRBs.
func (s *Scenario) BlindConfig() blind.Config {
	signal, symbols := s.PUSCH(), s.NR.Allocation
	if symbols.Count == restOfSlot {
		symbols.Count = signal.Symbols - symbols.First
	}
	c := blind.Config{
		Config: signal.Allocated(symbols), Layers: s.NR.Layers, FirstPort: s.NR.FirstPort, Table: signal.Table, MCS: s.NR.MCS,
	}
	c.Subband = s.NR.Subband
	if c.MCS == AutoMCS {
		c.MCS = blind.AnyMCS
	}
	return c
}

// StatedPRBs returns where the PUSCH lies. Each is negative if it is left to the file.
func (s *Scenario) StatedPRBs() (first, count int) { return s.NR.FirstPRB, s.NR.PRBs }

func hasMappingB(s *Scenario, _ site) bool { return s.NR.Allocation.Mapping == nr.MappingB }
