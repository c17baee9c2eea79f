package standin

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"cranemu/internal/scenario"
)

func newBench(t testing.TB) *Bench {
	s, err := scenario.Load("", []string{"air.loop=1", "rrh.antennas=2", "rrh.chains=1"})
	if err != nil {
		t.Fatal(err)
	}
	b, err := New(Config{Radio: s.SimulatedRadio(0), Signal: Flat(s.Flat()), Scale: 1}, Offsets{})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestTheBoardAnswersEveryCommand(t *testing.T) {
	b := newBench(t)
	ours, theirs := net.Pipe()
	defer ours.Close()
	go b.serveLines(theirs)
	answers := bufio.NewReader(ours)
	for _, c := range [][2]string{
		{"HELLO 1 1 2", "OK 1"}, {"HELLO 2 1 8", "ERR 2 "}, {"\nSET 3 0 65535\r", "OK 3"},
		{"SET 4 0", "ERR 4 "}, {"SET 5 0 65536", "ERR 5 "}, {"GET 6 0 0", "ERR 6 "},
	} {
		fmt.Fprintln(ours, c[0])
		if answer, err := answers.ReadString('\n'); err != nil || !strings.HasPrefix(answer, c[1]) {
			t.Errorf("%q: %q, %v", c[0], answer, err)
		}
	}
	if l, _ := b.takeChange(1); len(l.phases) != 2 || l.phases[1] != 65535 {
		t.Errorf("%+v", l)
	}
}

func TestTheBenchRefusesAFormatThatItDoesNotSend(t *testing.T) {
	for options, taken := range map[string]bool{"": true, ",format=CF32": true, ",format=sc16": false} {
		if _, err := AddressesOf("zmq:tcp://:1"+options, "none"); (err == nil) != taken {
			t.Errorf("%q: %v", options, err)
		}
	}
}

func FuzzBoard(f *testing.F) {
	f.Add("SET", "0 65535")
	b := newBench(f)
	f.Fuzz(func(t *testing.T, verb, arguments string) {
		_ = b.execute(verb, strings.Fields(arguments))
		if len(b.pending) > maxPending+1 {
			t.Errorf("%d phase sets wait", len(b.pending))
		}
	})
}
