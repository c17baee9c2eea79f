//go:build interop && linux

package e2e

import (
	"encoding/json"
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"cranemu/fronthaul"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/ecpri"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/oran"
	"cranemu/internal/format/traffic"
	"cranemu/internal/node/peer"
	"cranemu/internal/test/interop"
	"cranemu/internal/tool/odu"
	"cranemu/internal/tool/oru"
	"cranemu/timing"
)

const (
	duAddress, ruAddress = "0a:00:00:00:00:01", "0a:00:00:00:00:02"
	// smallCarrier is that of the srsRAN capture.
	smallCarrier = "air.bandwidth=10MHz cell.users=1 oran.eaxc=[0] fronthaul.vlan=3 nr.sounding=false "
	oneAntenna   = "rrh.antennas=1 rrh.chains=1 channel.model=awgn channel.snr=25dB nr.mcs=10 oran.prach_eaxc=[4] "
)

// layCable joins the interfaces du and ru. It works only inside interop.Isolate.
func layCable(t *testing.T) {
	for _, step := range []string{
		"add du address " + duAddress + " mtu 9000 up type veth peer name ru address " + ruAddress + " mtu 9000", "set ru up",
	} {
		startCommand(t, interop.Tool(t, "ip", "iproute2"), strings.Fields("link "+step)...).expect(0)
	}
}

func startORU(t *testing.T, settings string) *process {
	p := start(t, append(strings.Fields("oru --json --interface ru --peer "+duAddress), set(strings.Fields(settings)...)...)...)
	p.awaitLine(" is on ")
	return p
}

func peerReport[R any](t *testing.T, p *process) (r R) {
	t.Helper()
	must(t, json.Unmarshal([]byte(p.expect(0).stdout.String()), &r))
	return r
}

func stopORU(t *testing.T, p *process) oru.Report {
	p.signal(syscall.SIGINT)
	return peerReport[oru.Report](t, p)
}

func runODU(t *testing.T, flags, settings string) odu.Report {
	args := append(strings.Fields("odu --json --interface du --peer "+ruAddress+" "+flags), set(strings.Fields(settings)...)...)
	return peerReport[odu.Report](t, start(t, args...))
}

func TestInteropODUAndORUCloseTheLoopOnEthernet(t *testing.T) {
	if !interop.Isolate(t) {
		return
	}
	layCable(t)
	// The windows are wide enough for a busy host.
	const agreed = "air.bandwidth=5MHz cell.users=2 rrh.chains=2 fronthaul.vlan=3 oran.t2a_max=300ms "
	radio := startORU(t, agreed+"rrh.antennas=2 rrh.wiring=partial channel.model=awgn channel.snr=25dB nr.mcs=3")
	du := runODU(t, "--tdd DDDSU --duration 2s", agreed+"oran.ta4_max=500ms")
	ru := stopORU(t, radio)
	t.Logf("O-DU: %v, %+v, %v; O-RU: %v", du.Symbols, du.Slots, du.Users, ru.Symbols)
	if du.Symbols.Answered < 800*14*2/2 || du.Symbols.Answered > ru.Symbols.Answered || du.Dropped.Malformed+du.Dropped.Unrequested > 0 {
		t.Errorf("%+v", du.Dropped)
	}
	for _, user := range du.Users {
		if user.MCS == nil || *user.MCS != 3 || user.Passed < 200 || *user.BLER > 0.02 {
			t.Error(user)
		}
	}
}

// symbolName tells one U-plane message from the others.
type symbolName struct {
	eaxc   oran.EAxC
	filter uint8
	label  oran.Label
	size   int
}

func nameOf(t *testing.T, message []byte) symbolName {
	var m ecpri.Message
	var h oran.Header
	_, err := m.Unmarshal(message)
	must(t, errors.Join(err, h.Unmarshal(m.Payload)))
	return symbolName{h.EAxC, h.Filter, h.Label, len(m.Payload)}
}

// readExchange returns what an O-DU sent from its first instant on, and what its O-RU answered.
func readExchange(t *testing.T, path string) (sent [][]byte, first time.Time, answers map[symbolName]int) {
	file, err := os.Open(path)
	must(t, err)
	defer file.Close()
	reader, err := traffic.NewReader(file, traffic.Options{})
	must(t, err)
	answers = map[symbolName]int{}
	for {
		packet, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return sent, first, answers
		}
		must(t, err)
		if first.IsZero() {
			first = packet.Time
		}
		if message := packet.Messages[0].Data; packet.Source.String() == duAddress {
			sent = append(sent, slices.Clone(message))
		} else {
			answers[nameOf(t, message)]++
		}
	}
}

func TestInteropORUAnswersSRSRANsRequests(t *testing.T) {
	sent, first, theirs := readExchange(t, interop.Data(t, "captures/srsran-du-and-ru-24prb.pcap"))
	if !interop.Isolate(t) {
		return
	}
	layCable(t)
	radio := startORU(t, smallCarrier+oneAntenna+"oran.comp_header=true oran.t2a_max=1s oran.ta3_max=1s")
	port, err := endpoint.OpenPort(endpoint.PortConfig{Interface: "du", Peer: fronthaul.MAC{0x0a, 0, 0, 0, 0, 2}, VLAN: 3})
	must(t, err)
	defer port.Close()
	// The labels hold again after each period. The requests go well ahead, for a busy host.
	time.Sleep(peer.LabelPeriod - time.Since(first.Add(-700*time.Millisecond))%peer.LabelPeriod)
	for batch := range slices.Chunk(sent, 16) {
		port.Send(batch)
	}
	path := filepath.Join(t.TempDir(), "answers.pcapng")
	file, err := capture.Create(path, capture.Options{Origin: time.Now(), Wait: true})
	must(t, err)
	ours := map[symbolName]int{}
	eventually(t, "every answer", func() bool {
		for port.Receive(func(message []byte, _ time.Time) {
			ours[nameOf(t, message)]++
			file.Record(timing.Instant(len(ours)), 0, true, message)
		}) {
		}
		return len(ours) >= len(theirs)
	})
	_, err = file.Close()
	must(t, err)
	ru := stopORU(t, radio)
	if !maps.Equal(ours, theirs) || ru.Symbols.Answered != 336 || ru.PRACH.Answered != 48 ||
		ru.Ignored != (oru.Ignored{DownlinkRequests: 32, DownlinkSamples: 456}) {
		t.Errorf("the answers are not those of srsRAN's O-RU: %+v", ru)
	}
	if d := decodeFile(t, path, smallCarrier); d.Total().Passed != 24 {
		t.Errorf("the answers decode to %+v", d.Users)
	}
}
