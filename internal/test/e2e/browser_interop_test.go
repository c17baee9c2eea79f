//go:build interop

package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"cranemu/internal/test/interop"
)

// browser is one tab of Chromium, driven by the DevTools protocol over a pair of pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	calls    int
	// What the page has asked for, and what its console has shown.
	requests, console []string
}

func openBrowser(t *testing.T) *browser {
	t.Helper()
	command := exec.Command(interop.Tool(t, "chromium", "chromium"), append(interop.ChromiumFlags(t.TempDir()), "--remote-debugging-pipe")...)
	pipe := func() (r, w *os.File) {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _, _ = r.Close(), w.Close() })
		return r, w
	}
	theirInput, commands := pipe()
	replies, theirOutput := pipe()
	command.ExtraFiles = []*os.File{theirInput, theirOutput}
	interop.Start(t, command)
	_ = theirOutput.Close() // so that a read ends when the last of its processes has
	_ = replies.SetReadDeadline(time.Now().Add(patience))

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	t.Cleanup(func() {
		// It must be gone before its profile is removed.
		fmt.Fprint(commands, `{"id":0,"method":"Browser.close"}`, "\x00")
		_, _ = b.replies.WriteTo(io.Discard)
		time.Sleep(200 * time.Millisecond)
	})
	target := b.call("Target.createTarget", `{"url":"about:blank"}`).TargetID
	b.session = b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId":%q,"flatten":true}`, target)).SessionID
	for _, domain := range []string{"Network", "Log", "Runtime"} {
		b.call(domain+".enable", "{}")
	}
	return b
}

// browserReply has the fields of every result that the tests use.
type browserReply struct {
	TargetID, SessionID string
	Result              struct{ Value string }
	ExceptionDetails    json.RawMessage
}

func (b *browser) call(method, params string) browserReply {
	b.t.Helper()
	b.calls++
	session := ""
	if b.session != "" {
		session = fmt.Sprintf(`,"sessionId":%q`, b.session)
	}
	fmt.Fprintf(b.commands, `{"id":%d,"method":%q,"params":%s%s}`+"\x00", b.calls, method, params, session)
	for {
		var message struct {
			ID     int
			Method string
			Params struct{ Request struct{ URL string } }
			Result browserReply
			Error  json.RawMessage
		}
		text, err := b.replies.ReadString(0)
		text = strings.TrimSuffix(text, "\x00")
		if err == nil {
			err = json.Unmarshal([]byte(text), &message)
		}
		switch {
		case err != nil || message.Error != nil || message.Result.ExceptionDetails != nil:
			b.t.Fatalf("%s: %v %s", method, err, text)
		case message.ID == b.calls:
			return message.Result
		case message.Method == "Network.requestWillBeSent":
			b.requests = append(b.requests, message.Params.Request.URL)
		case message.Method == "Log.entryAdded", message.Method == "Runtime.exceptionThrown", message.Method == "Runtime.consoleAPICalled":
			b.console = append(b.console, text)
		}
	}
}

func (b *browser) eval(expression string) string {
	b.t.Helper()
	return b.call("Runtime.evaluate", fmt.Sprintf(`{"expression":%q}`, "String("+expression+")")).Result.Value
}

func (b *browser) await(condition string) {
	b.t.Helper()
	eventually(b.t, condition, func() bool { time.Sleep(50 * time.Millisecond); return b.eval(condition) == "true" })
}

func (b *browser) open(url string) {
	b.t.Helper()
	b.requests = nil
	b.console = nil
	b.call("Page.navigate", fmt.Sprintf(`{"url":%q}`, url))
	b.await(fmt.Sprintf(`location.href == %q && document.readyState == "complete"`, url))
}

// faults lists the console's messages, and the requests for anything that is not under base.
func (b *browser) faults(base string) []string {
	faults := b.console
	for _, url := range b.requests {
		if !strings.HasPrefix(url, base) && !strings.HasPrefix(url, "data:") {
			faults = append(faults, "a request for "+url)
		}
	}
	return faults
}
