package line

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"cranemu/phaseshifter"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, text string) phaseshifter.Driver {
	t.Helper()
	settings, err := Parse(text, phaseshifter.Array{Antennas: 2, Chains: 1})
	must(t, err)
	driver, err := settings.Open(t.Context())
	must(t, err)
	t.Cleanup(func() { driver.Close() })
	return driver
}

// play is a board that expects each command in turn, and sends the reply that follows it.
func play(t *testing.T, wire io.ReadWriter, script ...string) {
	lines := bufio.NewScanner(wire)
	for i := 0; i < len(script) && lines.Scan(); {
		if i > 0 && lines.Text() != script[i] && lines.Text() == script[0] {
			continue // a repeated HELLO
		}
		if lines.Text() != script[i] {
			t.Errorf("the board got %q, not %q", lines.Text(), script[i])
		}
		fmt.Fprint(wire, script[i+1])
		i += 2
	}
}

// board plays one script for each connection.
func board(t *testing.T, scripts ...[]string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for _, script := range scripts {
			if conn, err := listener.Accept(); err == nil {
				play(t, conn, script...)
				conn.Close()
			}
		}
	}()
	return "tcp://" + listener.Addr().String()
}

func TestSerialBoardThatResetsWhenOpened(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("serial ports work only on Linux")
	}
	far, near, err := pty.Open()
	must(t, err)
	defer far.Close()
	defer near.Close()
	go play(t, far,
		"HELLO 1 1 2", "\xff\x00boot\r\n",
		"HELLO 1 1 2", "OK 1\r\n",
		"SET 2 8192 65535", "SET 2 8192 65535\r\nERR 1 stale\r\nOK 2\r\n")
	must(t, open(t, near.Name()+",baud=250000,timeout=1 min").Apply(t.Context(), []phaseshifter.Phase{8192, 65535}))
}

func TestARestartedBoardIsGreetedAgainWithinOneApply(t *testing.T) {
	driver := open(t, board(t, []string{"HELLO 1 1 2", "OK 1\n"}, []string{"HELLO 3 1 2", "OK 3\n", "SET 4 65535 0", "OK 4\n"})+",invert=on")
	must(t, driver.Apply(t.Context(), []phaseshifter.Phase{1, 0}))
}

func TestBadAnswers(t *testing.T) {
	for reply, want := range map[string]string{"ERR 2 too \x1bhot\n": `refuses: "too \x1bhot"`, strings.Repeat("x", 2000): "more than 1024 bytes"} {
		driver := open(t, board(t, []string{"HELLO 1 1 2", "OK 1\n", "SET 2 0 0", reply}))
		if err := driver.Apply(t.Context(), make([]phaseshifter.Phase, 2)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestASilentBoardCostsOneApply(t *testing.T) {
	driver := open(t, board(t,
		[]string{"HELLO 1 1 2", "OK 1\n", "SET 2 0 0", "OK 1\n", "nothing more", ""},
		[]string{"HELLO 3 1 2", "OK 3\n", "SET 4 0 0", "OK 4\n"}))
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	if err := driver.Apply(ctx, make([]phaseshifter.Phase, 2)); !errors.Is(err, context.DeadlineExceeded) {
		t.Error(err)
	}
	must(t, driver.Apply(t.Context(), make([]phaseshifter.Phase, 2)))
}
