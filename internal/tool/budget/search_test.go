package budget_test

import (
	"errors"
	"testing"

	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/tool/budget"
)

func TestSearchFindsEveryStep(t *testing.T) {
	b := budget.New(load(t, "cell.rrhs=2 cell.users=3 fronthaul.1.uplink.capacity=1Mbps "+
		"rrh.0.frontend=zmq:tcp://127.0.0.1:1"))
	// Stands for the emulator: the sum rate is the stream bits of the slower link.
	emulate := func(s *scenario.Scenario) (*report.Report, error) {
		if s.RRHs[0].FrontEnd != "sim" {
			return nil, errors.New("the search would open a device")
		}
		sum := float64(b.StreamBits(min(s.RRHs[0].Uplink.Capacity, s.RRHs[1].Uplink.Capacity)))
		return &report.Report{Rates: report.Rates{MeasuredSum: sum, Measured: []float64{sum * 3 / 4, sum / 4}}},
			budget.New(s).Check()
	}
	for bits := 1; bits <= b.MostBits()+1; bits++ {
		for _, target := range []budget.Target{{Sum: float64(bits) - 0.5}, {Sum: 1, Worst: float64(bits) / 4}} {
			sheet, err := b.Find(target, emulate)
			if err != nil {
				t.Fatal(err)
			}
			least, shown := sheet.Search.Least, sheet.Uplinks[0].StreamBits
			if (least == nil) != (bits > b.MostBits()) || least != nil && least.Capacity != b.UplinkNeeds(bits) ||
				shown != min(bits, b.MostBits()) || len(sheet.Search.Trials) > 9 {
				t.Errorf("%v: found %+v in %d trials, and shows %d bits",
					target, least, len(sheet.Search.Trials), shown)
			}
		}
	}
}
