package live

import (
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
)

func TestBlockMetricsLeaveOutWhatIsUnknown(t *testing.T) {
	s := serve(t, ":0")
	s.Show(page.Run{Planned: 9, Report: &report.Report{
		Rates: report.Rates{Goodput: new(5000.0)},
		Users: []report.User{
			{Blocks: &report.Blocks{Goodput: 5000, BLER: new(0.25), ResidualBLER: new(0.125), MCS: new(7.5)}},
			{Blocks: &report.Blocks{}},
		},
		Timeline: []report.Interval{{Goodput: []float64{4000, 0}, MCS: []*float64{new(8.0), nil}}},
	}})
	_, text := get(t, s, "metrics", "localhost")
	for _, want := range []string{
		`mean_goodput_bits_per_second 5000`, `user_mean_goodput_bits_per_second{user="1"} 0`,
		`user_goodput_bits_per_second{user="0"} 4000`, `user_mcs{user="0"} 8`, `user_mean_mcs{user="0"} 7.5`,
		`user_block_error_ratio{user="0"} 0.25`, `user_residual_block_error_ratio{user="0"} 0.125`,
	} {
		if !strings.Contains(text, "\ncranemu_"+want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
	if strings.Contains(text, `ratio{user="1"}`) || strings.Contains(text, `mcs{user="1"}`) {
		t.Error("a user who sent nothing has a BLER or an MCS")
	}
	// Goodput is given in bits, as link rates are, where Prometheus would have bytes.
	problems, err := promlint.New(strings.NewReader(strings.ReplaceAll(text, "_bits_per", "_bytes_per"))).Lint()
	if err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}
