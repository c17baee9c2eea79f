package ulsch

import (
	"fmt"
	"math"
)

// CodeRate is a target code rate in 2048ths, which holds every rate of the standard's tables exactly.
type CodeRate int

// RateOne is the rate of an uncoded block.
const RateOne CodeRate = 2048

// RateX1024 returns the rate that the standard's tables write as x.
func RateX1024(x float64) CodeRate { return CodeRate(math.Round(x * float64(RateOne) / 1024)) }

// Fraction returns the payload bits for each coded bit.
func (r CodeRate) Fraction() float64 { return float64(r) / float64(RateOne) }

// MCS is a modulation and coding scheme.
type MCS struct {
	Index int // in its table
	Qm    int // bits of a QAM symbol: 2, 4, 6 or 8
	Rate  CodeRate
}

// Efficiency returns the payload bits for each resource element of one layer.
func (m MCS) Efficiency() float64 { return float64(m.Qm) * m.Rate.Fraction() }

// Table is one of the standard's MCS tables.
type Table uint8

// The tables of TS 38.214.
const (
	QAM64  Table = iota // table 5.1.3.1-1
	QAM256              // table 5.1.3.1-2
)

type tableRow struct {
	qm        int
	rateX1024 float64
}

var tableNames = [...]string{QAM64: "qam64", QAM256: "qam256"}

var tableRows = [...][]tableRow{
	QAM64: {
		{2, 120}, {2, 157}, {2, 193}, {2, 251}, {2, 308}, {2, 379}, {2, 449}, {2, 526}, {2, 602}, {2, 679},
		{4, 340}, {4, 378}, {4, 434}, {4, 490}, {4, 553}, {4, 616}, {4, 658}, {6, 438}, {6, 466}, {6, 517},
		{6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}, {6, 822}, {6, 873}, {6, 910}, {6, 948},
	},
	QAM256: {
		{2, 120}, {2, 193}, {2, 308}, {2, 449}, {2, 602}, {4, 378}, {4, 434}, {4, 490}, {4, 553}, {4, 616},
		{4, 658}, {6, 466}, {6, 517}, {6, 567}, {6, 616}, {6, 666}, {6, 719}, {6, 772}, {6, 822}, {6, 873},
		{8, 682.5}, {8, 711}, {8, 754}, {8, 797}, {8, 841}, {8, 885}, {8, 916.5}, {8, 948},
	},
}

// ParseTable returns the table named "qam64" or "qam256".
func ParseTable(name string) (Table, error) {
	for table, known := range tableNames {
		if name == known {
			return Table(table), nil
		}
	}
	return 0, fmt.Errorf("the MCS table %q is neither %q nor %q", name, QAM64, QAM256)
}

func (t Table) String() string { return tableNames[t] }

// Len returns the number of schemes in the table.
func (t Table) Len() int { return len(tableRows[t]) }

// MCS returns a scheme of the table. The index must be at least 0 and less than Len.
func (t Table) MCS(index int) MCS {
	row := tableRows[t][index]
	return MCS{Index: index, Qm: row.qm, Rate: RateX1024(row.rateX1024)}
}
