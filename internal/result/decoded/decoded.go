// Package decoded holds what cranemu decode finds in a file, and writes it as text and as JSON.
package decoded

import "math"

// Format is the version of the JSON.
const Format = 1

// Place is where a slot lies.
type Place struct {
	// Frame is a capture's frameId, which wraps at 256. In a recording it counts from 0, and wraps at 1024.
	Frame int `json:"frame"`
	Slot  int `json:"slot"`
	// TimeUS is from the file's start, to a recording's slot or to the first packet of a capture's.
	TimeUS float64 `json:"time_us"`
	// Packet is that packet's number as Wireshark counts, and 0 in a recording.
	Packet int64 `json:"packet,omitempty"`
}

// Block is what one user sent in one slot.
type Block struct {
	Place
	User  int  `json:"user"`
	CRCOK bool `json:"crc_ok"`
	// Payload is hex. It is empty, and MCS and RV are nil, unless the CRC passed.
	Payload string   `json:"payload"`
	SINR    float64  `json:"sinr_db"`
	EVM     *float64 `json:"evm_percent"`
	Qm      *int     `json:"qm"`
	MCS     *int     `json:"mcs"`
	RV      *int     `json:"rv"`
	// The next three are as in blind.Block.
	Repeat    bool    `json:"repeat"`
	Recovers  int     `json:"recovers"`
	Cancelled bool    `json:"cancelled"`
	OffsetHz  float64 `json:"offset_hz"`
	Missing   float64 `json:"missing_percent"`
}

// Summary is all but the blocks.
type Summary struct {
	File string `json:"file"`
	// Kind is "capture" or "recording".
	Kind      string `json:"kind"`
	SpacingHz int    `json:"spacing_hz"`
	// FirstPRB and PRBs are those of the PUSCH.
	FirstPRB int `json:"first_prb"`
	PRBs     int `json:"prbs"`
	// Slots counts those that have samples in a capture, and those that have DM-RS in a recording.
	Slots    int64     `json:"slots"`
	Antennas []Antenna `json:"antennas"`
	Users    []User    `json:"users"`
	// ClockPPM is by how much a recording's clock runs faster than the users'.
	ClockPPM *float64 `json:"clock_offset_ppm,omitempty"`
	Grid     *Grid    `json:"grid,omitempty"`
	Notes    []string `json:"notes"`
}

// The kinds of file.
const (
	Capture   = "capture"
	Recording = "recording"
)

// Antenna is an eAxC of a capture, or a channel of a recording.
type Antenna struct {
	Source      string `json:"source,omitempty"`
	EAxC        *int   `json:"eaxc,omitempty"`
	Compression string `json:"compression,omitempty"`
	// Power is the mean of an element: over the full scale in a capture, and over the noise in a recording.
	Power *float64 `json:"power_db"`
	// DelayUS is how late the signal comes at this antenna's radio, in a capture.
	DelayUS *float64 `json:"delay_us,omitempty"`
}

// User sums up one user's blocks.
type User struct {
	Blocks int64 `json:"blocks"`
	Passed int64 `json:"passed"`
	// Recovered are the failed ones whose retransmission passed.
	Recovered int64 `json:"recovered"`
	// PayloadBits counts no block twice.
	PayloadBits int64 `json:"payload_bits"`
	// These are means over the blocks, and nil without any. The EVM's is of the squares.
	SINR     *float64 `json:"sinr_db"`
	EVM      *float64 `json:"evm_percent"`
	MCS      *float64 `json:"mcs"`
	OffsetHz *float64 `json:"offset_hz"`
}

// Lost counts the failed transmissions that no later one made good.
func (u User) Lost() int64 { return u.Blocks - u.Passed - u.Recovered }

// Grid describes the .npy file, whose axes are slot, antenna, symbol and subcarrier.
type Grid struct {
	FirstPRB int `json:"first_prb"`
	// Slots has the frame and slot of each.
	Slots [][2]int `json:"slots"`
}

// Total sums the users' counts.
func (s *Summary) Total() (total User) {
	for _, u := range s.Users {
		total.Blocks += u.Blocks
		total.Passed += u.Passed
		total.Recovered += u.Recovered
		total.PayloadBits += u.PayloadBits
	}
	return total
}

// Number rounds to three decimals. It gives nil for what JSON cannot hold.
func Number(x float64) *float64 {
	if !(math.Abs(x) < 1e300) {
		return nil
	}
	return new(math.Round(1000*x)/1000 + 0) // adding zero turns -0 into 0
}
