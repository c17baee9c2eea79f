package inspect

import (
	"os"
	"strings"
	"testing"

	"cranemu/fronthaul"
)

func auditFault(t *testing.T, name string, change func(*Options)) (*Report, string) {
	t.Helper()
	file, err := os.ReadFile("testdata/faults/" + name)
	if err != nil {
		t.Fatal(err)
	}
	options := defaults
	change(&options)
	r := mustAudit(t, file, options)
	var text strings.Builder
	if err := r.WriteText(&text); err != nil {
		t.Fatal(err)
	}
	return r, text.String()
}

func TestCapturesFromTheField(t *testing.T) {
	const control = 38_080_000
	for name, want := range map[string]struct {
		// These are of the first link and its first flow.
		rate     float64
		messages int64
		width    int
		sequence Sequence
		says     string
	}{
		"good.pcap":                   {control, 84, 9, Sequence{}, "36.5 % is not samples"},
		"size-wrong.pcap":             {control, 84, 9, Sequence{}, "says 128 bytes where there are 124"},
		"size-zero.pcap":              {control, 84, 9, Sequence{}, "says 0 bytes where there are 124"},
		"jumbo.pcap":                  {61_584_000, 20, 9, Sequence{}, "OVER in 19 slots"},
		"two-radios.pcap":             {control, 84, 9, Sequence{}, "mean 76.160 Mbps"},
		"cooked-twice.pcap":           {control, 84, 9, Sequence{}, "counted once: 84"},
		"two-interfaces.pcapng":       {37_184_000, 28, 9, Sequence{}, "counted once: 28"},
		"two-vlans.pcap":              {34_400_000, 200, 9, Sequence{}, "0x0000 on VLAN 3  200       8000   unbroken"},
		"sequence-stuck.pcap":         {control, 84, 9, Sequence{Stuck: 83}, "stands still"},
		"lost-140.pcap":               {13_440_000, 360, 9, Sequence{Missing: 140}, "140 missing"},
		"padded.pcap":                 {81_760_000, 14, 9, Sequence{}, "udCompHdr: BFP"},
		"reserved-byte.pcap":          {81_536_000, 14, 9, Sequence{}, "udCompHdr: BFP"},
		"modulation-compression.pcap": {38_528_000, 14, 4, Sequence{}, "modulation compression"},
		"selective-re.pcap":           {84_224_000, 14, 9, Sequence{}, "selective RE sending"},
		"ack-from-radio.pcap":         {37_856_000, 28, 9, Sequence{}, ", uplink\n"},
		"fcs-in-flags.pcapng":         {37_184_000, 28, 9, Sequence{}, ""},
		"capture-drops.pcapng":        {23_904_000, 18, 9, Sequence{Missing: 10}, "The capture itself dropped 10"},
		"ipv6-atomic.pcap":            {49_728_000, 28, 9, Sequence{}, "[2001:db8::2]:5000"},
		"link-108.pcap":               {43_456_000, 28, 9, Sequence{}, "192.0.2.2:5000"},
		"link-274.pcap":               {37_184_000, 28, 9, Sequence{}, ""},
	} {
		r, text := auditFault(t, name, func(o *Options) { o.Capacity = fronthaul.Mbps })
		f := r.Flows[0]
		want.sequence.Bits = 8
		if r.Links[0].Rate.MeanBPS != want.rate || f.Messages != want.messages || f.IQWidth == nil || *f.IQWidth != want.width ||
			*f.Sequence != want.sequence || r.Verdict != Over || !strings.Contains(text, want.says) {
			t.Errorf("%s: %+v\n%s", name, *f.Sequence, text)
		}
	}
}

func TestTwoLinksThatFitCanOverfillAnAddress(t *testing.T) {
	for perAddress, want := range map[bool]Verdict{false: Fits, true: Over} {
		r, text := auditFault(t, "two-radios.pcap", func(o *Options) { o.Capacity, o.PerAddress = 50*fronthaul.Mbps, perAddress })
		if r.Verdict != want {
			t.Errorf("per address %v: %s\n%s", perAddress, r.Verdict, text)
		}
	}
}

func TestAnotherProtocolOnTheStatedPortIsNotECPRI(t *testing.T) {
	r, text := auditFault(t, "vita49.pcap", func(o *Options) { o.Ports, o.Capacity = []uint16{4991}, 1000*fronthaul.Mbps })
	if r.Packets != 0 || r.Verdict != Unknown || !strings.Contains(text, "no eCPRI size matches") {
		t.Error(text)
	}
}

func TestAShortSnapLengthInventsNoLoss(t *testing.T) {
	file, err := os.ReadFile("testdata/faults/good.pcap")
	if err != nil {
		t.Fatal(err)
	}
	for snap := 18; snap < 48; snap++ {
		r := mustAudit(t, pcapFile(1, symbolTime, snap, framesOf(t, file)...), defaults)
		for _, f := range r.Flows {
			if s := f.Sequence; s != nil && s.Missing+s.Duplicates+s.Reordered+s.Restarts > 0 {
				t.Errorf("cut to %d bytes: %+v", snap, *s)
			}
		}
	}
}
