package control

import (
	"slices"

	"cranemu/fronthaul/wire"
	"cranemu/phaseshifter"
)

// stagedPhases holds new phases back from the data until a plan names them. Meanwhile the sounding
// symbol measures the channel through them, so the filters always suit the phases in use.
type stagedPhases struct {
	inUse Setting[[]phaseshifter.Phase]
	// recent holds those that the sounding has come through, the newest first.
	recent [3]Setting[[]phaseshifter.Phase]
}

func newStagedPhases(initial []phaseshifter.Phase) *stagedPhases {
	s := new(stagedPhases)
	s.inUse.Value = initial
	for i := range s.recent {
		s.recent[i].Value = slices.Clone(initial)
	}
	return s
}

func (s *stagedPhases) add(newest *Setting[[]phaseshifter.Phase]) {
	if newest.ID == s.recent[0].ID {
		return
	}
	oldest := s.recent[len(s.recent)-1]
	copy(s.recent[1:], s.recent[:])
	s.recent[0] = oldest
	copyPhases(&s.recent[0], newest)
}

// use changes nothing if it does not know the phases.
func (s *stagedPhases) use(id wire.ID) {
	for i := range s.recent {
		if id != s.inUse.ID && s.recent[i].ID == id {
			copyPhases(&s.inUse, &s.recent[i])
		}
	}
}

func copyPhases(to, from *Setting[[]phaseshifter.Phase]) {
	to.ID = from.ID
	copy(to.Value, from.Value)
}
