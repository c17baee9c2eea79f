package channel

import "time"

// cdlTable is one of the CDL models of TR 38.901.
type cdlTable struct {
	// spread is that of the rays within a cluster.
	spread angles
	// lineOfSight says that the first row is the direct ray.
	lineOfSight bool
	clusters    []clusterRow
}

// angles are the azimuths and zeniths of departure and arrival, in degrees.
type angles struct{ aod, aoa, zod, zoa float64 }

type clusterRow struct {
	delay   float64 // in delay spreads
	powerDB float64
	angles  angles
}

// fixedProfile is one of the profiles of TS 38.104 annex G.
type fixedProfile struct {
	delaySpread time.Duration
	nanoseconds []float64
	powersDB    []float64
}

// tdlTables names the CDL table whose delays and powers each TDL model of TR 38.901 has (tables 7.7.2-1 to -5).
var tdlTables = map[Model]Model{TDLA: CDLA, TDLB: CDLB, TDLC: CDLC, TDLD: CDLD, TDLE: CDLE}

// tdlELastDelay is the one number in which those tables differ.
const tdlELastDelay = 20.6519

// FixedDelaySpread returns the delay spread of a model that does not take one.
func (m Model) FixedDelaySpread() (spread time.Duration, fixed bool) {
	profile, found := fixedProfiles[m]
	return profile.delaySpread, found || m == AWGN
}

func (t cdlTable) profile(delaySpread time.Duration) []profileTap {
	taps := make([]profileTap, len(t.clusters))
	for i, row := range t.clusters {
		taps[i] = profileTap{delay: row.delay * delaySpread.Seconds(), power: fromDecibels(row.powerDB)}
	}
	taps[0].lineOfSight = t.lineOfSight
	return normalised(taps)
}

// tdlProfile returns nil if the model is not a tapped delay line.
func tdlProfile(p Propagation) []profileTap {
	if table, found := tdlTables[p.Model]; found {
		taps := cdlTables[table].profile(p.DelaySpread)
		if p.Model == TDLE {
			taps[len(taps)-1].delay = tdlELastDelay * p.DelaySpread.Seconds()
		}
		return taps
	}
	var taps []profileTap
	fixed := fixedProfiles[p.Model]
	for i, nanoseconds := range fixed.nanoseconds {
		taps = append(taps, profileTap{delay: nanoseconds * 1e-9, power: fromDecibels(fixed.powersDB[i])})
	}
	return normalised(taps)
}

func normalised(taps []profileTap) []profileTap {
	total := 0.0
	for _, tap := range taps {
		total += tap.power
	}
	for i := range taps {
		taps[i].power /= total
	}
	return taps
}
