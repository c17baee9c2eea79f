package inspect

import (
	"cmp"
	"slices"

	"cranemu/internal/format/traffic"
)

// address is a host or a station, whose links share its port.
type address struct {
	in, out side
}

type side struct {
	load  load
	links []*link
}

func (a *audit) addressOf(e traffic.Endpoint) *address {
	host := e.Host()
	if a.addresses[host] == nil {
		a.addresses[host] = &address{in: side{load: a.newLoad()}, out: side{load: a.newLoad()}}
	}
	return a.addresses[host]
}

// finishAddresses comes after the links are finished.
func (a *audit) finishAddresses() []Address {
	all := []Address{}
	for host, address := range a.addresses {
		if host.Known() {
			all = append(all, Address{Address: host.String(), In: a.total(&address.in), Out: a.total(&address.out)})
		}
	}
	slices.SortFunc(all, func(x, y Address) int { return cmp.Compare(x.Address, y.Address) })
	return all
}

func (a *audit) total(s *side) *Total {
	if len(s.links) == 0 {
		return nil
	}
	countable := true
	for _, l := range s.links {
		countable = countable && l.Rate != nil
		s.load.missing += l.load.missing
	}
	return &Total{Links: len(s.links), Load: a.finishLoad(&s.load, countable)}
}
