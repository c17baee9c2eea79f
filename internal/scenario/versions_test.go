package scenario

import (
	"slices"
	"testing"
	"time"
)

// addKey stands for a later version's key, whose default follows another key.
func addKey(t *testing.T) {
	t.Helper()
	DefaultSettings()
	before := keys
	t.Cleanup(func() { keys = before })
	values := map[*Scenario]*time.Duration{}
	field := func(s *Scenario) *time.Duration {
		if values[s] == nil {
			values[s] = new(time.Duration)
		}
		return values[s]
	}
	keys = append(slices.Clone(keys), key{"timing.later", slots(3), "A later key", duration(0, maxWait).in(field)})
}

func TestANewKeyAtItsDefaultKeepsTheIdentity(t *testing.T) {
	want := mustSet(t, "timing.slot=2ms").Identity()
	addKey(t)
	for later, same := range map[string]bool{"6ms": true, "3ms": false} {
		got := mustSet(t, "timing.slot=2ms", "timing.later="+later).Identity()
		if slices.Equal(got, want) != same {
			t.Errorf("with %s the identity is %v, and before it was %v", later, got, want)
		}
	}
}

func TestOlderSettingsGainTheNewDefaults(t *testing.T) {
	addKey(t)
	got := WithNewKeys(map[string]string{"timing.slot": "2 ms", "air.unknown": "1"})
	if got["timing.later"] != "6 ms" || got["air.unknown"] != "1" {
		t.Errorf("got %v", got)
	}
}
