package harq

import (
	"testing"

	"cranemu/internal/phy/pusch"
	"cranemu/internal/phy/ulsch"
	"cranemu/timing"
)

func TestALoopIsNeverGrantedNorSentAgain(t *testing.T) {
	loop := func(slot timing.Slot) pusch.Grant { return pusch.Grant{Sends: true, MCS: 10, Block: uint32(slot % 20)} }
	s := New(Config{Users: 1, PRBs: 1, Table: ulsch.QAM256, Transmissions: 1, Slots: ringSlots, Loop: loop})
	if grants := s.Grant(0, present); grants != nil {
		t.Errorf("granted %+v", grants)
	}
	for slot := range timing.Slot(50) {
		sent := exchange(s, slot, result(false, -20), true)
		if pusch.Grant(sent.Grant) != loop(slot) || sent.Scheme.Qm != 4 || !sent.First || !sent.Last {
			t.Fatalf("slot %d has %+v", slot, sent)
		}
	}
}
