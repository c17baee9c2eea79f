//go:build interop

package ulsch

import (
	"bytes"
	"testing"

	"cranemu/internal/phy/ldpc"
	"cranemu/internal/phy/packed"
	"cranemu/internal/test/interop"
)

func TestInteropCRC(t *testing.T) {
	crcs := map[string]*crc{"CRC24A": crc24A, "CRC24B": crc24B, "CRC16": crc16}
	for _, v := range interop.NRCases[struct {
		CRC          string
		Bits, Parity interop.Bits
	}](t, "crc") {
		// Leading zeros leave a CRC as it is.
		data := make([]byte, len(v.Bits.Data))
		packed.Copy(data, 8*len(data)-v.Bits.N, v.Bits.Data, 0, v.Bits.N)
		parity := make([]byte, crcs[v.CRC].bytes)
		crcs[v.CRC].put(parity, data)
		if !bytes.Equal(parity, v.Parity.Data) {
			t.Errorf("%s is %x, want %x", v.CRC, parity, v.Parity.Data)
		}
	}
}

func TestInteropSegmentation(t *testing.T) {
	for i, v := range interop.NRCases[struct {
		BG     ldpc.BaseGraph
		Input  interop.Bits
		K      int
		Blocks []interop.Bits `json:"blocks_without_fillers"`
	}](t, "segmentation") {
		s := segment(v.Input.N, v.BG)
		if s.blocks != len(v.Blocks) || s.code.MessageBits() != v.K {
			t.Fatalf("case %d: %+v, want %d blocks of %d bits", i, s, len(v.Blocks), v.K)
		}
		for block, want := range v.Blocks {
			message := bytes.Repeat([]byte{0xff}, packed.Size(v.K))
			s.fillBlock(message, v.Input.Data, nil, block)
			withFillers := make([]byte, len(message))
			copy(withFillers, want.Data)
			if s.blockBits != want.N || !bytes.Equal(message, withFillers) {
				t.Errorf("case %d: block %d differs", i, block)
			}
		}
	}
}

func TestInteropEncodeLDPC(t *testing.T) {
	var encoder ldpc.Encoder
	for _, v := range interop.NRCases[struct {
		BG            ldpc.BaseGraph
		Z             int
		Input, Output interop.Bits
	}](t, "ldpc_encode") {
		code := ldpc.Code{Graph: v.BG, Z: v.Z}
		buffer := make([]byte, packed.Size(code.BufferBits()))
		encoder.Encode(buffer, v.Input.Data, code, code.BufferBits())
		if code.BufferBits() != v.Output.N || !bytes.Equal(buffer, v.Output.Data) {
			t.Errorf("%+v differs", code)
		}
	}
}

// rateMatched returns what the encoder selects from its buffer and interleaves.
func rateMatched(e *Encoder, sent selection, qm int) []byte {
	e.rateMatch(sent, qm)
	out := make([]byte, packed.Size(sent.count))
	packed.Copy(out, 0, e.symbols[:], 0, sent.count)
	return out
}

func TestInteropShortenedLDPC(t *testing.T) {
	e := NewEncoder()
	for i, v := range interop.NRCases[struct {
		BG            ldpc.BaseGraph
		Input, Output interop.Bits
	}](t, "ldpc_shortened") {
		s := segment(v.Input.N, v.BG)
		sent := s.selection(0, v.Output.N)
		s.fillBlock(e.message[:], v.Input.Data, nil, 0)
		e.ldpc.Encode(e.buffer[:], e.message[:], s.code, sent.reach())
		// One row is no interleaving.
		if !bytes.Equal(rateMatched(e, sent, 1), v.Output.Data) {
			t.Errorf("case %d differs", i)
		}
	}
}

func TestInteropRateMatching(t *testing.T) {
	for i, v := range interop.NRCases[struct {
		Buffer []int
		K0, Qm int
		Output interop.Bits
	}](t, "rate_match_toy") {
		e := NewEncoder()
		sent := selection{bufferBits: len(v.Buffer), start: v.K0, count: v.Output.N}
		for position, bit := range v.Buffer {
			switch {
			case bit >= 0:
				e.buffer[position/8] |= byte(bit) << (7 - position%8)
			case sent.fillers.size() == 0:
				sent.fillers = span{position, position + 1}
			default:
				sent.fillers.end = position + 1
			}
		}
		if got := rateMatched(e, sent, v.Qm); !bytes.Equal(got, v.Output.Data) {
			t.Errorf("case %d is %x, want %x", i, got, v.Output.Data)
		}
	}
}

func TestInteropULSCH(t *testing.T) {
	l := newLink(1)
	for i, v := range interop.NRCases[struct {
		PRBs, Symbols, Layers, Qm int
		Additional                int     `json:"dmrs_additional_position"`
		Groups                    int     `json:"cdm_groups_without_data"`
		Rate                      float64 `json:"rate_x1024"`
		Payload                   interop.Bits
		Coded                     map[RV]interop.Bits
	}](t, "ulsch") {
		// TS 38.211, table 6.4.1.1.3-3: there is room for three DM-RS symbols in 10 or 11, and for four in more.
		dmrsSymbols := 1 + v.Additional
		if v.Symbols < 12 {
			dmrsSymbols = min(dmrsSymbols, 3)
		}
		elements := 12*v.Symbols - 6*v.Groups*dmrsSymbols
		mcs := MCS{Qm: v.Qm, Rate: RateX1024(v.Rate)}
		size := mcs.TransportBlockSize(v.PRBs, elements, v.Layers)
		c := mustCode(t, size, mcs, v.Layers, v.PRBs*elements*v.Qm*v.Layers)
		if c.payloadBits != v.Payload.N || len(v.Coded) == 0 {
			t.Fatalf("case %d has %d bits, want %d in %d versions", i, c.payloadBits, v.Payload.N, len(v.Coded))
		}
		for rv, want := range v.Coded {
			if c.codedBits != want.N || !bytes.Equal(l.encode(v.Payload.Data, c, rv), want.Data) {
				t.Errorf("case %d differs in version %d", i, rv)
			}
		}
	}
}

func TestInteropTransportBlock(t *testing.T) {
	l := newLink(1)
	for i, v := range interop.NRCases[struct {
		Rate           float64
		Qm, Layers     int
		Payload, Coded interop.Bits
	}](t, "transport_block") {
		c := mustCode(t, v.Payload.N, MCS{Qm: v.Qm, Rate: RateX1024(1024 * v.Rate)}, v.Layers, v.Coded.N)
		if !bytes.Equal(l.encode(v.Payload.Data, c, 0), v.Coded.Data) {
			t.Errorf("case %d differs", i)
		}
		l.buffer.Reset()
		if !l.receive(t, v.Payload.Data, l.clean(v.Payload.Data, c, 0), c, 0).OK {
			t.Errorf("case %d does not decode", i)
		}
	}
}

func TestInteropTransportBlockSize(t *testing.T) {
	for _, v := range interop.NRCases[struct {
		PRBs, Qm, Layers, TBS int
		Elements              int     `json:"data_re_per_prb"`
		Rate                  float64 `json:"rate_x1024"`
		Blocks                int     `json:"code_blocks"`
		BlockBits             int     `json:"k_prime"`
	}](t, "tbs_published") {
		mcs := MCS{Qm: v.Qm, Rate: RateX1024(v.Rate)}
		c := mustCode(t, mcs.TransportBlockSize(v.PRBs, v.Elements, v.Layers), mcs, v.Layers, v.Qm*v.Layers)
		otherBlocks := v.Blocks != 0 && c.blocks != v.Blocks || v.BlockBits != 0 && c.blockBits != v.BlockBits
		if c.payloadBits != v.TBS || otherBlocks {
			t.Errorf("%+v, want %+v", c, v)
		}
	}
}
