package tracefile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Axis is what one of an array's axes means.
type Axis int

// The axes. A trace has frequency points or paths, and its taps are whichever it has.
const (
	Slot Axis = iota
	RRH
	Antenna
	User
	frequency
	path
	drop
	realAndImaginary
	// picked is an axis of which a number takes one index.
	picked
)

var axisNames = [picked]string{"slot", "rrh", "antenna", "user", "frequency", "path", "drop", "re_im"}

func (a Axis) String() string { return axisNames[a] }

// maxListed bounds the indices of an axis that are not one range.
const maxListed = 1 << 16

// term is one item of channel.axes, such as user, user[0:8] or 3.
type term struct {
	axis Axis
	// indices is the text between the brackets, or a picked index.
	indices string
}

type terms []term

var (
	termPattern = regexp.MustCompile(`([^,;\s\[]+|\[)(?:\s*\[([^\]]*)(\]?))?`)
	wholeNumber = regexp.MustCompile(`^\d+$`)
)

func parseTerms(text string) (all terms, _ error) {
	for _, parts := range termPattern.FindAllStringSubmatch(strings.ToLower(text), -1) {
		name, indices := parts[1], strings.TrimSpace(parts[2])
		if wholeNumber.MatchString(parts[0]) {
			all = append(all, term{picked, name})
			continue
		}
		singular := strings.TrimSuffix(strings.Replace(name, "ies", "y", 1), "s")
		axis := Axis(slices.Index(axisNames[:], singular))
		switch {
		case axis < 0:
			return nil, fmt.Errorf("%.20q is none of %s, or a number that picks an index",
				name, strings.Join(axisNames[:], ", "))
		case all.has(axis):
			return nil, fmt.Errorf("%s is there twice", name)
		case parts[0] != name && (indices == "" || parts[3] == "" || axis == realAndImaginary):
			return nil, fmt.Errorf("%.40q is not a choice such as user[0:8] or user[3,17,40]", parts[0])
		}
		all = append(all, term{axis, indices})
	}
	switch {
	case len(all) == 0:
		return nil, errors.New("name the trace's axes, as in slot,rrh,antenna,user")
	case all.has(frequency) && all.has(path):
		return nil, errors.New("a trace has frequencies or paths, and not both")
	}
	return all, nil
}

func named(axes ...Axis) (all terms) {
	for _, axis := range axes {
		all = append(all, term{axis: axis})
	}
	return all
}

// find returns an axis's position, or -1.
func (all terms) find(axis Axis) int {
	return slices.IndexFunc(all, func(t term) bool { return t.axis == axis })
}

func (all terms) has(axis Axis) bool { return all.find(axis) >= 0 }

// with returns a copy in which another term stands for an axis.
func (all terms) with(axis Axis, other term) terms {
	changed := slices.Clone(all)
	changed[all.find(axis)] = other
	return changed
}

func (all terms) String() string {
	texts := make([]string, len(all))
	for i, t := range all {
		texts[i] = t.String()
	}
	return strings.Join(texts, ",")
}

// setting spells the axes for advice.
func (all terms) setting() string { return fmt.Sprintf("channel.axes = %.200q", all.String()) }

func (t term) String() string {
	switch {
	case t.axis == picked:
		return t.indices
	case t.indices == "":
		return axisNames[t.axis]
	}
	return axisNames[t.axis] + "[" + t.indices + "]"
}

// picks are the indices that are taken of an axis: a range, unless there is a list.
type picks struct {
	first, step, count int64
	list               []int64
}

func (p *picks) at(i int64) int64 {
	if p.list != nil {
		return p.list[i]
	}
	return p.first + i*p.step
}

func (p *picks) highest() int64 {
	if p.list != nil {
		return slices.Max(p.list)
	}
	return p.at(p.count - 1)
}

// picks reads indices and ranges as Python does: from 0, and without a range's end.
func (t term) picks(length int64) (picks, error) {
	if t.indices == "" {
		return picks{step: 1, count: length}, nil
	}
	items := strings.FieldsFunc(colon.ReplaceAllString(t.indices, ":"), func(r rune) bool { return r == ',' || r == ' ' })
	var list []int64
	for _, item := range items {
		p, err := parseRange(item, length)
		if err != nil || len(items) == 1 {
			return p, err
		}
		if int64(len(list))+p.count > maxListed {
			return p, fmt.Errorf("a list may hold up to %d indices", maxListed)
		}
		for i := range p.count {
			list = append(list, p.at(i))
		}
	}
	if list == nil {
		return picks{}, errors.New("that takes nothing")
	}
	return picks{count: int64(len(list)), list: list}, nil
}

var colon = regexp.MustCompile(` *: *`)

func parseRange(text string, length int64) (picks, error) {
	numbers := []int64{0, length, 1}
	fields := strings.Split(text, ":")
	for i, field := range fields {
		n, err := strconv.ParseUint(field, 10, 48)
		if i >= len(numbers) || err != nil && field != "" {
			return picks{}, fmt.Errorf("%.40q is not an index, nor a range such as 0:8 or 0:64:2", text)
		}
		if field != "" {
			numbers[i] = int64(n)
		}
	}
	first, end, step := numbers[0], numbers[1], numbers[2]
	if len(fields) == 1 {
		end = first + 1
	}
	switch {
	case first >= length || end > length:
		return picks{}, fmt.Errorf("its indices go from 0 to %d", length-1)
	case end <= first || step == 0:
		return picks{}, errors.New("that takes nothing")
	}
	return picks{first: first, step: step, count: (end - first + step - 1) / step}, nil
}
