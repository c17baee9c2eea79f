package nr

import "fmt"

// Config describes the PUSCH of all users. They share every PRB. User k has RNTI + k and DM-RS port k.
type Config struct {
	PRBs     int
	FirstPRB int // the common resource block at which the PRBs start, from which DM-RS counts
	Spacing  Spacing
	Users    int
	CellID   int // scrambles the data, and the DM-RS unless that has its own identity
	RNTI     int
	DMRS     DMRS
	Symbols  int // up to the end of PUSCH: 14, or 13 to leave the last for sounding; Allocated sets others
	Subband  int // PRBs that share one digital filter; the last sub-band may have fewer
}

// DMRS describes the demodulation reference signal of TS 38.211 clause 6.4.1.1.
// Its first symbol is 2, unless Config.Allocated moves it.
type DMRS struct {
	Type       int // 1 or 2
	Length     int // 1 or 2 symbols at each position
	Additional int // positions after the first
	Groups     int // CDM groups without data

	HasID bool // whether ID takes the place of the cell's
	ID    int
	SCID  int // 0 or 1

	allocation Allocation
}

// LeastDMRS returns the DM-RS of the least length, and then type, that has a port for each user.
// It has one additional position, and no data in its symbols.
func LeastDMRS(users int) DMRS {
	var d DMRS
	for _, d = range []DMRS{{Type: 1, Length: 1}, {Type: 2, Length: 1}, {Type: 1, Length: 2}, {Type: 2, Length: 2}} {
		if d.Ports() >= users {
			break
		}
	}
	d.Additional = 1
	d.Groups = d.AllGroups()
	return d
}

// AllGroups is the number of CDM groups that the type has.
func (d DMRS) AllGroups() int { return d.Type + 1 }

// Ports is the number of ports that the type and length have.
func (d DMRS) Ports() int { return 2 * d.AllGroups() * d.Length }

// Key names a setting as the scenario does, without its section.
type Key string

// The settings that Check can refuse.
const (
	KeyBandwidth      Key = "bandwidth"
	KeySpacing        Key = "spacing"
	KeyUsers          Key = "users"
	KeyCellID         Key = "cell_id"
	KeyRNTI           Key = "rnti"
	KeyDMRSType       Key = "dmrs_type"
	KeyDMRSLength     Key = "dmrs_length"
	KeyDMRSAdditional Key = "dmrs_additional"
	KeyDMRSGroups     Key = "dmrs_groups"
	KeyDMRSID         Key = "dmrs_id"
	KeyDMRSSCID       Key = "dmrs_scid"
	KeyDMRSPosition   Key = "dmrs_position"
	KeyFirstSymbol    Key = "first_symbol"
	KeySymbols        Key = "symbols"
	KeySounding       Key = "sounding"
	KeySubband        Key = "subband"
)

// ConfigError says which setting is wrong. The reason reads on from the setting's name.
type ConfigError struct {
	Key    Key
	Reason string
}

func (e *ConfigError) Error() string { return string(e.Key) + " " + e.Reason }

func refuse(key Key, format string, args ...any) error {
	return &ConfigError{Key: key, Reason: fmt.Sprintf(format, args...)}
}

const (
	maxCellID    = 1023
	maxIdentity  = 65535 // of an RNTI, and of the DM-RS
	maxFirstPRB  = 2473
	maxPositions = 4
)

// Check returns a *ConfigError for the first setting that is out of range or does not suit the others.
func (c Config) Check() error {
	if err := c.Spacing.check(); err != nil {
		return err
	}
	if err := checkPRBs(c.PRBs); err != nil {
		return err
	}
	if c.FirstPRB < 0 || c.FirstPRB > maxFirstPRB {
		return refuse(KeyBandwidth, "starts at PRB %d, but must start at 0 to %d", c.FirstPRB, maxFirstPRB)
	}
	for _, setting := range []struct {
		key                Key
		value, least, most int
	}{
		{KeyUsers, c.Users, 1, MaxUsers},
		{KeyCellID, c.CellID, 0, maxCellID},
		{KeyRNTI, c.RNTI, 0, maxIdentity + 1 - c.Users},
		{KeySubband, c.Subband, 1, MaxPRBs},
		{KeyDMRSType, c.DMRS.Type, 1, 2},
		{KeyDMRSLength, c.DMRS.Length, 1, 2},
		{KeyDMRSAdditional, c.DMRS.Additional, 0, maxPositions - 1},
		{KeyDMRSGroups, c.DMRS.Groups, 1, c.DMRS.AllGroups()},
		{KeyDMRSID, c.DMRS.ID, 0, maxIdentity},
		{KeyDMRSSCID, c.DMRS.SCID, 0, 1},
	} {
		if setting.value < setting.least || setting.value > setting.most {
			return refuse(setting.key, "is %d, but must be from %d to %d", setting.value, setting.least, setting.most)
		}
	}
	if err := c.DMRS.checkFor(c.Users); err != nil {
		return err
	}
	return c.checkAllocation()
}

func checkPRBs(prbs int) error {
	if prbs < 1 || prbs > MaxPRBs {
		return refuse(KeyBandwidth, "gives %d PRBs, but must give 1 to %d", prbs, MaxPRBs)
	}
	return nil
}

func (d DMRS) checkFor(users int) error {
	switch {
	case d.Length == 2 && d.Additional > 1:
		return refuse(KeyDMRSAdditional, "is %d, but DM-RS of length 2 allows 0 or 1", d.Additional)
	case d.Ports() < users:
		least, key := LeastDMRS(users), KeyDMRSLength
		if d.Length >= least.Length {
			key = KeyDMRSType
		}
		return refuse(key, "leaves too few ports: type %d of length %d has %d, and %d users need type %d of length %d",
			d.Type, d.Length, d.Ports(), users, least.Type, least.Length)
	case d.Groups < d.groupsInUse(users):
		return refuse(KeyDMRSGroups, "is %d, but the ports of %d users lie in %d CDM groups",
			d.Groups, users, d.groupsInUse(users))
	}
	return nil
}

// Subcarriers is the number of columns that one symbol takes.
func (c Config) Subcarriers() int { return c.PRBs * PRBSubcarriers }

// SlotElements is the number of columns of a slot.
func (c Config) SlotElements() int { return SlotSymbols * c.Subcarriers() }

// DataPerPRB is the number of resource elements of a PRB that carry data in a slot.
func (c Config) DataPerPRB() int {
	return c.Allocation().Count*PRBSubcarriers - c.DMRS.symbolCount()*c.DMRS.Groups*c.DMRS.pilotsPerPRB()
}

// DataElements is the number of data symbols that a user sends in a slot.
func (c Config) DataElements() int { return c.PRBs * c.DataPerPRB() }

// Subbands is the number of sub-bands.
func (c Config) Subbands() int { return (c.PRBs + c.Subband - 1) / c.Subband }

// SubbandPRBs returns the PRBs of a sub-band.
func (c Config) SubbandPRBs(subband int) (first, count int) {
	first = subband * c.Subband
	return first, min(c.Subband, c.PRBs-first)
}

// SubbandCentre returns the middle of a sub-band, in subcarriers from the first. It lies between two of them.
func (c Config) SubbandCentre(subband int) float64 {
	first, count := c.SubbandPRBs(subband)
	return float64((2*first+count)*PRBSubcarriers-1) / 2
}
