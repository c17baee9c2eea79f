package pusch

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"cranemu/internal/dsp/kernel"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
)

func testConfig(seed uint64) *Config {
	dmrs := nr.DMRS{Type: 1, Length: 1, Additional: 1, Groups: 2}
	signal := nr.Config{PRBs: 11, Spacing: 30_000, Users: 2, CellID: 1, RNTI: 1, DMRS: dmrs, Symbols: 13, Subband: 4}
	return &Config{Config: signal, Table: ulsch.QAM256, Seed: seed}
}

func TestAPayloadFollowsFromTheSeedTheUserAndItsNumber(t *testing.T) {
	top := testConfig(1).TopMCS()
	block := func(seed uint64, user int, number uint32) []byte {
		return NewPayloads(testConfig(seed)).Block(user, number, top)
	}
	reference := block(1, 0, 1)
	used := NewPayloads(testConfig(1))
	used.Block(1, 9, ulsch.QAM256.MCS(0))
	if !slices.Equal(used.Block(0, 1, top), reference) || 8*len(reference) != testConfig(1).PayloadBits(top) {
		t.Errorf("a block of %d bytes depends on those before it, or has another size", len(reference))
	}
	for name, other := range map[string][]byte{
		"seed": block(2, 0, 1), "user": block(1, 1, 1), "number": block(1, 0, 2), "user and number": block(1, 1, 0),
		"zeros": make([]byte, len(reference)),
	} {
		differing := 0
		for i := range other {
			differing += bits.OnesCount8(other[i] ^ reference[i])
		}
		if share := float64(differing) / float64(8*len(other)); math.Abs(share-0.5) > 0.03 {
			t.Errorf("%s: %.3f of the bits differ", name, share)
		}
	}
}

func transmit(t *testing.T, grants ...Grant) kernel.Matrix {
	t.Helper()
	c := testConfig(1)
	users, err := NewUsers(c)
	if err != nil {
		t.Fatal(err)
	}
	rows := kernel.NewMatrix(c.Users, c.SlotElements())
	kernel.Noise(rows.Row(0), kernel.NewKey(1)) // the slot before
	copy(users.Grants, grants)
	users.Transmit(rows, 3)
	return rows
}

func TestAUserWhoCannotFollowAGrantOnlySounds(t *testing.T) {
	grid := testConfig(1).Grid(14)
	for grant, want := range map[Grant]float64{{Sends: true, MCS: 27}: 1, {MCS: 27}: 0, {Sends: true, MCS: 28}: 0} {
		rows := transmit(t, grant)
		data, _ := kernel.Level(grid.View(rows, grid.Forwarded).Row(0))
		sounding, _ := kernel.Level(grid.View(rows, grid.Sounding).Row(0))
		dataPower := float64(data) / float64(grid.StreamSamples())
		soundingPower := float64(sounding) / float64(grid.Subcarriers)
		if math.Abs(dataPower-want) > 0.06*want || math.Abs(soundingPower-1) > 0.01 {
			t.Errorf("%+v: data at a power of %g, and sounding at %g", grant, dataPower, soundingPower)
		}
	}
}

func TestEveryFieldOfAGrantChangesWhatIsSent(t *testing.T) {
	reference := transmit(t, Grant{Sends: true}).Row(0)
	for _, grant := range []Grant{{Sends: true, MCS: 1}, {Sends: true, RV: 2}, {Sends: true, Block: 1}} {
		if slices.Equal(transmit(t, grant).Row(0), reference) {
			t.Errorf("%+v changes nothing", grant)
		}
	}
}

func TestSoundingSeparatesUsersWhateverTheirData(t *testing.T) {
	c := testConfig(1)
	sounding, err := NewSounding(c)
	if err != nil {
		t.Fatal(err)
	}
	channel := kernel.Dense(1, 2, []complex64{2i, -0.5})
	chain := kernel.NewMatrix(1, c.SlotElements())
	kernel.Mul(chain, channel, transmit(t, Grant{Sends: true, MCS: 9}))
	for subband := range c.Subbands() {
		csi := kernel.NewMatrix(1, 2)
		sounding.Effective(csi, chain, subband)
		if kernel.ErrorEnergy(csi.Row(0), channel.Row(0)) > 1e-6 {
			t.Errorf("sub-band %d: the channel is measured as %v", subband, csi.Row(0))
		}
	}
}
