package traffic

import (
	"errors"
	"io"
	"os"
	"testing"
)

// faults holds captures that inspect's tests share.
const faults = "../../tool/inspect/testdata/faults/"

func TestEveryMessageIsFoundOnceAndWhole(t *testing.T) {
	for name, want := range map[string]int{
		"good.pcap": 84, "size-wrong.pcap": 84, "size-zero.pcap": 84, "cooked-twice.pcap": 84, "two-radios.pcap": 168,
		"two-interfaces.pcapng": 28, "fcs-in-flags.pcapng": 28, "ipv6-atomic.pcap": 28, "link-108.pcap": 28, "link-274.pcap": 28,
	} {
		file, err := os.Open(faults + name)
		if err != nil {
			t.Fatal(err)
		}
		defer file.Close()
		reader, err := NewReader(file, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var votes Votes
		p, err := reader.Next()
		for ; err == nil; p, err = reader.Next() {
			for _, m := range p.Messages {
				if m.Type == 0 && len(m.Payload()) == 124 {
					votes.Add(&m)
				}
			}
		}
		leaders := votes.Leaders()
		if !errors.Is(err, io.EOF) || len(leaders) != 1 || leaders[0].Messages != int64(want) || leaders[0].Widths != 1<<9 {
			t.Errorf("%s: %+v, %v", name, leaders, err)
		}
	}
}
