package live

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"cranemu/internal/result/page"
	"cranemu/internal/result/report"
)

func serve(t *testing.T, address string) *Server {
	t.Helper()
	s, err := Listen(address, "<b>")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(s.Close)
	return s
}

func get(t *testing.T, s *Server, path, host string) (status int, body string) {
	t.Helper()
	request, err := http.NewRequest(http.MethodGet, s.URL()+path, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(text)
}

func TestAPortAloneIsOnLoopback(t *testing.T) {
	for _, address := range []string{":0", "0"} {
		if got := serve(t, address).listener.Addr().String(); !strings.HasPrefix(got, "127.0.0.1:") {
			t.Errorf("%q listens on %s", address, got)
		}
	}
}

func TestForeignHostNamesAreRefused(t *testing.T) {
	s := serve(t, ":0")
	for host, served := range map[string]bool{
		"LocalHost:1": true, "127.0.0.1": true, "[::1]:80": true, "site.example": false, "localhost.example:1": false,
		"127.0.0.1.example": false,
	} {
		for _, path := range []string{"", "content", "metrics"} {
			if status, _ := get(t, s, path, host); (status != http.StatusForbidden) != served {
				t.Errorf("/%s as %s: status %d", path, host, status)
			}
		}
	}
}

func TestMetricsAndContentFollowTheRun(t *testing.T) {
	s := serve(t, ":0")
	if status, _ := get(t, s, "content", ""); status != http.StatusNoContent {
		t.Errorf("status %d before the first report", status)
	}
	r, err := report.Read("../page/testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	s.Show(page.Run{Report: r, Planned: 99})
	_, metrics := get(t, s, "metrics", "")
	if problems, err := promlint.New(strings.NewReader(metrics)).Lint(); err != nil || len(problems) > 0 {
		t.Errorf("Prometheus's linter says %v, %v", problems, err)
	}
	_, running := get(t, s, "content", "")
	s.Show(page.Run{Report: r})
	_, ended := get(t, s, "content", "")
	for _, want := range [][2]string{
		{metrics, "cranemu_running 1\n"}, {metrics, `cranemu_slots_total{outcome="on_time"} 10` + "\n"},
		{metrics, `cranemu_missed_slots_total{cause="link"} 2` + "\n"},
		{metrics, `cranemu_check_passing{check="on_time"} 0`},
		{running, "Running: slot 12 of 99"}, {ended, "FAIL: 1 of 2"},
	} {
		if !strings.Contains(want[0], want[1]) {
			t.Errorf("%q is missing from\n%.2000s", want[1], want[0])
		}
	}
}
