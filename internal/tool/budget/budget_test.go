package budget_test

import (
	"strings"
	"testing"

	"cranemu/internal/scenario"
	"cranemu/internal/tool/budget"
)

func load(t *testing.T, settings string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load("", strings.Fields(settings))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestRefusalsNameTheKeyAndTheNeed(t *testing.T) {
	for settings, want := range map[string]string{
		"fronthaul.capacity=5Mbps": "fronthaul.capacity: 5 Mbps is too " +
			"little for the uplink of RRH 0",
		"fronthaul.3.downlink.capacity=1Mbps": "fronthaul.capacity: 1 Mbps is too " +
			"little for the downlink of RRH 3",
		`fronthaul.1.script={at="1s",capacity="2Mbps"}`: "fronthaul.script: capacity: " +
			"2 Mbps is too little for the uplink of RRH 1",
		"fronthaul.format=oran air.bandwidth=20MHz " +
			"fronthaul.capacity=1Gbps": `fronthaul.format: "oran" numbers at most 12288 samples`,
	} {
		if err := budget.New(load(t, settings)).Check(); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: %v", settings, err)
		}
	}
}
