package receiver

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"cranemu/adc"
	"cranemu/bbu/internal/harq"
	"cranemu/bbu/internal/reassembly"
	"cranemu/bbu/internal/sent"
	"cranemu/fronthaul/endpoint"
	"cranemu/fronthaul/wire"
	"cranemu/internal/dsp/kernel"
	"cranemu/internal/node/bbusetup"
	"cranemu/internal/phy/pusch"
	"cranemu/internal/scenario"
	"cranemu/timing"
)

const rigUsers = 2

// rig is an NR receiver behind one RRH of two chains, each of which hears one of two users.
type rig struct {
	testing.TB
	setup     *bbusetup.Config
	settings  *sent.Settings
	scheduler *harq.Scheduler
	users     *pusch.Users
	receiver  *NR
	input     *Input
	slot      timing.Slot
	// announced are the widths in the slot header.
	announced []wire.Stream
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRig(t testing.TB, mcs int) *rig {
	t.Helper()
	setup := must(scenario.Load("", []string{
		"air.waveform=nr", "air.bandwidth=5MHz", "cell.rrhs=1", "cell.users=2", "rrh.antennas=2", "rrh.chains=2",
		"rrh.wiring=partial", "fronthaul.mtu=576",
	})).BBUSetup()
	signal := setup.NR.Signal
	config := harq.Config{
		Users: rigUsers, PRBs: signal.PRBs, Table: signal.Table, MCS: &mcs, Transmissions: 4, Slots: 1,
	}
	return &rig{
		TB:        t,
		setup:     setup,
		settings:  sent.New(&setup.Cell, 0, 4),
		scheduler: harq.New(config),
		users:     must(pusch.NewUsers(signal)),
		receiver:  must(NewNR(&setup.Cell, signal, false)),
		input:     NewInput(&setup.Cell),
		announced: []wire.Stream{{Width: 10}, {Width: 10}},
	}
}

// send grants the slot at hand, and returns its packets: the slot header, then the samples.
func (r *rig) send(snrDecibels float64) [][]byte {
	for user, grant := range r.scheduler.Grant(r.slot, []bool{true, true}) {
		r.users.Grants[user] = pusch.Grant(grant)
	}
	grid := r.setup.Cell.Grid
	chains := kernel.NewMatrix(rigUsers, grid.Elements())
	r.users.Transmit(chains, r.slot)
	noise := make([]complex64, grid.Elements())
	amplitude := complex(float32(math.Pow(10, snrDecibels/20)), 0)
	for chain := range chains.Rows {
		kernel.Noise(noise, kernel.NewKey(uint64(r.slot), uint64(chain)))
		for i, v := range chains.Row(chain) {
			chains.Row(chain)[i] = amplitude*v + noise[i]
		}
	}
	return r.pack(chains, 10)
}

func (r *rig) pack(chains kernel.Matrix, width adc.Width) [][]byte {
	grid := r.setup.Cell.Grid
	burst := wire.NewBurst(wire.BurstConfig{Framing: r.setup.Budget.Config().Framing, Packets: 40})
	empty := wire.NewBlockEncoder(0, rigUsers).Encode(wire.BlockShape{Cols: rigUsers, Width: 8}, nil)
	header := wire.SlotHeader{Status: wire.Status{Streams: r.announced}, CSI: empty, Sounding: empty}
	burst.AddRecord(wire.KindSlotHeader, r.slot, header.Append(nil))
	for first := 0; first < grid.StreamSamples(); first += grid.Subcarriers {
		for chain := range chains.Rows {
			section := wire.Section{Stream: chain, Width: width, First: first}
			symbol := chains.Row(chain)[first:][:grid.Subcarriers]
			burst.AddGridSamples(r.slot, wire.GridSettings{Granted: true}, section, symbol)
		}
	}
	burst.EndSamples()
	return burst.Packets
}

// gather takes packets as far as the receiver's input, whose rows begin as something loud and wrong.
func (r *rig) gather(packets [][]byte) {
	config := reassembly.Config{Cell: r.setup.Cell, Budget: r.setup.Budget, SlotPackets: []int{40}, Slots: 1, Size: 1}
	part := &reassembly.NewWindow(config).Open(0).Parts[0]
	for _, data := range packets {
		var a endpoint.Arrival
		err := new(wire.Parser).Parse(&a.Packet, data, r.slot)
		if err == nil && (a.Kind == wire.KindSlotHeader || a.Kind.HasSamples()) {
			part.Add(&a)
		}
	}
	in := r.input
	in.Reset(r.slot)
	in.Transmissions = r.scheduler.Transmissions(r.slot)
	for row := range rigUsers {
		copy(in.FreeRows().Row(row), slices.Repeat([]complex64{1e15}, in.FreeRows().Cols))
	}
	source := &in.Sources[0]
	source.Used, source.Present = r.settings.Find(0, 0, 0)
	source.Sections = part.Sections()
	source.Complete = part.Complete()
	if part.Usable() {
		in.Streams = part.Unpack(in.FreeRows(), source.Widths)
	}
}

// receive ends the slot at hand, and returns which users' payloads came through. A wrong one is fatal.
func (r *rig) receive(packets [][]byte) (delivered [rigUsers]bool) {
	r.Helper()
	defer func() { r.slot++ }()
	r.gather(packets)
	if r.input.Streams == 0 {
		r.scheduler.Resolve(r.slot, nil, false)
		return delivered
	}
	if err := r.receiver.Estimate(r.input); err != nil {
		r.Fatal(err)
	}
	r.receiver.Combine(r.input)
	r.receiver.Decode(r.input)
	output := r.receiver.Output()
	for user, sent := range r.input.Transmissions {
		delivered[user] = output.Blocks[user].OK
		payload := pusch.NewPayloads(r.setup.NR.Signal).Block(user, sent.Block, sent.Scheme)
		if delivered[user] && !bytes.Equal(output.Payloads[user], payload) {
			r.Fatalf("user %d's block passes its CRC and is wrong", user)
		}
	}
	r.scheduler.Resolve(r.slot, output.Blocks, true)
	return delivered
}

func (r *rig) sinrDecibels(user int) float64 {
	return 10 * math.Log10(r.receiver.Output().Blocks[user].SINR)
}
