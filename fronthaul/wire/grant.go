package wire

// Grant tells one user what to send in the packet's slot. A record has one for each user.
//
//	bytes  1    1      4
//	    +-----+----+-------+
//	    | MCS | RV | block |
//	    +-----+----+-------+
type Grant struct {
	// Sends is false for a user who is to send no data. Its MCS is then 255 on the wire.
	Sends bool
	// MCS is the index in the scenario's table, and RV the redundancy version.
	MCS, RV uint8
	// Block numbers the user's transport blocks. The payload follows from it and the seed.
	Block uint32
}

const (
	noMCS   = 255
	mostMCS = 31
	mostRV  = 3
)

// GrantsSize returns the bytes of a slot's grants.
func GrantsSize(users int) int { return 6 * users }

// AppendGrants appends a slot's grants as a record.
func AppendGrants(b []byte, grants []Grant) []byte {
	for _, grant := range grants {
		if !grant.Sends {
			grant = Grant{MCS: noMCS}
		}
		b = big.AppendUint32(append(b, grant.MCS, grant.RV), grant.Block)
	}
	return b
}

// UnmarshalGrants fills grants from a record for exactly that many users.
func UnmarshalGrants(record []byte, grants []Grant) error {
	r := reader{rest: record}
	r.require(len(record) == GrantsSize(len(grants)), errUserCount)
	for user := range grants {
		grant := Grant{Sends: true, MCS: r.u8(), RV: r.u8(), Block: r.u32()}
		if grant.MCS == noMCS {
			grant = Grant{}
		}
		r.require(grant.MCS <= mostMCS && grant.RV <= mostRV, errGrant)
		grants[user] = grant
	}
	return r.finish()
}
