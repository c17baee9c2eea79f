package ulsch

import (
	"strings"
	"testing"

	"cranemu/internal/phy/ldpc"
)

func TestTables(t *testing.T) {
	for _, want := range []struct {
		name string
		last MCS
	}{{"qam64", MCS{28, 6, RateX1024(948)}}, {"qam256", MCS{27, 8, RateX1024(948)}}} {
		table, err := ParseTable(want.name)
		if err != nil || table.String() != want.name || table.MCS(table.Len()-1) != want.last {
			t.Errorf("%s ends with %+v: %v", table, table.MCS(table.Len()-1), err)
		}
	}
	if got := QAM256.MCS(20).Efficiency(); got != 8*682.5/1024 {
		t.Errorf("MCS 20 carries %v bits", got)
	}
	if _, err := ParseTable("qam1024"); err == nil {
		t.Error("an unknown table is accepted")
	}
}

// The cases are worked out from TS 38.214, 5.1.3.2, and TS 38.212, 5.2.2.
func TestSizesAndSegments(t *testing.T) {
	for _, want := range []struct {
		mcs                          MCS
		prbs, elements, size, blocks int
		graph                        ldpc.BaseGraph
		z                            int
	}{
		{QAM64.MCS(0), 1, 36, 24, 1, ldpc.Graph2, 7},
		{QAM64.MCS(28), 1, 48, 272, 1, ldpc.Graph2, 36},
		{QAM64.MCS(28), 1, 144, 808, 1, ldpc.Graph1, 40},
		{QAM64.MCS(2), 25, 144, 1352, 1, ldpc.Graph2, 144},
		{QAM64.MCS(2), 273, 144, 14856, 4, ldpc.Graph2, 384},
		{QAM64.MCS(16), 25, 144, 9224, 2, ldpc.Graph1, 224},
		{QAM256.MCS(27), 273, 168, 319784, 38, ldpc.Graph1, 384},
	} {
		size := want.mcs.TransportBlockSize(want.prbs, want.elements, 1)
		c := mustCode(t, size, want.mcs, 1, want.prbs*want.elements*want.mcs.Qm)
		if size != want.size || c.CodeBlocks() != want.blocks || c.code != (ldpc.Code{Graph: want.graph, Z: want.z}) {
			t.Errorf("%+v, want %+v", c, want)
		}
	}
}

func TestImpossibleCodingsAreRefused(t *testing.T) {
	mcs := QAM64.MCS(10)
	for _, bad := range []struct {
		payloadBits       int
		mcs               MCS
		layers, codedBits int
		cause             string
	}{
		{800, MCS{Qm: 3, Rate: 500}, 1, 2400, "modulation order"},
		{800, MCS{Qm: 2}, 1, 2400, "code rate"},
		{800, mcs, 0, 2400, "layers"},
		{801, mcs, 1, 2400, "payload"},
		{800, mcs, 1, 0, "coded bits"},
		{800, mcs, 1, 1 << 30, "coded bits"},
		{800, mcs, 1, 2402, "whole symbols"},
		{9008, mcs, 1, 24000, "equal code blocks"},
	} {
		_, err := NewCoding(bad.payloadBits, bad.mcs, bad.layers, bad.codedBits)
		if err == nil || !strings.Contains(err.Error(), bad.cause) {
			t.Errorf("%+v: %v", bad, err)
		}
	}
}

// Whatever NewCoding accepts must encode as the standard says, and never decode wrongly.
func FuzzCoding(f *testing.F) {
	f.Add(uint16(1), uint16(1), uint16(1), uint8(2), uint8(1), uint8(0))
	f.Add(uint16(3), uint16(9000), uint16(100), uint8(8), uint8(4), uint8(3))
	f.Add(uint16(4999), uint16(2), uint16(1900), uint8(6), uint8(1), uint8(2))
	l := newLink(1)
	f.Fuzz(func(t *testing.T, payloadBytes, symbols, rate uint16, qm, layers, version uint8) {
		mcs := MCS{Qm: int(qm), Rate: CodeRate(rate)}
		c, err := NewCoding(8*int(payloadBytes), mcs, int(layers), int(symbols)*int(qm)*int(layers))
		if err != nil {
			return
		}
		rv := RV(version % 4)
		payload := l.newBlock(c)
		compareWithPlainEncoder(t, l, payload, c, rv)
		l.receive(t, payload, l.clean(payload, c, rv), c, rv)
	})
}
