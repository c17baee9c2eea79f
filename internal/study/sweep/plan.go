package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"cranemu/internal/channel"
	"cranemu/internal/result/checks"
	"cranemu/internal/result/report"
	"cranemu/internal/scenario"
	"cranemu/internal/study/sim"
)

// DefaultSeeds is how many seeds a sweep takes unless told.
const DefaultSeeds = 10

// Plan lists a sweep's runs: each point with each seed. It is stored as sweep.json, so that
// tables and plots can be made where the scenario is not at hand.
type Plan struct {
	Format int      `json:"format"`
	Engine Engine   `json:"engine"`
	Keys   []string `json:"keys"`
	Seeds  []uint64 `json:"seeds"`
	Points []Point  `json:"points"`
	// Warnings name the stated keys that have no effect at any point.
	Warnings []string `json:"warnings,omitempty"`
}

// Point is one scheme at one value of each key.
type Point struct {
	Values []string `json:"values"`
	Scheme string   `json:"scheme"`
	// ID is a digest of all that decides a result, but for the seed.
	ID string `json:"id"`

	scenario *scenario.Scenario
	span     sim.Span
}

// Plan checks every point, so that no sweep fails on a setting after hours of work.
func (s Spec) Plan() (*Plan, error) {
	engine := Engine(strings.ToLower(strings.TrimSpace(string(s.Engine))))
	p := &Plan{Format: format, Engine: cmp.Or(engine, Model)}
	if p.Engine != Model && p.Engine != Emulator {
		return nil, fmt.Errorf("engine = %.20q: choose %s or %s", p.Engine, Model, Emulator)
	}
	if s.File == nil {
		file, err := scenario.ReadFile(s.Scenario)
		if err != nil {
			return nil, err
		}
		s.File = file
	}
	base, err := s.File.Draft(s.Set)
	if err != nil {
		return nil, err
	}
	if p.Seeds, err = parseSeeds(cmp.Or(string(s.Seeds), fmt.Sprint(DefaultSeeds)), base.Seed); err != nil {
		return nil, err
	}
	if len(s.Schemes) == 0 {
		s.Schemes = []string{string(base.Control.Scheme)}
	}
	combinations, err := p.combine(s)
	if err != nil {
		return nil, err
	}
	for _, values := range combinations {
		for _, scheme := range s.Schemes {
			point := Point{Values: values, Scheme: strings.TrimSpace(scheme)}
			if err := p.resolve(&point, s); err != nil {
				return nil, fmt.Errorf("at %s: %w", p.describe(point), err)
			}
			p.Points = append(p.Points, point)
		}
	}
	return p, nil
}

// NoteIdleKeys fills in the warnings of a plan that Spec.Plan made.
func (p *Plan) NoteIdleKeys() {
	use := scenario.RateModel
	if p.Engine == Emulator {
		use = scenario.VirtualClock
	}
	use = use.WithoutChecks("in a sweep")
	var scenarios []*scenario.Scenario
	for _, point := range p.Points {
		scenarios = append(scenarios, point.scenario)
	}
	if p.Seeds[0] != scenarios[0].Seed {
		use = use.Without("beside a list of seeds", "seed")
	}
	p.Warnings = scenario.Warnings(use, scenarios...)
	if p.Engine == Model {
		p.Warnings = append(p.Warnings, sim.Cautions(scenarios...)...)
	}
}

// combine sets the keys, and returns each combination of their values.
func (p *Plan) combine(s Spec) ([][]string, error) {
	if scheme, ok := repeated(s.Schemes); ok {
		return nil, fmt.Errorf("schemes: %.40q is there twice", scheme)
	}
	combinations := [][]string{{}}
	for _, axis := range s.Vary {
		key := strings.TrimSpace(axis.Key)
		twice, isRepeated := repeated(axis.Values)
		var cause string
		switch points := len(combinations) * len(axis.Values) * len(s.Schemes); {
		case key == "":
			cause = "name the scenario key, as in key = \"fronthaul.capacity\""
		case key == "seed" || key == "control.scheme":
			cause = "give the seeds and the schemes as such, with --seeds and --schemes"
		case slices.Contains(p.Keys, key):
			cause = "the key is there twice"
		case len(axis.Values) == 0:
			cause = "there are no values"
		case isRepeated:
			cause = fmt.Sprintf("%.40q is there twice", twice)
		case points > maxPoints:
			cause = fmt.Sprintf("that makes %d points, and the limit is %d", points, maxPoints)
		}
		if cause != "" {
			return nil, fmt.Errorf("vary %.80q: %s", key, cause)
		}
		p.Keys = append(p.Keys, key)
		var longer [][]string
		for _, values := range combinations {
			for _, value := range axis.Values {
				longer = append(longer, append(slices.Clone(values), strings.TrimSpace(string(value))))
			}
		}
		combinations = longer
	}
	if runs := len(combinations) * len(s.Schemes) * len(p.Seeds); runs > maxRuns {
		return nil, fmt.Errorf("that makes %d runs, and the limit is %d", runs, maxRuns)
	}
	return combinations, nil
}

func repeated[T ~string](list []T) (string, bool) {
	seen := map[string]bool{}
	for _, item := range list {
		text := strings.TrimSpace(string(item))
		if seen[text] {
			return text, true
		}
		seen[text] = true
	}
	return "", false
}

func (p *Plan) sets(point Point) (sets []string) {
	for i, key := range p.Keys {
		sets = append(sets, key+"="+point.Values[i])
	}
	return append(sets, "control.scheme="+point.Scheme)
}

func (p *Plan) describe(point Point) string {
	return fmt.Sprintf("%.300q", strings.Join(p.sets(point), " "))
}

func (p *Plan) resolve(point *Point, spec Spec) error {
	s, err := spec.File.LoadWithChannel(slices.Concat(spec.Set, p.sets(*point)))
	if err != nil {
		return err
	}
	if p.Engine == Emulator && spec.Stride == nil {
		spec.Stride = new(int64(1))
	}
	if point.span, err = sim.NewSpan(s, spec.Slots, spec.Warmup, spec.Stride); err != nil {
		return err
	}
	if p.Engine == Model {
		err = point.span.Check(s)
	} else {
		err = checkEmulated(s, point.span)
	}
	if err != nil {
		return err
	}
	s.Checks = checks.Limits{} // a limit decides no rate
	settings := slices.DeleteFunc(s.Identity(), func(s report.Setting) bool {
		return s.Key == "seed" || s.Key == "name"
	})
	for i, setting := range settings {
		if setting.Key == traceKey && s.Channel.File != "" {
			if settings[i].Value, err = channel.Fingerprint(s.ChannelConfig()); err != nil {
				return err
			}
		}
	}
	canonical, err := json.Marshal(settings)
	digest := sha256.Sum256(fmt.Append(canonical, p.Engine, point.span))
	point.scenario = s
	point.ID = fmt.Sprintf("%x", digest[:12])
	return err
}

// run is one point with one seed.
type run struct {
	ID   string `json:"id"`
	Seed uint64 `json:"seed"`
}

// check refuses a stored plan that is damaged.
func (p *Plan) check() error {
	if p.Format > format {
		return newerFormat(p.Format)
	}
	runs := len(p.Points) * len(p.Seeds)
	if p.Format < 1 || runs < 1 || runs > maxRuns || len(p.Points) > maxPoints ||
		slices.ContainsFunc(p.Points, func(point Point) bool { return len(point.Values) != len(p.Keys) }) {
		return errors.New("this is not a sweep's plan")
	}
	return nil
}

func (p *Plan) equal(q *Plan) bool {
	return p.Engine == q.Engine && slices.Equal(p.Keys, q.Keys) && slices.Equal(p.Seeds, q.Seeds) &&
		slices.EqualFunc(p.Points, q.Points, func(a, b Point) bool { return a.ID == b.ID && a.Scheme == b.Scheme })
}
