// Package page draws a report, or two side by side, as one HTML page that needs nothing else.
package page

import (
	"cmp"
	"embed"
	"html/template"
	"io"
	"slices"
	"sync"

	"cranemu/internal/result/report"
)

// FileName is the page's name in an output folder.
const FileName = "report.html"

//go:embed page.html style.css
var files embed.FS

// layout is parsed on first use, which the real-time nodes never come to.
var layout = sync.OnceValue(func() *template.Template { return template.Must(template.ParseFS(files, "*")) })

// Run is a report to show.
type Run struct {
	*report.Report
	// Source is where the report came from, for a page that compares two.
	Source string
	// Planned is how many slots a run that is still going will have, and otherwise 0.
	Planned int64
	// Defaults are the default scenario's settings, which order the report's and show what was changed.
	Defaults []report.Setting
}

// figure is one plot or table. Its maker returns nil for a report that lacks what it shows.
type figure struct {
	Title, Note string
	Legend      []legendEntry
	Tiles       []tile
	Table       *table
	// Wide takes the page's width, and Folded opens on a click.
	Wide, Folded bool
	plot         *plot
}

type legendEntry struct{ Name, Colour string }

// tile is one of many small plots.
type tile struct {
	Caption string
	SVG     template.HTML
}

type table struct {
	Head []string
	Rows [][]string
	// Words aligns the cells to the left.
	Words bool
}

func (t *table) add(cells ...string) { t.Rows = append(t.Rows, cells) }

// SVG draws the figure's plot.
func (f *figure) SVG() template.HTML {
	if f.plot == nil {
		return ""
	}
	return f.plot.svg(f.Title)
}

type section struct {
	ID, Title string
	Figures   []*figure
}

type maker func(*report.Report) *figure

var contents = []struct {
	id, title string
	makers    []maker
}{
	{"latency", "Latency", []maker{stageBars, stageTable}},
	{"misses", "Missed and degraded slots", []maker{missesOverTime, latencyOverTime, degradedOverTime}},
	{"bits", "Where the bits went", []maker{carriedBits, budgetedBits}},
	{"streams", "Streams and arrivals", []maker{streamWidths, arrivals, linkTable, exchangeTable}},
	{"goodput", "Goodput and blocks", []maker{goodputOverTime, mcsOverTime, meanGoodputs, blockErrors, blockTable}},
	{"rates", "User rates", []maker{ratesOverTime, meanRates, userTable}},
	{"beams", "Beams", []maker{beamPatterns}},
	{"constellations", "Constellations", []maker{constellations}},
	{"host", "Host", []maker{nodeTable}},
}

// document is what page.html shows.
type document struct {
	Title    string
	Verdicts []verdict
	Sections []section
	// Settings is for one run; two have a section of differences.
	Settings []settingGroup
	Compared bool
	Live     bool
}

func newDocument(runs ...Run) document {
	d := document{Title: cmp.Or(runs[0].Name, "cranemu report"), Compared: len(runs) == 2}
	for i, run := range runs {
		v := newVerdict(run)
		if d.Compared {
			v.Label = runLabels[i] + ": " + run.Source
			v.Name = run.Name
		}
		d.Verdicts = append(d.Verdicts, v)
	}
	if d.Compared {
		d.Title = "Two runs compared"
		a, b := runs[0].Report, runs[1].Report
		d.Sections = []section{{"differences", "Differences", []*figure{figureChanges(a, b), settingChanges(a, b)}}}
	} else {
		d.Settings = groupSettings(runs[0].Settings, runs[0].Defaults)
	}
	for _, part := range contents {
		s := section{ID: part.id, Title: part.title}
		for _, draw := range part.makers {
			s.Figures = append(s.Figures, figuresOf(draw, runs)...)
		}
		if len(s.Figures) > 0 {
			d.Sections = append(d.Sections, s)
		}
	}
	return d
}

var runLabels = [...]string{"A", "B"}

// figuresOf returns one figure of each run, or none if no run has it.
func figuresOf(draw maker, runs []Run) []*figure {
	var figures []*figure
	for _, run := range runs {
		figures = append(figures, draw(run.Report))
	}
	drawn := slices.IndexFunc(figures, func(f *figure) bool { return f != nil })
	if drawn < 0 {
		return nil
	}
	if len(figures) == 1 {
		return figures
	}
	title := figures[drawn].Title
	for i, f := range figures {
		if f == nil {
			f = &figure{Title: title, Note: "This run has none."}
		}
		f.Title = runLabels[i] + ": " + f.Title
		f.Wide = false
		figures[i] = f
	}
	if a, b := figures[0].plot, figures[1].plot; a != nil && b != nil {
		a.align(b)
	}
	return figures
}

// Write writes the page of one run, or of two compared.
func Write(w io.Writer, runs ...Run) error {
	return layout().ExecuteTemplate(w, "page.html", newDocument(runs...))
}

// WriteLiveShell writes a page that has nothing yet, and a script at live.js to fill it.
func WriteLiveShell(w io.Writer, name string) error {
	return layout().ExecuteTemplate(w, "page.html", document{Title: cmp.Or(name, "cranemu live"), Live: true})
}

// WriteContent writes what stands in a page's main element. Each of its children starts a line,
// and has an id.
func WriteContent(w io.Writer, run Run) error {
	return layout().ExecuteTemplate(w, "content", newDocument(run))
}
