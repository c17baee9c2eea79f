package nr

import "slices"

// dataMap says where a slot's data lies, in the order of TS 38.211 clause 6.3.1.6.
type dataMap struct {
	subcarriers int
	elements    int
	symbols     []dataSymbol // those that carry any data
	beside      []int        // the subcarriers that carry data in a DM-RS symbol
}

type dataSymbol struct {
	symbol  int
	first   int  // the index of its first data element
	hasDMRS bool // so that only some of its subcarriers carry data
}

func newDataMap(c Config) dataMap {
	m := dataMap{subcarriers: c.Subcarriers(), elements: c.DataElements()}
	for k := range m.subcarriers {
		if c.DMRS.groupAt(k) >= c.DMRS.Groups {
			m.beside = append(m.beside, k)
		}
	}
	next := 0
	for symbol := c.Allocation().First; symbol < c.Symbols; symbol++ {
		hasDMRS := slices.Contains(c.DMRS.Symbols(), symbol)
		count := m.subcarriers
		if hasDMRS {
			count = len(m.beside)
		}
		if count > 0 {
			m.symbols = append(m.symbols, dataSymbol{symbol: symbol, first: next, hasDMRS: hasDMRS})
		}
		next += count
	}
	return m
}

// firstOf returns the number of data elements before the nth symbol that carries data.
func (m *dataMap) firstOf(nth int) int {
	if nth == len(m.symbols) {
		return m.elements
	}
	return m.symbols[nth].first
}

// symbolOf returns one symbol of a slot's row.
func (m *dataMap) symbolOf(row []complex64, symbol int) []complex64 {
	return row[symbol*m.subcarriers:][:m.subcarriers]
}

// spread copies data to its places in a slot's row.
func (m *dataMap) spread(row, data []complex64) {
	for _, s := range m.symbols {
		to := m.symbolOf(row, s.symbol)
		if !s.hasDMRS {
			copy(to, data[s.first:])
			continue
		}
		for i, k := range m.beside {
			to[k] = data[s.first+i]
		}
	}
}

// closeGaps takes whole symbols, one for each that carries data and with so many values to an element,
// and moves the values of the data elements together.
func closeGaps[T int8 | complex64](m *dataMap, values []T, perElement int) {
	if len(m.beside) == 0 {
		return
	}
	for nth, s := range m.symbols {
		from, to := values[nth*m.subcarriers*perElement:][:m.subcarriers*perElement], values[s.first*perElement:]
		if !s.hasDMRS {
			copy(to, from)
			continue
		}
		for i, k := range m.beside {
			copy(to[i*perElement:], from[k*perElement:][:perElement])
		}
	}
}
