package nr

// Mapping is a PUSCH mapping type of TS 38.214 clause 6.1.2.1.
type Mapping string

// Type A starts with the slot, and has its first DM-RS in symbol 2 or 3. Type B starts anywhere, with its DM-RS.
const (
	MappingA Mapping = "a"
	MappingB Mapping = "b"
)

// Allocation is the symbols of a slot that a PUSCH takes.
type Allocation struct {
	Mapping      Mapping
	First, Count int
	Position     int // of the first DM-RS under mapping type A: 2 or 3
}

// wholeSlot places the DM-RS of a Config that was given no allocation. It lies alike in 13 and 14 symbols.
var wholeSlot = Allocation{Mapping: MappingA, Count: SlotSymbols, Position: 2}

// Allocated returns c with its PUSCH in the given symbols.
func (c Config) Allocated(a Allocation) Config {
	c.Symbols = a.First + a.Count
	c.DMRS.allocation = a
	return c
}

// Allocation returns the symbols that the PUSCH takes.
func (c Config) Allocation() Allocation {
	a := c.DMRS.within()
	a.Count = c.Symbols - a.First
	return a
}

func (d DMRS) within() Allocation {
	if d.allocation == (Allocation{}) {
		return wholeSlot
	}
	return d.allocation
}

// laterStarts is TS 38.211 tables 6.4.1.1.3-3 and -4: the DM-RS positions after the first, from the
// allocation's start. The first row that fits holds. Its lists are for 1, 2 and 3 additional positions.
var laterStarts = []struct {
	mapping         Mapping
	length, symbols int // of the DM-RS, and the least of the allocation
	starts          [maxPositions - 1][]int
}{
	{MappingA, 1, 13, [3][]int{{11}, {7, 11}, {5, 8, 11}}},
	{MappingA, 1, 12, [3][]int{{9}, {6, 9}, {5, 8, 11}}},
	{MappingA, 1, 10, [3][]int{{9}, {6, 9}, {6, 9}}},
	{MappingA, 1, 8, [3][]int{{7}, {7}, {7}}},
	{MappingA, 2, 13, [3][]int{{10}}},
	{MappingA, 2, 10, [3][]int{{8}}},
	{MappingB, 1, 12, [3][]int{{10}, {5, 10}, {3, 6, 9}}},
	{MappingB, 1, 10, [3][]int{{8}, {4, 8}, {3, 6, 9}}},
	{MappingB, 1, 8, [3][]int{{6}, {3, 6}, {3, 6}}},
	{MappingB, 1, 5, [3][]int{{4}, {4}, {4}}},
	{MappingB, 2, 12, [3][]int{{9}}},
	{MappingB, 2, 10, [3][]int{{7}}},
	{MappingB, 2, 8, [3][]int{{5}}},
}

func (d DMRS) later() []int {
	a := d.within()
	for i := range laterStarts {
		row := &laterStarts[i]
		if d.Additional > 0 && row.mapping == a.Mapping && row.length == d.Length && row.symbols <= a.Count {
			return row.starts[d.Additional-1]
		}
	}
	return nil
}

// starts lists the first symbol of each DM-RS position.
func (d DMRS) starts() []int {
	a := d.within()
	starts := []int{a.First}
	if a.Mapping == MappingA {
		starts[0] = a.Position
	}
	for _, start := range d.later() {
		starts = append(starts, a.First+start)
	}
	return starts
}

func (d DMRS) symbolCount() int { return (len(d.later()) + 1) * d.Length }

func (c Config) checkAllocation() error {
	const leastOfTypeA, leastOfDoubleTypeB = 4, 5
	a := c.DMRS.allocation
	switch {
	case a == Allocation{} && c.Symbols != SlotSymbols && c.Symbols != SoundingSymbol:
		return refuse(KeySounding, "leaves PUSCH %d symbols, but must leave 13 or 14", c.Symbols)
	case a == Allocation{}:
	case a.First < 0 || a.Count < 1 || a.First+a.Count > SlotSymbols:
		return refuse(KeySymbols, "is %d from symbol %d, but a slot has %d", a.Count, a.First, SlotSymbols)
	case a.Mapping == MappingB && c.DMRS.Length == 2 && a.Count < leastOfDoubleTypeB:
		return refuse(KeySymbols, "is %d, but DM-RS of length 2 needs at least %d", a.Count, leastOfDoubleTypeB)
	case a.Mapping == MappingB:
	case a.First != 0:
		return refuse(KeyFirstSymbol, "is %d, but mapping type A starts at symbol 0", a.First)
	case a.Position != 2 && a.Position != 3:
		return refuse(KeyDMRSPosition, "is %d, but must be 2 or 3", a.Position)
	case a.Count < max(leastOfTypeA, a.Position+c.DMRS.Length):
		return refuse(KeySymbols, "is %d, but mapping type A needs at least %d",
			a.Count, max(leastOfTypeA, a.Position+c.DMRS.Length))
	}
	if c.DataPerPRB() == 0 {
		return refuse(KeySymbols, "is %d, which leaves no room for data beside the DM-RS", a.Count)
	}
	return nil
}
