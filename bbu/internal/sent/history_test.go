package sent

import "testing"

func TestHistoryKeepsWhatTheRRHUsesAcrossTheWrapOfIDs(t *testing.T) {
	h := newHistory(4, func() int { return -1 })
	kept, value := h.Add()
	*value = 42
	h.keep(kept)
	for i := range 70_000 {
		id, value := h.Add()
		if *value = i; id == 0 || id == kept || *h.Find(id) != i {
			t.Fatalf("setting %d got the id %d", i, id)
		}
	}
	if *h.Find(kept) != 42 || *h.Find(0) != -1 {
		t.Errorf("the setting in use is %d, and the first %d", *h.Find(kept), *h.Find(0))
	}
	if h.Find(h.newest-3) == nil || h.Find(h.newest-10) != nil {
		t.Error("the history does not hold the newest settings, and only those")
	}
}
