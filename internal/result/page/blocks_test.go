package page

import (
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

// codedSample gives each user of the sample 10 Mb/s, and one wrong block.
func codedSample(t *testing.T) *report.Report {
	t.Helper()
	r := sample(t)
	r.NR = &report.NR{PRBs: 24, TopMCS: 1}
	r.Settings["nr.mcs"] = "auto"
	for k := range r.Users {
		r.Users[k].Blocks = &report.Blocks{
			Goodput: 10e6, BLER: new(0.1), ResidualBLER: new(1e-6), MCS: new(0.9), MCSCounts: []int64{1, 9},
			Transmissions: 10, First: 9, Finished: 9, Undetected: 1,
		}
		r.Rates.AddGoodput(10e6)
		for i := range r.Timeline {
			r.Timeline[i].Goodput = append(r.Timeline[i].Goodput, 10e6)
			r.Timeline[i].MCS = append(r.Timeline[i].MCS, new(0.9))
		}
	}
	return r
}

func TestOnlyACodedRunShowsBlocks(t *testing.T) {
	inOrder(t, draw(t, codedSample(t)), "24 PRBs", "The top MCS, 1, carried most blocks of users 0",
		"passed the CRC with wrong bits", "<dt>Residual BLER<dd>0.001", "Goodput over the run", "MCS over the run",
		"user 1: 10.00 Mb/s", "after HARQ: 1.0e-04 %", "Equalised PUSCH symbols")
	if text := draw(t, sample(t)) + draw(t, sample(t), sample(t)); strings.Contains(text, "Goodput") {
		t.Error("the page of a flat run speaks of goodput")
	}
}

func TestTheRateModelShowsGoodputAsAPrediction(t *testing.T) {
	r := &report.Report{Clock: report.NoClock, Users: []report.User{{Blocks: &report.Blocks{Goodput: 5e6}}}}
	r.Rates.AddGoodput(5e6)
	text := draw(t, r)
	inOrder(t, text, "predicts a goodput of 5.0 Mb/s", "Goodput, model", "Mean goodput after the warm-up, model")
	if strings.Contains(text, "BLER") {
		t.Error("the rate model has no block errors")
	}
}

func TestDamagedCodedReports(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 30 {
		r := codedSample(t)
		damage(reflect.ValueOf(r).Elem(), random)
		if text := draw(t, r, sample(t)); strings.Contains(text, "<script") || badNumber.MatchString(text) {
			t.Fatalf("round %d: markup or a bad number reached the page", round)
		}
	}
}
