package report

import "fmt"

// usersWith returns the users whose blocks pass a test.
func (r *Report) usersWith(test func(Blocks) bool) (users []int) {
	for k, blocks := range r.UserBlocks() {
		if test(blocks) {
			users = append(users, k)
		}
	}
	return users
}

// missedBLER names the users whom link adaptation left at twice its target or more, or is empty.
func (r *Report) missedBLER() string {
	const most, enoughBlocks = 0.2, 100
	users := r.usersWith(func(b Blocks) bool { return b.First >= enoughBlocks && b.BLER != nil && *b.BLER > most })
	if !r.AdaptsMCS() || len(users) == 0 {
		return ""
	}
	return fmt.Sprintf("Link adaptation left %s with over 20 %% BLER: look for missed slots, too little SINR, "+
		"or too few DM-RS for the speed", userList(users))
}

// unusedSlots names the users who sent no block in over a tenth of the slots, or is empty.
func (r *Report) unusedSlots() string {
	const enoughSlots = 50
	users := r.usersWith(func(b Blocks) bool { return 10*b.Transmissions < 9*r.Scored.Total })
	if r.Scored.Total < enoughSlots || len(users) == 0 {
		return ""
	}
	return fmt.Sprintf("Over a tenth of the slots carried no block of %s: absent, granted too late, "+
		"or out of HARQ processes on a long round trip", userList(users))
}
