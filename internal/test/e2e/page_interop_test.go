//go:build interop

package e2e

import (
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
)

const (
	markupName = `<script>console.error("ran")</script><img src=x>`
	headline   = `document.querySelector("#verdict h2")?.textContent`
)

// requirePage checks what holds for the stored page and the live one.
func requirePage(t *testing.T, b *browser, base, title string, scripts int) {
	t.Helper()
	for expression, want := range map[string]string{
		`document.querySelector("h1").textContent`:                                      title,
		`document.querySelectorAll("script, img").length`:                               strconv.Itoa(scripts),
		`document.querySelectorAll("#constellations .dots, #beams .area").length >= 12`: "true",
		`document.querySelector("#latency svg").getBoundingClientRect().width > 300`:    "true",
		`document.documentElement.scrollWidth <= innerWidth`:                            "true",
	} {
		if got := b.eval(expression); got != want {
			t.Errorf("%s is %q, want %q", expression, got, want)
		}
	}
	if faults := b.faults(base); len(faults) > 0 || len(b.requests) == 0 {
		t.Errorf("in %d requests: %q", len(b.requests), faults)
	}
}

func TestInteropPageInChromium(t *testing.T) {
	b := openBrowser(t)
	folder := t.TempDir()
	t.Chdir(folder)
	for i, name := range []string{markupName, "=1+1"} {
		out := strconv.Itoa(i)
		virtual(t, 40, "--set", "name="+name, "--check", "on_time=100%", "--out", out)
		url := "file://" + filepath.Join(folder, out, "report.html")
		b.open(url)
		requirePage(t, b, url, name, 0)
		xml := strconv.Quote(fileText(t, out, "junit.xml"))
		if got := b.eval(`new DOMParser().parseFromString(` + xml + `, "text/xml").querySelector("testsuite").getAttribute("name")`); got != name {
			t.Errorf("the JUnit suite is named %q, want %q", got, name)
		}
	}
	start(t, "report", "0", "1").expect(0)
	url := "file://" + filepath.Join(folder, "comparison.html")
	b.open(url)
	requirePage(t, b, url, "Two runs compared", 0)

	// The watch itself must be able to fail.
	if err := os.WriteFile("faulty.html", []byte(`<script>console.error(1)</script><img src="absent.png">`), 0o644); err != nil {
		t.Fatal(err)
	}
	url = "file://" + filepath.Join(folder, "faulty.html")
	b.open(url)
	if len(b.console) == 0 || len(b.faults(url)) == len(b.console) {
		t.Errorf("a faulty page gave only %q", b.faults(url))
	}
}

func TestInteropLiveViewInChromium(t *testing.T) {
	b := openBrowser(t)
	// Slowed down, so that the browser gets its share of a small host.
	p := start(t, "run", "--slots", "1000000", "--live=:0", "--priority", "0", "--set", "timing.scale=10", "--set", "name="+markupName)
	url := p.awaitLine("live view at ")
	b.open(url)
	b.await(headline + `?.startsWith("Running")`)
	b.await(headline + " != " + strconv.Quote(b.eval(headline)))
	const section = `document.getElementById("latency")`
	b.await("(window.kept = " + section + ") != null")
	b.await(section + ".innerHTML != " + strconv.Quote(b.eval(section+".innerHTML")))
	if b.eval("window.kept == "+section) != "true" {
		t.Error("an update replaced the whole page, and with it what the reader had opened")
	}
	p.signal(syscall.SIGINT)
	b.await(`document.getElementById("status").textContent == "The run has ended"`)
	p.expect(0)
	requireText(t, b.eval(`document.getElementById("verdict").textContent`), "The run was interrupted")
	requirePage(t, b, url, markupName, 1)
}
