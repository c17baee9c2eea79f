package budget_test

import (
	"errors"
	"strings"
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

func TestPredictFindsEveryStep(t *testing.T) {
	const cell = "air.waveform=nr air.bandwidth=5MHz cell.rrhs=1 cell.users=2 "
	b := budget.New(load(t, cell))
	// Stands for the model: a stream bit gives 1 Mb/s.
	model := func(s *scenario.Scenario) (*report.Report, error) {
		goodput := 1e6 * float64(b.StreamBits(s.RRHs[0].Uplink.Capacity))
		return &report.Report{Rates: report.Rates{Goodput: &goodput, Model: []float64{1}}}, nil
	}
	for bits := 4; bits <= b.MostBits(); bits++ {
		share := float64(bits) / float64(b.MostBits())
		for _, target := range []budget.Target{{Goodput: 1e6 * float64(bits)}, {Share: share}} {
			sheet, err := b.Predict(target, model)
			if err != nil || sheet.Search.Least == nil || sheet.Search.Least.Capacity != b.UplinkNeeds(bits) {
				t.Fatalf("%v: %v, %+v", target, err, sheet.Search)
			}
		}
	}
	far, err := budget.New(load(t, cell+"fronthaul.delay=1400us")).Predict(budget.Target{Goodput: 1}, model)
	if err != nil || far.Search.Least != nil || far.Search.Trials[0].Doubt == "" {
		t.Errorf("slots that arrive too late gave %v, %+v", err, far.Search)
	}
}

func FuzzParseGoodput(f *testing.F) {
	for _, text := range []string{"300Mbps", "95 %", "0%", "101%", "0.95", "-1bps"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		target, err := budget.ParseGoodput(text)
		if target.IsGoodput() != (err == nil) || target.Share > 1 || target.Share > 0 && target.Goodput != 0 {
			t.Errorf("%q gave %+v and %v", text, target, err)
		}
	})
}

func TestASearchRefusesAWidthThatFollowsTheCapacity(t *testing.T) {
	s, err := scenario.Load("", []string{"air.waveform=nr", "control.scheme=mmse", "fronthaul.width=fit"})
	if err != nil {
		t.Fatal(err)
	}
	if err := budget.New(s).CheckSearch(); err == nil || !strings.Contains(err.Error(), "fronthaul.width") {
		t.Errorf("got %v", err)
	}
}
