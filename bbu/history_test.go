package bbu

import "testing"

func TestHistoryKeepsWhatTheRRHUsesAcrossTheWrapOfIDs(t *testing.T) {
	h := newHistory(4, func() int { return -1 })
	kept, value := h.add()
	*value = 42
	h.name(kept)
	for i := range 70_000 {
		id, value := h.add()
		if *value = i; id == 0 || id == kept || *h.find(id) != i {
			t.Fatalf("setting %d got the id %d", i, id)
		}
	}
	if *h.find(kept) != 42 || *h.find(0) != -1 {
		t.Errorf("the setting in use is %d, and the first %d", *h.find(kept), *h.find(0))
	}
	if h.find(h.last-3) == nil || h.find(h.last-10) != nil {
		t.Error("the history does not hold the newest settings, and only those")
	}
}
