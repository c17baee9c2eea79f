package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

// Big-endian pieces of files. The Writer and the interop tests cover little-endian ones.
const (
	section   = "0a0d0d0a 0000001c 1a2b3c4d 00010000 ffffffffffffffff 0000001c"
	ethernet  = "00000001 00000014 00010000 00000000 00000014"
	packet    = "00000006 00000028 00000000 00000000 00000600 00000006 00000006 010203040506 0000 00000028"
	pcapStart = "a1b23c4d 00020004 0000000000000000 ffffffff"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func TestReaderKnowsEachForm(t *testing.T) {
	data := []byte{1, 2, 3, 4, 5, 6}
	for name, c := range map[string]struct {
		file string
		want Frame
	}{
		"pcap, snapped": {
			pcapStart + "00000114 00000002 00000003 00000006 00000040 010203040506",
			Frame{time.Unix(2, 3), LinkCooked2, 64, data},
		},
		"modified pcap": {
			"a1b2cd34" + pcapStart[8:] + "00000001 00000002 00000003 00000006 00000006 0000000100000000 010203040506",
			Frame{time.Unix(2, 3000), LinkEthernet, 6, data},
		},
		"pcap with FCS": {
			pcapStart + "24000001 00000002 00000003 00000006 00000006 010203040506",
			Frame{time.Unix(2, 3), LinkEthernet, 2, data[:2]},
		},
		"pcapng with an unknown block": {
			section + ethernet + "00000bad 00000010 11223344 00000010" + packet,
			Frame{time.Unix(0, 1536_000), LinkEthernet, 6, data},
		},
		"second section with binary ticks, an offset and FCS": {
			section + ethernet + section + "00000001 00000034 00010000 00000000 00090001 8a000000" +
				"000e0008 0000000000000064 000d0001 20000000 00000000 00000034" + packet,
			Frame{time.Unix(101, 5e8), LinkEthernet, 2, data[:2]},
		},
		"simple packet": {
			section + ethernet + "00000003 00000018 00000006 010203040506 0000 00000018",
			Frame{time.Time{}, LinkEthernet, 6, data},
		},
	} {
		var zipped bytes.Buffer
		z := gzip.NewWriter(&zipped)
		if _, err := z.Write(unhex(c.file)); err != nil || z.Close() != nil {
			t.Fatal(err)
		}
		for _, file := range [][]byte{unhex(c.file), zipped.Bytes()} {
			if frames, err := readAll(file); err != nil || !reflect.DeepEqual(frames, []Frame{c.want}) {
				t.Errorf("%s: %+v, %v", name, frames, err)
			}
			for cut := 1; cut < 16; cut++ {
				if _, err := readAll(file[:len(file)-cut]); !errors.Is(err, ErrCutOff) {
					t.Errorf("%s less %d bytes: %v", name, cut, err)
				}
			}
		}
	}
}

func TestReaderNamesWhatIsWrong(t *testing.T) {
	for file, want := range map[string]string{
		"":           "empty",
		"68656c6c6f": "not a pcap",
		pcapStart + "00000001 00000000 00000000 ffffffff ffffffff": "over the limit",
		section + "00000bad 7ffffff0 00000000":                     "between two frames",
		section + packet:                                           "interface 0",
		section + "00000006 00000000 00000000":                     "stated size",
		section + ethernet + strings.Replace(packet, "00000006 00000006", "7fffffff 7fffffff", 1): "stated size",
		section + "00000001 0000001c 00010000 00000000 00090001 7f000000 0000001c":                "resolution",
		section + strings.Repeat(ethernet, maxInterfaces+1):                                       "more interfaces",
	} {
		if _, err := readAll(unhex(file)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
