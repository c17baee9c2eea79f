package e2e

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"cranemu/adc"
	"cranemu/fronthaul/capture"
	"cranemu/fronthaul/oran"
	"cranemu/hil"
	"cranemu/internal/dsp/baseband"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/format/sigmf"
	"cranemu/internal/phy/nr"
	"cranemu/internal/result/decoded"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type decodedFile struct {
	Format int
	Blocks []decoded.Block
	decoded.Summary
}

func decodeFile(t *testing.T, path, settings string, flags ...string) (d decodedFile) {
	t.Helper()
	p := start(t, slices.Concat([]string{"decode", path, "--json"}, set(strings.Fields(settings)...), flags)...)
	must(t, json.Unmarshal([]byte(p.expect(0).stdout.String()), &d))
	return d
}

func (d decodedFile) payloads() (all []string) {
	for _, b := range d.Blocks {
		all = append(all, b.Payload)
	}
	return all
}

// A run's goodput counts the payloads that equal what was sent, so the two sums agree only if decode has each.
func TestDecodeRecoversEveryBlockOfARun(t *testing.T) {
	const slots = 60
	for _, scheme := range []string{"control.scheme=thcf", "control.scheme=chains fronthaul.capacity=1Gbps"} {
		folder := t.TempDir()
		r := virtual(t, slots, append(set(strings.Fields(exchangeCell+scheme)...), "--warmup=0", "--pcap", "--out", folder)...)
		d := decodeFile(t, filepath.Join(folder, "fronthaul.pcapng"), sizedCell)
		for k, user := range r.Users {
			found, bits := d.Users[k], user.Goodput*slots*0.5e-3
			// The last blocks that failed in the run were never sent again.
			unfinished := user.First - user.Finished
			if found.Blocks != user.Transmissions || found.Lost() > unfinished || float64(found.PayloadBits) < bits-0.5 ||
				float64(found.PayloadBits) > 1.1*bits {
				t.Errorf("%s, user %d: decode finds %+v, and the run has %.0f bits", scheme, k, found, bits)
			}
		}
	}
}

// foreignCell is a signal that no run makes. It has data inside its DM-RS symbols.
const foreignCell = "air.waveform=nr air.bandwidth=10MHz cell.users=2 nr.cell_id=500 nr.rnti=17921 nr.sounding=false nr.dmrs_groups=1 "

// foreignSlots returns what two antennas hear of two users in some slots, each with an MCS of its own, and the payloads.
func foreignSlots(t *testing.T, slots []timing.Slot, delay time.Duration) (grids []kernel.Matrix, payloads []string) {
	s, err := scenario.Load("", strings.Fields(foreignCell))
	must(t, err)
	signal, random := s.PUSCH(), rand.NewChaCha8([32]byte{})
	transmitter, err := nr.NewTransmitter(signal.Config)
	must(t, err)
	sent := kernel.NewMatrix(2, signal.SlotElements())
	for n, slot := range slots {
		for user := range 2 {
			mcs := signal.Table.MCS((5*n + 3*user) % 16)
			payload := make([]byte, signal.PayloadBits(mcs)/8)
			_, _ = random.Read(payload)
			must(t, transmitter.Transmit(sent.Row(user), user, slot, mcs, 0, payload))
			payloads = append(payloads, hex.EncodeToString(payload))
		}
		heard := kernel.NewMatrix(2, sent.Cols)
		for antenna, gains := range [][2]complex64{{30, 10i}, {-12, 25}} {
			row := heard.Row(antenna)
			kernel.Noise(row, kernel.NewKey(uint64(n), uint64(antenna)))
			for i := range row {
				turn := cmplx.Rect(1, -2*math.Pi*30e3*float64(i%signal.Subcarriers())*delay.Seconds())
				row[i] += complex64(turn) * (gains[0]*sent.Row(0)[i] + gains[1]*sent.Row(1)[i])
			}
		}
		grids = append(grids, heard)
	}
	return grids, payloads
}

// packGrids writes slots at 30 kHz as a capture, with an eAxC for each row.
func packGrids(t *testing.T, slots []timing.Slot, grids []kernel.Matrix, format oran.Format, step float32) string {
	const mu = oran.Numerology(1)
	path := filepath.Join(t.TempDir(), "radio.pcapng")
	file, err := capture.Create(path, capture.Options{Origin: time.Unix(1e9, 0), Wait: true})
	must(t, err)
	var at timing.Instant
	writer := oran.NewDataWriter(format, 1500, func(message []byte, _ int) { file.Record(at, 0, true, message) })
	for n, grid := range grids {
		width := grid.Cols / nr.SlotSymbols
		for symbol := range nr.SlotSymbols {
			for row := range grid.Rows {
				at, writer.Header.EAxC, writer.Header.Label = mu.Start(slots[n], symbol+1), oran.EAxC(row), mu.Label(slots[n], symbol)
				writer.Add(oran.Section{}, format.Static, grid.Row(row)[symbol*width:][:width], step)
				writer.Flush()
			}
		}
	}
	_, err = file.Close()
	must(t, err)
	return path
}

func bfp(width uint8) oran.Format {
	return oran.Format{Static: oran.Compression{Method: oran.BFP, Width: adc.Width(width)}}
}

func TestDecodeBearsWhatRealCapturesHave(t *testing.T) {
	// The uplink slots of DDDSU, across the wrap of the frame number.
	slots := []timing.Slot{5109, 5114, 5119, 5124, 5129}
	dynamic := bfp(12)
	dynamic.CompHeader = true
	for compression, c := range map[string]struct {
		oran.Format
		step  float32
		delay time.Duration
	}{
		"9-bit BFP":             {bfp(9), 0.01, time.Microsecond},
		"14-bit BFP":            {bfp(14), 0.5, -time.Microsecond},
		"12-bit BFP, udCompHdr": {dynamic, 0.05, 0},
		"16-bit uncompressed":   {oran.Format{Static: oran.Compression{Width: 16}}, 0.2, 500 * time.Nanosecond},
	} {
		grids, payloads := foreignSlots(t, slots, c.delay)
		d := decodeFile(t, packGrids(t, slots, grids, c.Format, c.step), foreignCell, "--strict")
		if !slices.Equal(d.payloads(), payloads) {
			t.Fatalf("%s: %+v", compression, d.Summary)
		}
		last, antenna := d.Blocks[9], d.Antennas[0]
		if d.Blocks[0].Frame != 255 || last.Frame != 0 || last.Slot != 9 || last.User != 1 || antenna.Compression != compression ||
			math.Abs(*antenna.DelayUS-c.delay.Seconds()*1e6) > 0.1 {
			t.Errorf("%s: %+v at %+v", compression, last.Place, antenna)
		}
		// Zero forcing gives the second user 27.4 dB, and estimating the channel costs about 1.
		if evm := -20 * math.Log10(*last.EVM/100); math.Abs(last.SINR-27) > 1 || math.Abs(evm-26.6) > 1 {
			t.Errorf("%s: the SINR is %.1f dB, and the EVM gives %.1f", compression, last.SINR, evm)
		}
	}
}

func TestDecodeWritesAPageAndTheGrid(t *testing.T) {
	slots, folder := []timing.Slot{3, 8}, t.TempDir()
	grids, _ := foreignSlots(t, slots, 0)
	path := packGrids(t, slots, grids, bfp(16), 0.01)
	decodeFile(t, path, foreignCell+"name=<b>", "--out", folder)
	requireText(t, fileText(t, folder, "decode.html"), "4 of 4 blocks passed", "16-QAM", "data:image/png", "&lt;b&gt;")
	header, data, _ := strings.Cut(fileText(t, folder, "grid.npy"), "\n")
	requireText(t, header, "(2, 2, 14, 288)")
	values := make([]complex64, len(data)/8)
	_, err := binary.Decode([]byte(data), binary.LittleEndian, values)
	must(t, err)
	for i, want := range grids[1].Row(1) {
		if got := values[3*14*288+i] * 0.01 * (1 << 15); cmplx.Abs(complex128(got-want)) > 0.01 {
			t.Fatalf("element %d is %v, want %v", i, got, want)
		}
	}
	start(t, "decode", path, "--out", folder).expect(2)
}

func TestDecodeSaysWhichSettingsWouldPass(t *testing.T) {
	slots := []timing.Slot{3}
	grids, _ := foreignSlots(t, slots, 0)
	path := packGrids(t, slots, grids, bfp(9), 0.01)
	for settings, want := range map[string]string{
		"nr.dmrs_groups=2": "--set nr.dmrs_groups=1",
		"nr.rnti=5":        "check nr.rnti",
		"nr.cell_id=4":     "nr.cell_id",
	} {
		p := start(t, append([]string{"decode", "--strict", path}, set(strings.Fields(foreignCell+settings)...)...)...)
		requireText(t, p.expect(1).stdout.String(), want)
	}
	requireText(t, start(t, "decode", "decode_test.go").expect(2).stderr.String(), "decode_test.go: not a pcap")
}

func TestDecodeFindsTheSlotsOfARecording(t *testing.T) {
	slots := []timing.Slot{16, 17, 18, 19, 20, 21, 22, 23}
	grids, payloads := foreignSlots(t, slots, 0)
	ofdm, err := nr.NewOFDM(nr.OFDMConfig{Spacing: nr.Spacing30, PRBs: 24, CarrierHz: 3.6e9})
	must(t, err)
	for _, offset := range []float64{7500, -7500, 0} {
		const lead = 3217
		var chains [][]complex64
		for antenna := range 2 {
			chain := make([]complex64, lead)
			for n, slot := range slots {
				samples := make([]complex64, ofdm.SlotSamples(slot))
				ofdm.Modulate(samples, grids[n].Row(antenna), slot)
				chain = append(chain, samples...)
			}
			chain = append(chain, make([]complex64, lead)...)
			tone := make([]complex64, len(chain))
			baseband.Tone(tone, 1, 2*math.Pi*offset/ofdm.SampleRate())
			baseband.Multiply(chain, chain, tone, 1)
			chains = append(chains, chain)
		}
		name := filepath.Join(t.TempDir(), "take")
		writer, err := sigmf.Create(name, sigmf.Header{Channels: 2, SampleRate: hil.Hertz(ofdm.SampleRate()), Carrier: 3.6e9})
		must(t, err)
		must(t, errors.Join(writer.Write(chains, hil.Block{Count: len(chains[0])}), writer.Commit()))
		d := decodeFile(t, name, foreignCell)
		if !slices.Equal(d.payloads(), payloads) || d.Blocks[0].Slot != 16 || math.Abs(*d.Users[0].OffsetHz-offset) > 20 {
			t.Errorf("at %v Hz: %d blocks, %+v", offset, len(d.Blocks), d.Summary)
		}
	}
}

// The sample is of format 1, whose fields must keep their names.
func TestAKeptDecodingStillHasEveryField(t *testing.T) {
	sample, err := os.ReadFile("testdata/decode-format1.json")
	must(t, err)
	var d decodedFile
	decoder := json.NewDecoder(bytes.NewReader(sample))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&d); err != nil || d.Format != decoded.Format || !d.Blocks[0].CRCOK {
		t.Error(err, d)
	}
}
