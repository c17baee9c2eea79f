package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"cranemu/fronthaul"
	"cranemu/internal/channel"
	"cranemu/internal/sys/units"
	"cranemu/timing"
)

// entryError is a fault in one entry of a list. The index finds the entry's line.
type entryError struct {
	index int
	cause error
}

func (e entryError) Error() string { return fmt.Sprintf("entry %d: %v", e.index+1, e.cause) }

func listOf[T any](entry kind[T], most int) kind[[]T] {
	return kind[[]T]{
		traits: traits{allowed: fmt.Sprintf("up to %d of %s", most, entry.allowed), written: list},
		parse: func(v value) (all []T, _ error) {
			switch {
			case v.shape == table:
				return nil, errors.New("takes a list; begin each entry with the name in double brackets, [[...]]")
			case v.shape != list:
				return nil, fmt.Errorf("takes a list in brackets, each entry %s", entry.allowed)
			case len(v.items) > most:
				return nil, fmt.Errorf("has %d entries, and the limit is %d", len(v.items), most)
			}
			for i, item := range v.items {
				x, err := entry.parse(item)
				if err != nil {
					return nil, entryError{i, err}
				}
				all = append(all, x)
			}
			return all, nil
		},
		format: func(all []T) value {
			v := value{shape: list}
			for _, x := range all {
				v.items = append(v.items, entry.format(x))
			}
			return v
		},
	}
}

// timeline is a list that is put in order of time. Entries at one time keep their order.
func timeline[T any](entry kind[T], most int, at func(T) timing.Instant) kind[[]T] {
	k := listOf(entry, most)
	parse := k.parse
	k.parse = func(v value) ([]T, error) {
		all, err := parse(v)
		slices.SortStableFunc(all, func(a, b T) int { return cmp.Compare(at(a), at(b)) })
		return all, err
	}
	return k
}

// entry reads the fields of one table in a list, and keeps the first fault.
type entry struct {
	value
	err error
}

// openEntry checks that v has all of the required fields, and no others but the optional ones.
func openEntry(v value, required []string, optional ...string) *entry {
	known := slices.Concat(required, optional)
	fields := strings.Join(known, ", ")
	if v.shape != table {
		return &entry{err: fmt.Errorf("must be a table with the keys %s", fields)}
	}
	for _, name := range v.names {
		if !slices.Contains(known, name) {
			return &entry{err: fmt.Errorf("unknown key %.60q; the keys are %s", name, fields)}
		}
	}
	for _, name := range required {
		if !slices.Contains(v.names, name) {
			return &entry{err: fmt.Errorf("the key %s is missing", name)}
		}
	}
	return &entry{value: v}
}

// from returns one field of e, or the zero value when it is absent.
func (k kind[T]) from(e *entry, name string) (x T) {
	if i := slices.Index(e.names, name); i >= 0 && e.err == nil {
		var err error
		if x, err = k.parse(e.items[i]); err != nil {
			e.err = fmt.Errorf("%s: %w", name, err)
		}
	}
	return x
}

var coordinate = length(-maxDistance, maxDistance)

// point reads [x, y]. Coordinates are often pasted from a table, so a bare number is in metres.
var point = kind[channel.Point]{
	traits: traits{allowed: "[x, y] in metres"},
	parse: func(v value) (channel.Point, error) {
		if v.shape != list || len(v.items) != 2 {
			return channel.Point{}, errors.New("a position is [x, y] in metres, " +
				"and a list of positions is [[0, 100], [-50, 20]]")
		}
		var xy [2]units.Metres
		for i, item := range v.items {
			if item.shape == bare {
				item.text += " m"
			}
			var err error
			if xy[i], err = coordinate.parse(item); err != nil {
				return channel.Point{}, err
			}
		}
		return channel.Point{X: xy[0], Y: xy[1]}, nil
	},
	format: func(p channel.Point) value {
		metres := func(m units.Metres) value { return value{shape: bare, text: units.FormatNumber(float64(m))} }
		return value{shape: list, items: []value{metres(p.X), metres(p.Y)}}
	},
}

var (
	eventTime = duration(0, maxScriptTime)
	eventUser = count(0, maxUsers-1).or("all", channel.EveryUser)
	action    = choice(channel.Move, channel.Join, channel.Leave)
)

var userEvent = kind[channel.UserEvent]{
	traits: traits{allowed: "{at, user, action, to}"},
	parse: func(v value) (channel.UserEvent, error) {
		e := openEntry(v, []string{"at", "user", "action"}, "to")
		event := channel.UserEvent{
			At:     timing.Instant(eventTime.from(e, "at")),
			User:   eventUser.from(e, "user"),
			Action: action.from(e, "action"),
		}
		if slices.Contains(e.names, "to") {
			event.To = new(point.from(e, "to"))
		}
		if e.err == nil && event.To != nil && event.Action == channel.Leave {
			e.err = errors.New("a user who leaves needs no position; remove the key to")
		}
		return event, e.err
	},
	format: func(event channel.UserEvent) value {
		user := eventUser.format(event.User)
		if event.User == channel.EveryUser {
			user = value{text: "all"}
		}
		v := value{shape: table}
		v.add("at", eventTime.format(time.Duration(event.At)))
		v.add("user", user)
		v.add("action", action.format(event.Action))
		if event.To != nil {
			v.add("to", point.format(*event.To))
		}
		return v
	},
}

var (
	outage   = duration(time.Nanosecond, maxScriptTime)
	capacity = rate(minCapacity)
)

var linkEvent = kind[fronthaul.Event]{
	traits: traits{allowed: "{at, outage, capacity}"},
	parse: func(v value) (fronthaul.Event, error) {
		e := openEntry(v, []string{"at"}, "outage", "capacity")
		event := fronthaul.Event{
			At:       timing.Instant(eventTime.from(e, "at")),
			Outage:   outage.from(e, "outage"),
			Capacity: capacity.from(e, "capacity"),
		}
		if e.err == nil && event.Outage == 0 && event.Capacity == 0 {
			e.err = errors.New("changes nothing; give it an outage or a capacity")
		}
		return event, e.err
	},
	format: func(event fronthaul.Event) value {
		v := value{shape: table}
		v.add("at", eventTime.format(time.Duration(event.At)))
		if event.Outage != 0 {
			v.add("outage", outage.format(event.Outage))
		}
		if event.Capacity != 0 {
			v.add("capacity", capacity.format(event.Capacity))
		}
		return v
	},
}
