package checks_test

import (
	"strings"
	"testing"

	"cranemu/internal/result/report"
)

func healthyNR() *report.Report {
	r := healthy()
	r.Scored = r.Slots
	for k, blocks := range []report.Blocks{
		{Goodput: 30e6, BLER: new(0.125), ResidualBLER: new(0.0)},
		{Goodput: 20e6, BLER: new(0.1), ResidualBLER: new(0.005)},
	} {
		blocks.MCS = new(20.0)
		blocks.Transmissions = 900
		blocks.First, blocks.Finished = 800, 800
		r.Users[k].Blocks = &blocks
		r.Rates.AddGoodput(blocks.Goodput)
	}
	return r
}

func TestBlockChecksFailWhereTheyWouldFlatter(t *testing.T) {
	const all = "goodput=1Mbps user_goodput=1Mbps bler=90% residual_bler=90%"
	asItIs := func(*report.Report) {}
	for _, c := range []struct {
		limits, why string
		spoil       func(*report.Report)
	}{
		{all, "60 of 1000 slots were late or lost", func(r *report.Report) { r.Slots.Late, r.Slots.Lost = 30, 30 }},
		{all, "51 of 1000 slots after the warm-up", func(r *report.Report) { r.Scored.Lost = 51 }},
		{all, "interrupted", func(r *report.Report) { r.Interrupted = true }},
		{all, "only NR users", func(r *report.Report) { r.Rates.Goodput = nil }},
		{"goodput=0 user_goodput=0", "no user sent", func(r *report.Report) { clear(r.Users) }},
		{"bler=90% residual_bler=90%", "user 1 had no", func(r *report.Report) { r.Users[1].Blocks = nil }},
		{"residual_bler=0.1%", "takes 1000", func(r *report.Report) { r.Users[1].ResidualBLER = new(0.0) }},
		{"bler=20%", "user 1 had 4 first", func(r *report.Report) { r.Users[1].First = 4 }},
		{"residual_bler=90%", "41 of user 0's 800", func(r *report.Report) { r.Users[0].Finished = 759 }},
		{"user_goodput=21Mbps", "20 Mb/s (user 1, the worst); needs at least 21 Mb/s", asItIs},
		{"sum_rate=9", "not goodput", asItIs},
		{"ber=1e-5", "before LDPC decoding", asItIs},
	} {
		r := healthyNR()
		c.spoil(r)
		limits := strings.Fields(c.limits)
		results := judge(t, r, limits...)
		if len(results) != len(limits) {
			t.Errorf("%s gave %+v", c.limits, results)
		}
		for _, got := range results {
			if got.Result != report.Fail || !strings.Contains(got.Message, c.why) {
				t.Errorf("got %+v, want a failure with %q", got, c.why)
			}
		}
	}
}

func TestPartialSlotsAreOnlyNotedInGoodput(t *testing.T) {
	r := healthyNR()
	r.Slots = report.Slots{Total: 1000, OnTime: 700, Partial: 300}
	r.Scored = r.Slots
	got := judge(t, r, "goodput=40Mbps")[0]
	if got.Result != report.Pass || !strings.Contains(got.Message, "300 of 1000 slots were partial") {
		t.Errorf("got %+v", got)
	}
}

func TestTheRateModelJudgesGoodputAndSkipsBlockErrors(t *testing.T) {
	r := &report.Report{Clock: report.NoClock, Slots: report.Slots{Total: 10}}
	r.Users = []report.User{{Blocks: &report.Blocks{Goodput: 5e6}}}
	r.Rates.AddGoodput(5e6)
	got := judge(t, r, "goodput=4Mbps", "user_goodput=6Mbps", "bler=50%")
	for i, want := range []report.Result{report.Pass, report.Fail, report.Skip} {
		if got[i].Result != want || !strings.Contains(got[i].Message, "rate model") {
			t.Errorf("got %+v, want %s", got[i], want)
		}
	}
}
