package decode

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"cranemu/internal/phy/blind"
	"cranemu/internal/phy/nr"
	"cranemu/internal/phy/ulsch"
	"cranemu/internal/result/decoded"
)

// adviceEffort bounds the trials, in PRBs x antennas. Decoding costs about as much as 8 antennas.
const adviceEffort = 200_000

// advise says why no block may have passed. It tries other settings on one slot, which may be nil.
func advise(ctx context.Context, c *contents, specimen *blind.Grid, s *decoded.Summary) string {
	if specimen != nil {
		trials := variants(c, specimen)
		for _, signal := range trials[:min(len(trials), adviceEffort/(c.signal.PRBs*(c.antennas()+8)))] {
			if ctx.Err() != nil {
				break
			}
			blocks := tryOn(specimen, signal, c.radios)
			if slices.ContainsFunc(blocks, func(b blind.Block) bool { return b.Payload != nil }) {
				signal.Users = blocks[len(blocks)-1].User + 1
				return "A block passes with --set " + strings.Join(settings(signal, c.signal), " --set ")
			}
		}
	}
	if s.Total().Blocks > 0 {
		return "The DM-RS is there, but no block passes. Unless the SINR is too low, check nr.rnti, nr.cell_id, " +
			"the PRBs and the symbols. Control information or PT-RS within the PUSCH also has this effect."
	}
	keys := "nr.cell_id or nr.dmrs_id, nr.dmrs_scid, nr.spacing and nr.mapping"
	if s.Kind == decoded.Recording {
		keys = "air.bandwidth, " + keys
	}
	return "If the file has PUSCH without transform precoding, check " + keys + "."
}

// tryOn gives no blocks for settings that do not fit together.
func tryOn(specimen *blind.Grid, signal blind.Config, radios []int) []blind.Block {
	decoder, err := blind.New(signal, radios)
	if err != nil {
		return nil
	}
	blocks, _ := decoder.Decode(specimen)
	return blocks
}

// vary returns each signal with each value.
func vary[T any](signals []blind.Config, values []T, set func(*blind.Config, T)) (varied []blind.Config) {
	for _, signal := range signals {
		for _, value := range values {
			set(&signal, value)
			varied = append(varied, signal)
		}
	}
	return varied
}

func allocate(s *blind.Config, change func(*nr.Allocation)) {
	a := s.Allocation()
	change(&a)
	s.Config = s.Allocated(a)
}

// variants lists the usual settings whose first DM-RS symbol the slot has, those nearest to the stated ones first.
func variants(c *contents, specimen *blind.Grid) []blind.Config {
	stated := c.signal
	all := []blind.Config{stated}
	if first, count := occupied(specimen); count > 0 && (first != stated.FirstPRB || count != stated.PRBs) {
		all[0].FirstPRB, all[0].PRBs = first, count
		all = append(all, stated)
	}
	all = vary(all, []int{1, 2}, func(s *blind.Config, v int) { s.DMRS.Type, s.MCS = v, blind.AnyMCS })
	if stated.Allocation().Mapping == nr.MappingA {
		all = vary(all, []int{2, 3}, func(s *blind.Config, v int) { allocate(s, func(a *nr.Allocation) { a.Position = v }) })
	}
	all = slices.DeleteFunc(all, func(s blind.Config) bool {
		s.Users, s.Layers, s.MCS = 1, 1, 0
		s.DMRS.Length, s.DMRS.Additional, s.DMRS.Groups = 1, 0, s.DMRS.AllGroups()
		return len(tryOn(specimen, s, c.radios)) == 0
	})
	ends := slices.Compact([]int{stated.Symbols, 14, 13, 12})
	all = vary(all, ends, func(s *blind.Config, v int) { allocate(s, func(a *nr.Allocation) { a.Count = v - a.First }) })
	all = vary(all, []int{1, 2}, func(s *blind.Config, v int) { s.DMRS.Length = v })
	all = vary(all, []int{1, 0, 2, 3}, func(s *blind.Config, v int) { s.DMRS.Additional = v })
	all = vary(all, []int{3, 2, 1}, func(s *blind.Config, v int) { s.DMRS.Groups = v })
	all = vary(all, []ulsch.Table{ulsch.QAM256, ulsch.QAM64}, func(s *blind.Config, v ulsch.Table) { s.Table = v })
	all = vary(all, []int{1, 2, 4}, func(s *blind.Config, v int) { s.Layers = v })

	var valid []blind.Config
	for _, s := range all {
		for s.Users > 1 && s.Check() != nil {
			s.Users--
		}
		if s.Check() == nil && s.Layers <= c.antennas() && !slices.Contains(valid, s) {
			valid = append(valid, s)
		}
	}
	// The default DM-RS is for 8 users, and a file seldom has them.
	usual := stated
	usual.DMRS.Length = 1
	distance := func(s blind.Config) int { return min(len(changes(s, stated)), len(changes(s, usual))) }
	slices.SortStableFunc(valid, func(a, b blind.Config) int { return cmp.Compare(distance(a), distance(b)) })
	return valid
}

// occupied returns the PRBs from the first to the last that stand out from the quietest, or none.
func occupied(grid *blind.Grid) (first, count int) {
	const standsOut = 4
	powers := make([]float64, grid.Subcarriers()/nr.PRBSubcarriers)
	for prb := range powers {
		for i := range grid.Samples.Rows * nr.SlotSymbols {
			powers[prb] += powerOf(grid, i/nr.SlotSymbols, i%nr.SlotSymbols, prb)
		}
	}
	quietest, loudest := slices.Min(powers), slices.Max(powers)
	if !(loudest > standsOut*quietest) {
		return 0, 0
	}
	loud := func(power float64) bool { return power > max(math.Sqrt(quietest*loudest), loudest/1000) }
	first = slices.IndexFunc(powers, loud)
	slices.Reverse(powers)
	return grid.FirstPRB + first, len(powers) - slices.IndexFunc(powers, loud) - first
}

// keysOf gives the keys that variants changes. The first dmrsKeys have defaults that follow the number of users.
func keysOf(s blind.Config) []string {
	return strings.Fields(fmt.Sprintf("nr.dmrs_type=%d nr.dmrs_length=%d nr.dmrs_groups=%d nr.dmrs_additional=%d "+
		"nr.dmrs_position=%d nr.symbols=%d nr.first_prb=%d nr.prbs=%d nr.layers=%d nr.mcs_table=%v",
		s.DMRS.Type, s.DMRS.Length, s.DMRS.Groups, s.DMRS.Additional,
		s.Allocation().Position, s.Allocation().Count, s.FirstPRB, s.PRBs, s.Layers, s.Table))
}

const dmrsKeys = 3

func changes(s, from blind.Config) []string {
	before := keysOf(from)
	return slices.DeleteFunc(keysOf(s), func(key string) bool { return slices.Contains(before, key) })
}

// settings returns those that turn the stated signal into s.
func settings(s, stated blind.Config) (sets []string) {
	changed := changes(s, stated)
	if s.Users != stated.Users {
		sets = append(sets, fmt.Sprint("cell.users=", s.Users))
	}
	portsChange := s.Users != stated.Users || s.Layers != stated.Layers || s.DMRS.Type != stated.DMRS.Type ||
		s.DMRS.Length != stated.DMRS.Length
	for i, key := range keysOf(s) {
		if slices.Contains(changed, key) || i < dmrsKeys && portsChange {
			sets = append(sets, key)
		}
	}
	if stated.MCS != blind.AnyMCS {
		sets = append(sets, "nr.mcs=auto")
	}
	return sets
}
