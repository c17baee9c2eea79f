package e2e

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"cranemu/internal/tool/budget"
)

func TestRunConfirmsTheCapacityThatBudgetFinds(t *testing.T) {
	cell := set("cell.rrhs=2", "cell.users=3", "rrh.antennas=8", "rrh.chains=4")
	search := func(target string) *process {
		return start(t, append([]string{"budget", "--json", "--slots", "100", "--target-sum-rate", target}, cell...)...)
	}
	const target = 20
	var sheet struct{ Search budget.Search }
	if err := json.Unmarshal([]byte(search(fmt.Sprint(target)).expect(0).stdout.String()), &sheet); err != nil {
		t.Fatal(err)
	}
	least := sheet.Search.Least
	at := virtual(t, 100, append(set(fmt.Sprintf("fronthaul.capacity=%dbps", least.Capacity)), cell...)...)
	below := virtual(t, 100, append(set(fmt.Sprintf("fronthaul.capacity=%dbps", least.Capacity-1000)), cell...)...)
	if at.Rates.MeasuredSum != least.Sum || least.Sum < target || below.Rates.MeasuredSum >= target {
		t.Errorf("budget found %+v; run measures %v there, and %v just below", least, at.Rates.MeasuredSum, below.Rates.MeasuredSum)
	}

	if p := search("1000").expect(1); !strings.Contains(p.stdout.String(), `"least": null`) || !strings.Contains(p.stderr.String(), "no capacity gives") {
		t.Errorf("an unreachable target gave:\n%s%s", p.stdout.String(), p.stderr.String())
	}
}
