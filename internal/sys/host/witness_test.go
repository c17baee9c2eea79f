package host

import "testing"

func TestOnlyEvidenceBlamesTheHost(t *testing.T) {
	const long = 10 * shortestStop
	for name, c := range map[string]struct {
		evidence
		want Account
	}{
		"a late timer, or steal": {evidence{length: 900, hostHeld: true}, Account{Host: 900}},
		"behind another program": {evidence{length: 900, queued: 900}, Account{Host: 900}},
		"behind another node":    {evidence{length: 900, queued: 900, othersWorked: 950}, Account{Contention: 900}},
		"behind both": {
			evidence{length: 900, queued: 900, othersWorked: 300}, Account{Contention: 300, Host: 600},
		},
		"behind the collector":  {evidence{length: 900, queued: 900, siblingsWorked: 900}, Account{Compute: 900}},
		"waiting for workers":   {evidence{length: long, siblingsWorked: 2 * long}, Account{Compute: long}},
		"blocked for no reason": {evidence{length: 900, othersWorked: 900}, Account{}},
		"stopped":               {evidence{length: long, siblingsWorked: 50}, Account{Compute: 50, Host: long - 50}},
	} {
		c.known, c.seesNodes, c.ownsProcess = true, true, true
		if got := c.account(); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}

func TestMissingEvidenceBlamesNobody(t *testing.T) {
	for name, e := range map[string]evidence{
		"no scheduler counts":       {length: 10 * shortestStop, hostHeld: true, seesNodes: true},
		"no board":                  {length: 900, queued: 900, known: true},
		"another program's threads": {length: 900, queued: 900, siblingsWorked: 900, known: true, seesNodes: true},
	} {
		if got := e.account(); got != (Account{}) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
